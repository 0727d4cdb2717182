"""Values of an `enum.Flag`: no member, one, or several."""

from __future__ import annotations

import enum
import functools
import operator
from collections.abc import Iterable
from typing import TypeGuard

from ...terms.evaluation import resolve
from ...terms.from_values import flag_term, ref_of
from ...terms.nodes import Call, Flags, Name, Term
from ..provider import Provider, Source
from ..shapes import Shape, class_of

#: Bounds on one roll: no member, or one. Otherwise there are several.
_NONE, _ONE = 0.15, 0.5


class Combinations(Provider):
    priority, varies = 1, (Flags,)

    def serves(self, shape: Shape) -> bool:
        return _has_flags(shape.wanted_class)

    def claims(self, term: Term) -> bool:
        return isinstance(term, Name | Call) and _has_flags(class_of(term))

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        kind, random = shape.parts[0], source.random
        members, roll = _members(kind), random.random()
        count = 0 if roll < _NONE else 1 if roll < _ONE else random.randint(2, max(2, len(members)))
        chosen = random.sample(members, min(count, len(members)))
        return _term(kind, _union(chosen))

    def vary(self, term: Term, shape: Shape, source: Source, depth: int) -> Term:
        """Add or drop one member."""
        kind, bits = class_of(term), _bits(term)
        if not _has_flags(kind) or bits is None or not _members(kind):
            return source.value(shape, depth)
        member = source.random.choice(_members(kind))
        return _term(kind, bits & ~member if bits & member == member else bits | member)


def _has_flags(kind: type | None) -> TypeGuard[type[enum.Flag]]:
    return isinstance(kind, type) and issubclass(kind, enum.Flag) and bool(kind.__members__)


def _members(kind: type[enum.Flag]) -> list[int]:
    """The members' values, without those that only combine others."""
    values = sorted({member.value for member in kind.__members__.values() if member.value > 0})
    return [v for v in values if v != _union(part for part in values if part < v and not part & ~v)]


def _union(values: Iterable[int]) -> int:
    return functools.reduce(operator.or_, values, 0)


def _bits(term: Term) -> int | None:
    """The value of a flag's term, if it can be read without running anything."""
    if not _has_flags(class_of(term)):
        return None
    if isinstance(term, Name):
        return int(resolve(term.ref).value)
    if isinstance(term, Flags):
        parts = [_bits(child) for child in term.children]
        return None if None in parts else _union(filter(None, parts))
    if isinstance(term, Call) and len(term.children) == 1 and type(term.children[0]) is int:
        return term.children[0]
    return None


def _term(kind: type[enum.Flag], bits: int) -> Term:
    ref = ref_of(kind)
    return flag_term(kind, bits, ref) if ref else None
