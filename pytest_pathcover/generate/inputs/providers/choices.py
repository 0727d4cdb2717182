"""Shapes that leave a choice: anything at all, unions, literals and classes as values."""

from __future__ import annotations

from ...terms.nodes import Name, Term
from ..provider import MAX_DEPTH, KindProvider, Source
from ..shapes import (
    ANY,
    BOOL,
    BYTES,
    CALLABLE,
    DICT,
    FLOAT,
    INT,
    LIST,
    NONE,
    STR,
    Kind,
    Shape,
    shape_of,
)

#: What untyped code takes, the likelier shapes repeated.
_FLAT = (*[STR] * 6, *[INT] * 4, NONE, NONE, BOOL, FLOAT)
COMMON_SHAPES = (
    *_FLAT,
    *(BYTES, DICT, Shape(Kind.LIST, (INT,)), Shape(Kind.LIST, (STR,)), LIST, CALLABLE),
    Shape(Kind.TUPLE, (ANY,), loose=True),
)
#: Bounds on one roll: a constant that the code names, a class that it names, a known object.
_CONSTANT, _NAMED_CLASS, _KNOWN_OBJECT = 0.08, 0.2, 0.28


class Anything(KindProvider):
    kinds, varies = (Kind.ANY,), (Name,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        random, words = source.random, source.scalars.words()
        roll = random.random()
        if depth >= MAX_DEPTH:
            return source.value(random.choice(_FLAT))
        if roll < _CONSTANT and words.objects:
            return random.choice(words.objects)
        if roll < _NAMED_CLASS and words.classes:
            return source.value(shape_of(random.choice(words.classes), "builtins"), depth + 1)
        if roll < _KNOWN_OBJECT and source.pools.objects:
            return random.choice(random.choice(list(source.pools.objects.values())))
        return source.value(random.choice(COMMON_SHAPES), depth + 1)

    def vary(self, term: Name, shape: Shape, source: Source, depth: int) -> Term:
        if shape == ANY and source.scalars.near.objects:
            return source.random.choice(source.scalars.near.objects)
        return source.value(shape, depth)


class Alternatives(KindProvider):
    kinds = Kind.UNION, Kind.LITERAL

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        chosen = source.random.choice(shape.parts)
        return source.value(chosen, depth) if shape.kind is Kind.UNION else source.express(chosen)


class Classes(KindProvider):
    kinds = (Kind.TYPE,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        base = shape.parts[0].wanted_class if shape.parts else None
        anything = [int, str, list, dict, ValueError, *source.scalars.words().classes]
        return source.express(source.random.choice(source.pools.kin(base) if base else anything))
