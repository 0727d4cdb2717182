"""A case is a program and all that it did every time. Two observations merge into one."""

from __future__ import annotations

import enum
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

from ..terms.nodes import RESULT, Program, Ref, Term, Variable
from ..terms.trees import contains

#: The items that `Finish.HEAD` reads of an endless iterator.
HEAD = 10
#: Below this, `pytest.approx`'s absolute tolerance of 1e-12 is wider than its relative one.
TINY = 1e-6


class Finish(enum.Enum):
    """What a test does to a result so that the code behind it runs."""

    NOTHING = enum.auto()
    LIST = enum.auto()
    HEAD = enum.auto()
    AWAIT = enum.auto()
    ASYNC_LIST = enum.auto()
    WITH = enum.auto()
    ASYNC_WITH = enum.auto()


class Relation(enum.Enum):
    """How a subject is checked. Where Python has an operator for it, that is the value."""

    EQUALS = "=="
    IS = "is"
    APPROX = "approx"
    IS_INSTANCE = "isinstance"
    IS_NAN = "nan"
    IS_CALLABLE = "callable"
    STARTS_WITH = "startswith"
    CONTAINS = "in"
    LACKS = "not in"


class Weakness(enum.IntEnum):
    """How little a fact says. Weaker ones are kept in case the stronger turn out to vary."""

    EXACT = 0
    PARTIAL = 1
    CLASS_ONLY = 2


@dataclass(frozen=True)
class Rebind:
    """Give an attribute a value for the length of the test."""

    owner: Term
    name: str
    value: Term


@dataclass(frozen=True)
class Unbind:
    """Take an attribute away for the length of the test, whether or not it is there."""

    owner: Term
    name: str


@dataclass(frozen=True)
class SetVariable:
    """Set an environment variable for the length of the test; with None, unset it."""

    name: str
    value: Term


@dataclass(frozen=True)
class ClearCache:
    """Empty a `functools` cache before the test and after it."""

    function: Term


#: What a test does so that it neither feels nor leaves a change to shared state.
Reset = Rebind | Unbind | SetVariable | ClearCache


class Refusal(NamedTuple):
    """Why a program cannot be a test."""

    reason: str


class Fact(NamedTuple):
    """One assertion. It is about the index of one of the main call's children, a global's `Ref`, or
    a word such as "result", "error", "output", "log" or "files". Of the facts about one thing, a
    test uses the strongest."""

    about: str | int | Ref
    weakness: Weakness
    subject: Term
    relation: Relation
    expected: Term


class Case(NamedTuple):
    """A program and all that it did every time."""

    program: Program
    #: A name for each child of the main call.
    parameters: tuple[str, ...]
    hits: int
    finish: Finish
    #: The class of the exception that it raises, and how its message starts.
    raises: Ref | None
    message: str
    facts: tuple[Fact, ...]
    warns: Ref | None
    resets: tuple[Reset, ...]
    uses_files: bool
    #: How often it enters each goal.
    entries: dict[int, int]
    #: It ran code that may depend on the order of a set.
    orders_sets: bool
    #: How the message of its warning starts.
    warning: str = ""
    #: The first sentence of the callee's docstring.
    purpose: str = ""
    #: What the calls that lead up to the main one hit.
    prelude: int = 0
    #: The plain defaults of the options that the main call leaves out, by name.
    defaults: tuple[tuple[str, Term], ...] = ()
    #: It has resets or ran under the project's autouse fixtures, so no part may run on import.
    needs_set_up: bool = False
    #: More that was true every time, but is asserted only if it is telling.
    reserve: tuple[Fact, ...] = ()
    #: Facts that are asserted though others are stronger, because they kill a mutant.
    telling: tuple[Fact, ...] = ()


class MutantId(NamedTuple):
    goal: int
    number: int


class Symptom(enum.Enum):
    """How a test can fail before its assertions."""

    #: The call raises or warns other than it should.
    ENDING = enum.auto()
    MESSAGE = enum.auto()
    NEVER_ENDS = enum.auto()


#: What a test fails on.
Failure = Symptom | Fact


class Kill(NamedTuple):
    mutant: MutantId
    by: Failure


class Boundary(NamedTuple):
    """Where an input stands at a comparison: the left is just below (-1), at, or just above."""

    left: str
    side: int
    right: str


class Chosen(NamedTuple):
    """A case, and the goal that it is written for."""

    goal: int
    direct: bool
    case: Case
    #: It is not needed for its edges, but for mutants that the covering tests let live.
    is_extra: bool = False
    boundary: Boundary | None = None
    #: Mutants that its test was seen to fail on. Few are tried on a second test once they are dead.
    kills: tuple[Kill, ...] = ()


def common_ground(first: Case, second: Case | Refusal, cause: str) -> Case | Refusal:
    """What both agree on, or why that is not enough for a test. `cause` is what differed."""
    varies = Refusal(f"its outcome depends on {cause}")
    if isinstance(second, Refusal):
        return varies
    if (first.raises, first.finish, first.warns) != (second.raises, second.finish, second.warns):
        return varies
    agreed = set(map(repr, (*second.facts, *second.reserve)))  # unlike `==`, this tells 1 from True
    facts = tuple(fact for fact in first.facts if repr(fact) in agreed)
    if first.raises is None and not facts:
        return varies
    message = first.message
    if message != second.message:
        words = zip(message.split(" "), second.message.split(" "), strict=False)
        message = " ".join(word for word, _ in takewhile(lambda both: both[0] == both[1], words))
    return first._replace(
        hits=first.hits & second.hits,
        prelude=first.prelude & second.prelude,
        message=message,
        warning=first.warning if first.warning == second.warning else "",
        facts=facts,
        reserve=tuple(fact for fact in first.reserve if repr(fact) in agreed),
        resets=distinct_resets([*first.resets, *second.resets]),
        uses_files=first.uses_files or second.uses_files,
        needs_set_up=first.needs_set_up or second.needs_set_up,
    )


def says_little(case: Case) -> bool:
    """Would its test only check the class of the result, or that it can be called?"""
    kinds = Relation.IS_INSTANCE, Relation.IS_CALLABLE
    is_bare = all(fact.relation in kinds and fact.subject == RESULT for fact in case.facts)
    return is_bare and not (case.raises or case.warns)


def distinct_resets(resets: Iterable[Reset]) -> tuple[Reset, ...]:
    """The first for each thing that is reset, in their order."""
    by_target: dict[object, Reset] = {}
    for reset in resets:
        target = (reset.owner, reset.name) if isinstance(reset, Rebind | Unbind) else reset
        by_target.setdefault(target, reset)
    return tuple(by_target.values())


def needs_tmp_path(reset: Reset) -> bool:
    return isinstance(reset, Rebind | SetVariable) and contains(reset.value, Variable)
