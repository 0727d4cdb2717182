"""Follow what a path knows about names. See `cfg.facts`.

A *memory* is one integer, in which each subject has a field of bits for its classes. A field that
no later edge asks about is zero, so paths that differ only in what no longer matters meet again.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from ..cfg import facts
from ..cfg.facts import (
    ALWAYS,
    CONCEIVABLE,
    COPY,
    IF_WILD,
    KEEP,
    LIKELY,
    MAP,
    MISTYPED,
    SET,
    Facts,
    Operation,
)
from ..cfg.graph import ENTRY, Function


class View(NamedTuple):
    """How much is taken to be possible."""

    #: The most far-fetched values that may occur.
    rarity: int
    #: Whether to allow for every change that cannot be ruled out.
    is_proof: bool
    #: The subjects whose annotations may be false.
    distrusted: frozenset[int] = frozenset()
    #: The subjects that are not followed.
    ignored: frozenset[int] = frozenset()


USUAL = View(facts.USUAL, is_proof=False)
FAIR = View(facts.FAIR, is_proof=False)
PROOF = View(facts.RARE, is_proof=True)
#: What is impossible here rests on no assumption.
ANYTHING = View(MISTYPED, is_proof=True)

#: What it does, its subject's field, and its argument in place.
_Compiled = tuple[int, int, Any]


class Follower:
    def __init__(self, function: Function, view: View) -> None:
        self.function, self.view = function, view
        self.subjects, effects = facts_of(function)
        widths = [subject.classes[-1].bit_length() for subject in self.subjects]
        self._shifts = [0, *accumulate(widths)]
        #: For each subject, the classes that this view admits; none if it is not followed.
        self._admitted = [
            0
            if index in view.ignored or (view.is_proof and not subject.provable)
            else subject.classes[MISTYPED if index in view.distrusted else view.rarity] << shift
            for index, (subject, shift) in enumerate(zip(self.subjects, self._shifts, strict=False))
        ]
        self._holding = {ALWAYS, CONCEIVABLE if view.is_proof else LIKELY}
        if view.rarity >= facts.WILD:
            self._holding.add(IF_WILD)
        self._effects: dict[int, list[list[_Compiled]]] = {}
        for index, effect in effects.items():
            if any(runs := list(map(self._compile, effect))):
                self._effects[index] = runs
        self._heads = [edge.head for edge in function.edges]
        self._live = self._liveness()
        self.unknown = sum(self._admitted)
        entry = sum(s.at_entry << n for s, n in zip(self.subjects, self._shifts, strict=False))
        self.at_entry = entry & self.unknown & self._live[ENTRY]
        #: Whether any edge can be refused.
        self.is_idle = not any(self._live)

    def _compile(self, run: Iterable[Operation]) -> list[_Compiled]:
        compiled: list[_Compiled] = []
        for what, when, index, argument in run:
            field = self._admitted[index]
            if when not in self._holding or not field:
                continue
            shift = self._shifts[index]
            if what == KEEP:
                compiled.append((KEEP, field, argument << shift | ~field))
            elif what == SET:
                compiled.append((SET, field, argument << shift & field))
            elif what == MAP:
                pairs = [(old << shift, new << shift & field) for old, new in argument]
                compiled.append((MAP, field, pairs))
            elif source := self._admitted[argument]:
                compiled.append((COPY, field, (source, self._shifts[argument], shift)))
            else:
                compiled.append((SET, field, field))
        return compiled

    def _liveness(self) -> list[int]:
        """For each node, the fields that some path from it reads before it sets them."""
        reads: dict[int, tuple[int, int]] = {}
        for index, runs in self._effects.items():
            read, always_set = 0, -1
            for run in runs:
                written = 0
                for what, field, argument in run:
                    if what in (KEEP, COPY):
                        read |= (field if what == KEEP else argument[0]) & ~written
                    if what in (SET, COPY):
                        written |= field
                always_set &= written
            reads[index] = read, always_set
        live = [0] * self.function.size
        backwards = [
            (edge.tail, edge.head, *reads.get(index, (0, 0)))
            for index, edge in enumerate(self.function.edges)
        ][::-1]
        changed = bool(reads)
        while changed:  # edges are numbered as the source runs, so only loops need more rounds
            changed = False
            for tail, head, read, always_set in backwards:
                if more := (read | live[head] & ~always_set) & ~live[tail]:
                    live[tail] |= more
                    changed = True
        return live

    def after(self, index: int, memory: int) -> Collection[int]:
        """The memories that this edge can lead to: none if it cannot be taken."""
        live = self._live[self._heads[index]]
        runs = self._effects.get(index)
        if runs is None:
            return (memory & live,)
        if len(runs) == 1:  # most are, and this is the innermost loop of planning
            end = _apply(runs[0], memory)
            return (end & live,) if end >= 0 else ()
        return {end & live: None for run in runs if (end := _apply(run, memory)) >= 0}

    def kept_by(self, index: int) -> int | None:
        """If this edge only forgets, as most do: the mask that stands for `after`."""
        return None if index in self._effects else self._live[self._heads[index]]

    def allows(self, path: Sequence[int], starts: Collection[int]) -> bool:
        effects = self._effects
        for index in path:
            if index in effects:  # any other edge only forgets what no later one asks about
                starts = {end for memory in starts for end in self.after(index, memory)}
        return bool(starts)

    def refused(self, path: Sequence[int], starts: Collection[int]) -> list[int]:
        """The edges of the path that go against what came before them."""
        found = []
        for index in path:
            ends = {end for memory in starts for end in self.after(index, memory)}
            if not ends:
                found.append(index)
                asked = sum(self._admitted[subject] for subject in self.asked_by(index))
                ends = {end for memory in starts for end in self.after(index, memory | asked)}
            starts = ends or {self.unknown}
        return found

    def asked_by(self, index: int) -> list[int]:
        """The subjects on which it depends whether this edge can be taken."""
        fields = {op[1] for run in self._effects.get(index, ()) for op in run if op[0] == KEEP}
        return [subject for subject, field in enumerate(self._admitted) if field in fields]

    def told_by(self, index: int) -> list[int]:
        """The subjects that this edge asks about or changes."""
        fields = {field for run in self._effects.get(index, ()) for _, field, _ in run}
        return [subject for subject, field in enumerate(self._admitted) if field in fields]


def _apply(run: list[_Compiled], memory: int) -> int:
    """Return the memory after these operations, or -1 if they rule it out."""
    for what, field, argument in run:
        if what == KEEP:
            memory &= argument
            if not memory & field:
                return -1
        elif what == SET:
            memory = memory & ~field | argument
        elif what == MAP:
            images = 0
            for old, new in argument:
                if memory & old:
                    memory &= ~old
                    images |= new
            memory |= images
        else:
            source, source_shift, shift = argument
            memory = memory & ~field | (memory & source) >> source_shift << shift
    return memory


# A function's labels, plan and loops are asked for together, and a project's would not fit memory.
@lru_cache(maxsize=2)
def facts_of(function: Function) -> Facts:
    return function.facts()


@lru_cache(maxsize=8)
def follower(function: Function, view: View) -> Follower:
    return Follower(function, view)
