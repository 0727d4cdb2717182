"""What a worker tells the parent. Each message is an immutable record, and is pickled."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from ..terms.nodes import Program, Ref, Term
from .cases import Case, Chosen, Refusal
from .rehearsals import Gone, Rehearsed
from .scripts import Script

#: The reason for a call that is too slow, whether it was interrupted or its worker died.
HANGS = "does not finish in time"

#: In the place of a file that is being imported: pytest, with its plugins and `conftest.py` files.
PYTEST_ITSELF = -1
#: Words for what goes wrong in an import, which the parent sees if the worker dies of it.
AT_IMPORT_REMEDY = 'move that into a function, or under `if __name__ == "__main__":`'
WITHOUT_PYTEST = "the search had no fixtures, since starting pytest with conftest.py"


class Compiled(NamedTuple):
    path: str
    code: bytes


class Candidate(NamedTuple):
    """A program that was seen to take some of a goal's missing edges, and could be a test."""

    goal: int
    #: Own mask, within `wanted`.
    takes: int
    #: 0 for the test that a person would write first. See `search/ranking.py`.
    rank: int
    weight: int
    program: Program
    #: Its main call is of this very function.
    direct: bool


class Obstacle(NamedTuple):
    """Why a program that took these edges cannot be a test."""

    goal: int
    takes: int
    reason: str


class Proof(NamedTuple):
    """No call takes these edges, if the assumption holds."""

    goal: int
    takes: int
    assumption: str
    #: Why, if the analysis of the graph showed it and not z3.
    reason: str = ""


class Crash(NamedTuple):
    """An exception that no `raise` asked for, on well-typed input."""

    path: str
    line: int
    error: str
    program: Program


class Examples(NamedTuple):
    """What real code was seen to pass."""

    programs: list[Program]
    #: By the callee and the parameter's name.
    arguments: dict[tuple[Ref, str], list[Term]]
    scripts: tuple[Script, ...] = ()


class Examined(NamedTuple):
    """A worker's answer on one item of a list: a case, or why there can be none."""

    number: int
    answer: Case | Refusal
    #: What one observation of it takes.
    seconds: float = 0.0


class Replayed(NamedTuple):
    """One test under pytest, or with an empty `test` a file that could not be collected."""

    path: str
    test: str
    #: Why it did not pass, or "".
    failure: str
    hits: int
    #: Did pytest get as far as the test's own body?
    was_called: bool = False


class Unimportable(NamedTuple):
    file: int
    reason: str


class Note(NamedTuple):
    text: str


class FixtureVerdict(NamedTuple):
    """What a fixture does that it has no leave for; with no reason, that an allowed one exists."""

    name: str
    reason: str


class Died(NamedTuple):
    """A worker ended before its task did."""

    reason: str
    #: Where it was, innermost first, as paths and lines.
    stack: list[tuple[str, int]]


class Importing(NamedTuple):
    """The worker has begun to import this file; with None, it has imported all."""

    file: int | None
    #: Seconds that have gone into compiling. Later workers find the code ready, or most of it.
    compiling: float = 0.0


class SetUp(NamedTuple):
    """What every worker needs after its imports: to look at the project, and for the slowest
    fixture, such as one that makes a session's database."""

    seconds: float


class Finished(NamedTuple):
    """A worker's last message."""

    #: A traceback, if the fault was ours.
    fault: str = ""


class Approach(NamedTuple):
    """How close the search came to one site of a goal."""

    site: int
    #: The site itself if some run hit it, else a hit site just before it; None if there is none.
    nearest: int | None
    #: A program that hit `nearest`, or that came within `distance`.
    program: Program | None
    #: The least distance between the operands of the comparison that decides the site.
    distance: float | None


class Effort(NamedTuple):
    """What one worker has spent on a goal so far. It replaces that worker's earlier ones."""

    goal: int
    #: The seed of the worker's task, which no other worker has.
    worker: int
    runs: int
    solver_calls: int
    #: The commonest way in which runs failed, in words, and how many did.
    setback: tuple[str, int] | None
    approaches: tuple[Approach, ...]


class Mutating(NamedTuple):
    """The worker is now at this goal's mutants."""

    goal: int


class Scored(NamedTuple):
    """A test with its kills so far. Past the task's own tests, a new number is an extra one."""

    number: int
    test: Chosen


class Tally(NamedTuple):
    """Of a goal's mutants in the statements that the new tests run."""

    goal: int
    tried: int
    #: At least so many more were left for want of time.
    untried: int


class Stop(NamedTuple):
    """To a worker that searches: the time is up."""


class Waiting(NamedTuple):
    """A worker has done its task, and waits for another of the kind."""


#: What the search's workers share, by way of the parent.
News = Candidate | Proof
Message = (
    News
    | Obstacle
    | Crash
    | Examples
    | Effort
    | Examined
    | Replayed
    | Rehearsed
    | Gone
    | Mutating
    | Scored
    | Tally
    | Compiled
    | Importing
    | SetUp
    | Unimportable
    | FixtureVerdict
    | Note
    | Waiting
    | Finished
    | Died
)
Send = Callable[[Message], None]
