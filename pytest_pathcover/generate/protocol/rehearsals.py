"""What a test that has gone stale does now, statement by statement.

A *rehearsal* is a copy of a test whose statements report to `REPORTER` instead of failing. It is
run from its source, so its inputs are the same by construction, whichever release wrote it.
"""

from __future__ import annotations

import enum
from typing import NamedTuple

from ..terms.nodes import Ref
from .cases import Fact

#: The built-in name under which a rehearsal finds the worker's `Reporter`.
REPORTER = "__pathcover_reporter__"
#: How the names start of a test's plain copy and of its rehearsal. A number follows.
AS_IT_IS, REHEARSAL = "test_as_it_is_", "test_rehearsal_"
#: The parameter that counts the runs of one rehearsal, and their number in each process.
TURN, TURNS = "pathcover_turn", 7
#: The line under which an error outside the test's own statements is reported.
OUTSIDE = 0


class Cause(enum.Enum):
    #: The code rejects the input, with a `raise` or a ValueError.
    DELIBERATE = enum.auto()
    #: No code was reached: a name is gone, or the arguments do not fit.
    MISSING = enum.auto()
    #: Anything else. No test may pin it.
    ACCIDENT = enum.auto()


class Raised(NamedTuple):
    cause: Cause
    ref: Ref
    #: What a test may pin of its message, and its first line for the report.
    message: str
    summary: str


class StatementOutcome(NamedTuple):
    """What one statement did. An assertion that holds, and set-up that succeeds, have none."""

    raised: Raised | None
    #: About its value, or what it asserts on. If that cannot be had, about the test's `result`.
    facts: tuple[Fact, ...]


class Rehearsed(NamedTuple):
    """One run of a rehearsal."""

    path: str
    number: int
    #: By their line in the test. For a file's autouse fixtures, by minus their line in the file.
    steps: dict[int, StatementOutcome]


class Gone(NamedTuple):
    """What a file imports and the project no longer has. `name` is "" for `import module`."""

    path: str
    module: str
    name: str
