"""NumPy's arrays."""

from __future__ import annotations

from ...terms.nodes import ListOf, Term, call
from ..provider import ClassProvider, Source
from ..shapes import Shape


class Arrays(ClassProvider):
    classes = (("numpy", "ndarray"),)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        numbers = (source.scalars.real() for _ in range(source.random.randint(0, 4)))
        return call("numpy", "array", ListOf(tuple(numbers)))
