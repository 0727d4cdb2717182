"""A state model as plain data, wherever it was declared."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal, NamedTuple, TypeAlias

from ..core.reachability import reachable
from ..errors import UsageError
from .scripts.tree import Rule

Number: TypeAlias = int | Fraction
Objective = Literal["count", "count-cost", "cost"]
End = Literal["anywhere", "start"]

MAX_TRANSITIONS = 20_000
#: Two-way transitions call for a matching, which is much slower than a flow.
MAX_WITH_TWO_WAY = 5_000
#: For any one limit, and for all `at_least` together.
MAX_RUNS = 100_000
MAX_COST = 10**12
_NAMES_SHOWN = 12
_NO_RULE = Rule()


@dataclass(frozen=True, eq=False, kw_only=True)
class Transition:
    #: Unique in its model, unlike `name`.
    id: str
    name: str
    source: str
    target: str
    cost: Number = 1
    #: These two count runs in all tours together, and in both directions.
    at_least: int = 1
    at_most: int | None = None
    two_way: bool = False
    #: None if no undo can be written.
    undo_cost: Number | None = 1
    #: As it was written. It binds only if `rule` has it too.
    guard: str = ""
    rule: Rule = _NO_RULE

    @property
    def label(self) -> str:
        plain = not self.name or self.id == self.name or self.id.startswith(f"{self.name}[")
        return self.id if plain else f"{self.name} ({self.id})"

    @property
    def guarded_label(self) -> str:
        return f"{self.label} [{self.guard}]" if self.guard else self.label

    @property
    def directions(self) -> list[tuple[str, str]]:
        """The ways in which a tour can take it."""
        ways = [(self.source, self.target), (self.target, self.source)]
        return [] if self.at_most == 0 else ways[: 1 + self.two_way]

    def check_limits(self, place: str) -> None:
        if self.at_most is not None and self.at_most < self.at_least:
            raise UsageError(
                f"{place}: at_most is {self.at_most}, but it must run at least {self.at_least}"
            )


class TourStep(NamedTuple):
    """A two-way transition may be taken from its target to its source."""

    transition: Transition
    source: str
    target: str


@dataclass(frozen=True, kw_only=True)
class Machine:
    name: str
    start: str
    transitions: tuple[Transition, ...]
    #: One of `transitions`, which opens every tour and leads to `start`.
    first: Transition | None = None
    objective: Objective = "count-cost"
    end: End = "anywhere"
    #: What the reader left out or assumed.
    notes: tuple[str, ...] = ()
    #: It is a `Model` class, whose states and transitions are methods.
    is_class: bool = False
    #: It gives the variables the values with which every tour begins.
    setup: Rule = _NO_RULE

    def __post_init__(self) -> None:
        if (runs := sum(transition.at_least for transition in self.transitions)) > MAX_RUNS:
            raise UsageError(
                f"{self.name}: the transitions must run {runs:,} times; the limit is {MAX_RUNS:,}"
            )

    @cached_property
    def is_guarded(self) -> bool:
        return any(transition.rule.guard for transition in self.transitions)

    def without_guards(self) -> Machine:
        plain = {t: replace(t, rule=_NO_RULE) for t in self.transitions}
        first = self.first and plain[self.first]
        return replace(self, transitions=tuple(plain.values()), first=first, setup=_NO_RULE)

    @cached_property
    def moves(self) -> tuple[Transition, ...]:
        """The transitions as a tour has them once it is at `start`, with `first` done."""
        return tuple(replace(t, at_least=0) if t is self.first else t for t in self.transitions)

    @cached_property
    def states(self) -> tuple[str, ...]:
        ends = (end for t in self.transitions for end in (t.source, t.target))
        return tuple(dict.fromkeys([self.start, *ends]))

    def reached_from(self, states: Iterable[str], backwards: bool = False) -> set[str]:
        ways = [way for transition in self.transitions for way in transition.directions]
        return set(reachable([(to, start) for start, to in ways] if backwards else ways, states))


def check_size(transitions: int, place: str, two_way: bool = False) -> None:
    most, kind = (
        (MAX_WITH_TWO_WAY, " with two-way transitions") if two_way else (MAX_TRANSITIONS, "")
    )
    if transitions > most:
        raise UsageError(f"{place}: a model{kind} may have at most {most:,} transitions")


def did_you_mean(wanted: str, names: Iterable[str]) -> str:
    """The end of a message about an unknown name. Case counts for nothing in the likeness."""
    spellings = {name.casefold(): name for name in names}
    near = difflib.get_close_matches(wanted.casefold(), spellings, 1)
    return f"; did you mean {spellings[near[0]]}?" if near else ""


def listed(names: Sequence[str]) -> str:
    """Names for a message, which stays short however many there are."""
    hidden = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {hidden:,} more" if hidden > 0 else "")
