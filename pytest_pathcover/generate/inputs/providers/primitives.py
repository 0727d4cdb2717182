"""None, truth values, numbers and text."""

from __future__ import annotations

from ...terms.nodes import Term
from ..provider import KindProvider, Source
from ..shapes import Kind, Shape

#: How often bytes are some that a function returned, which its counterpart is likely to accept.
_RETURNED_BYTES = 0.3
#: How often a text borrows from another argument of its call, and then how often it starts from
#: that one, and then how often it stays a plain copy. Functions of two strings care about likeness.
_FROM_SIBLING, _LIKE_SIBLING, _SAME_AS_SIBLING = 0.5, 0.4, 0.3


class Nothing(KindProvider):
    kinds = (Kind.NONE,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return None


class Truths(KindProvider):
    kinds, varies = (Kind.BOOL,), (bool,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return source.random.random() < 0.5

    def vary(self, term: bool, shape: Shape, source: Source, depth: int) -> Term:
        return not term


class Numbers(KindProvider):
    kinds, varies = (Kind.INT, Kind.FLOAT), (int, float)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return source.scalars.integer() if shape.kind is Kind.INT else source.scalars.real()

    def vary(self, term: float, shape: Shape, source: Source, depth: int) -> Term:
        if isinstance(term, int):
            return source.scalars.changed_integer(term)
        return source.scalars.changed_real(term)


class Texts(KindProvider):
    kinds, varies = (Kind.STR,), (str,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return source.scalars.text()

    def vary(self, term: str, shape: Shape, source: Source, depth: int) -> Term:
        random, siblings = source.random, source.pools.siblings
        other = random.choice(siblings) if siblings else term
        if other is term or random.random() < 1 - _FROM_SIBLING:
            other = source.scalars.text()
        elif random.random() < _LIKE_SIBLING:
            term, other = other, term
            if random.random() < _SAME_AS_SIBLING:
                return term
        return source.scalars.changed_text(term, other)


class Bytes(KindProvider):
    kinds, varies = (Kind.BYTES,), (bytes,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        returned = source.pools.returned_bytes
        if returned and source.random.random() < _RETURNED_BYTES:
            return source.random.choice(returned)
        return source.scalars.text().encode(errors="replace")

    def vary(self, term: bytes, shape: Shape, source: Source, depth: int) -> Term:
        text = source.scalars.changed_text(term.decode("latin-1"), source.scalars.text())
        return text.encode("latin-1", errors="replace")
