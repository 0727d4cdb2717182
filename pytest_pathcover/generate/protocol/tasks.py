"""What a worker can be asked to do. It gets one task, streams its answers, and ends."""

from __future__ import annotations

from os.path import exists
from typing import NamedTuple

from ..terms.nodes import Node, Program
from .cases import Chosen
from .messages import Examples, News

#: The time zone of a second opinion. Its half hour shows what whole hours would not. It goes by its
#: name where it can, since libraries such as tzlocal refuse a `TZ` that is no name.
ODD_ZONE = "Australia/Darwin" if exists("/usr/share/zoneinfo/Australia/Darwin") else "XXX-9:30"


class Search(NamedTuple):
    """Answers with candidates, obstacles, proofs and crashes, and takes in those of others."""

    seed: int
    #: From when the project is imported. `Stop` may end it sooner.
    seconds: float
    #: The goals that this worker puts first.
    share: frozenset[int]
    examples: Examples
    known: list[News]
    run_doctests: bool


class Harvest(NamedTuple):
    """Collect test files, learn from the named tests in this order, and answer with `Examples`."""

    paths: list[str]
    tests: list[str]
    seconds: float


class Examine(NamedTuple):
    """Answer each program with `Examined`, after shrinking it while it hits its mask."""

    items: list[tuple[Program, int]]
    #: For all shrinking together. With none, this is a second opinion, given as another user.
    seconds: float = 0.0
    real_strings: frozenset[str] = frozenset()
    light_objects: tuple[Node, ...] = ()
    examples: Examples = Examples([], {})
    #: Then send `Waiting`, and take the next `Examine`, which saves the start of a process.
    stays: bool = False


class Strengthen(NamedTuple):
    """Try these goals' mutants on the tests, and look for more tests. Answer with `Scored`."""

    tests: list[Chosen]
    goals: list[int]
    #: By goal, programs that enter it, the best last.
    known: dict[int, list[Program]]
    examples: Examples
    real_strings: frozenset[str]
    light_objects: tuple[Node, ...]
    #: From the worker's start.
    seconds: float
    #: Inputs without a kill after which a function is left. A slow one counts for several.
    patience: int
    seed: int


class Replay(NamedTuple):
    """Run test files, and answer each test with `Replayed`."""

    paths: list[str]
    options: list[str]
    backwards: bool
    #: The files hold rehearsals, which also answer with `Rehearsed` and `Gone`.
    rehearses: bool = False


Task = Search | Harvest | Examine | Strengthen | Replay
