"""NumPy's arrays, written as `array([...])` with one or two dimensions."""

from __future__ import annotations

from ...terms.nodes import Call, ListOf, Term, call
from ..frameworks import samples
from ..frameworks.columns import changed_column, length, numbers
from ..provider import ClassProvider, Source
from ..shapes import Shape

_ARRAY = "numpy", "array"
#: Code that mentions one of these may well want a matrix.
_OF_MATRICES = frozenset({"ndim", "shape", "T", "axis", "dot", "linalg", "transpose", "diag"})
#: How often an array is a matrix, for such code and for any other.
_MATRIX, _MATRIX_ANYWAY = 0.5, 0.1
#: How often a changed array is a new one, which may have another shape.
_NEW_ARRAY = 0.3


class Arrays(ClassProvider):
    classes, varies = (("numpy", "ndarray"),), (_ARRAY,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        random, readings = source.random, samples.near(source)
        is_likely = any(name in readings for name in _OF_MATRICES)
        if random.random() >= (_MATRIX if is_likely else _MATRIX_ANYWAY):
            return call(*_ARRAY, numbers(length(source), source))
        height = random.choice((1, 2, 2, 3))
        width = random.choice((height, height, 2, 3))
        return call(*_ARRAY, ListOf(tuple(numbers(width, source) for _ in range(height))))

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        items = term.children[0] if term.children else None
        if not isinstance(items, ListOf) or source.random.random() < _NEW_ARRAY:
            return self.make(shape, source, depth)
        return term.with_child(0, changed_column(items, source))
