"""Functions to pass as arguments."""

from __future__ import annotations

from ...terms.nodes import Lambda, Name, Term
from ...terms.stand_ins import EFFECT, NO_SPEC, RETURNS, AsyncCallee, Callee
from ..provider import KindProvider, Source
from ..shapes import ANY, Kind, Shape

#: Bounds on one roll: the identity, a built-in, one that raises, and for code that awaits, an
#: asynchronous one. Otherwise it is a function with a fixed result.
_IDENTITY, _BUILT_IN, _RAISING, _ASYNCHRONOUS = 0.2, 0.3, 0.4, 0.7
#: From the other end of that roll: one whose answers are made up as the code calls it.
_RECORDING = 0.85


class Callbacks(KindProvider):
    kinds, varies = (Kind.CALLABLE,), (Lambda,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        random = source.random
        roll = random.random()
        if roll < _IDENTITY:
            return Lambda("x")
        if roll < _BUILT_IN:
            return Name(("builtins", random.choice(("str", "len", "int", "bool"))))
        if roll < _RAISING:
            error = random.choice(("ValueError", "KeyError", "TypeError", "OSError"))
            return Callee(NO_SPEC).with_member(EFFECT, Name(("builtins", error)))
        if roll > _RECORDING:
            return Callee(NO_SPEC)
        result = source.value(shape.parts[0] if shape.parts else ANY, depth + 2)
        if roll < _ASYNCHRONOUS and source.scalars.near.awaits:
            return AsyncCallee(NO_SPEC).with_member(RETURNS, result)
        return Lambda("*args, **kwargs", result)

    def vary(self, term: Lambda, shape: Shape, source: Source, depth: int) -> Term:
        if not term.children:
            return source.value(shape, depth)
        return term.having(source.vary(term.value, ANY, depth + 1))
