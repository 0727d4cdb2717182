"""What the search learns from comparisons. `rewriter.py` writes the calls to this."""

from __future__ import annotations

import builtins
import operator
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from .guard import Guard

SPY, WATCHED = "_pathcover_spy", "_pathcover_watched"
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "Eq": operator.eq,
    "NotEq": operator.ne,
    "Is": operator.is_,
    "IsNot": operator.is_not,
    "Lt": operator.lt,
    "LtE": operator.le,
    "Gt": operator.gt,
    "GtE": operator.ge,
    "In": lambda left, right: left in right,
    "NotIn": lambda left, right: left not in right,
    "item": operator.getitem,
}
_PER_POINT = 6
_FAR = 1e300
#: Each takes a name and a pattern.
GLOB_MATCHERS = ("fnmatch", "fnmatchcase")


class Point(NamedTuple):
    """A watched expression."""

    path: str
    #: Line, column, end line and end column, as in a `Site`.
    span: tuple[int, int, int, int]
    #: A key of `OPERATORS`, or the name of the function or method called.
    action: str


class Spy:
    def __init__(self, guard: Guard) -> None:
        self.refuse = guard.refuse
        self.points: list[Point] = []
        #: Code reports a point only while its flag is set.
        self.watched: list[bool] = []
        #: While tracing, the operands seen at each point.
        self.trace: dict[int, list[tuple[Any, ...]]] | None = None
        #: Otherwise, how close each watched point came to going the other way.
        self.gaps: dict[int, float] = {}
        #: While exploring, the points that earlier runs have met, and how many this one has added.
        self._met: set[int] | None = None
        self._measured: frozenset[int] = frozenset()
        self.newly_met = 0
        vars(builtins).update({SPY: self, WATCHED: self.watched})

    def add(self, point: Point) -> int:
        self.points.append(point)
        self.watched.append(False)
        return len(self.points) - 1

    def watch(self, points: list[int] | None) -> None:
        """Watch just these points, or with None all."""
        self.watched[:] = [points is None] * len(self.points)
        for point in points or ():
            self.watched[point] = True
        self._met = None

    def explore(self, points: list[int], met: set[int]) -> None:
        """Watch these points, and each other until a run meets it, which adds it to `met`.

        That shows progress in the project's helpers, which have no probes.
        """
        self.watch(None)
        self._met, self._measured = met, frozenset(points)
        for point in met - self._measured:
            self.watched[point] = False

    @contextmanager
    def tracing(self) -> Iterator[dict[int, list[tuple[Any, ...]]]]:
        """Note the operands at all points, and then watch what was watched before."""
        before = list(self.watched)
        self.watched[:], self.trace = [True] * len(before), {}
        try:
            yield self.trace
        finally:
            self.watched[: len(before)], self.trace = before, None  # an import may have added some

    def binary(self, point: int, left: Any, right: Any) -> Any:
        if self.watched[point]:
            self._note(point, (left, right))
        return OPERATORS[self.points[point].action](left, right)

    def between(self, point: int, low: Any, value: Any, high: Any) -> Any:
        """`low < value < high`, whose two comparisons are consecutive points."""
        return self.binary(point, low, value) and self.binary(point + 1, value, high)

    def method(self, point: int, receiver: Any, /, *arguments: Any, **options: Any) -> Any:
        if self.watched[point]:
            self._note(point, (receiver, *arguments))
        return getattr(receiver, self.points[point].action)(*arguments, **options)

    def function(self, point: int, function: Any, /, *arguments: Any, **options: Any) -> Any:
        if self.watched[point]:
            self._note(point, arguments)
        return function(*arguments, **options)

    def _note(self, point: int, operands: tuple[Any, ...]) -> None:
        if self.trace is not None:
            seen = self.trace.setdefault(point, [])
            if len(seen) == _PER_POINT:
                del seen[_PER_POINT // 2]  # keep the first few and the last few
            seen.append(operands)
        elif self._met is not None and point not in self._measured:
            self._met.add(point)
            self.watched[point] = False
            self.newly_met += 1
        elif len(operands) == 2:
            distance = gap(*operands)
            if distance < self.gaps.get(point, _FAR):
                self.gaps[point] = distance


def gap(left: Any, right: Any) -> float:
    """How far two values are from equal, or one from being in the other. Runs no user code."""
    kind, other = type(left), type(right)
    if (kind is int or kind is float) and (other is int or other is float):
        return float(abs(left - right)) if abs(left) < _FAR > abs(right) else _FAR
    if kind is other and (kind is str or kind is bytes):
        unequal: int = sum(map(operator.ne, left[:40], right[:40]))
        return unequal + 1.5 * abs(len(left) - len(right))
    if other in (tuple, list, set, frozenset) and len(right) <= 12:
        if kind is other and kind in (tuple, list):
            parts = sum(1 - 1 / (1 + gap(a, b)) for a, b in zip(left, right, strict=False))
            return parts + abs(len(left) - len(right))
        return min((gap(left, part) for part in right if type(part) is kind), default=_FAR)
    return _FAR
