"""Covering paths on graphs that are mostly series-parallel, as control-flow graphs are.

Arcs in series, arcs in parallel and self-loops are folded into single arcs, each of which sums up
all that a cover can do inside it. Only what does not fold goes to the flow solver in ``cover``, so
a chain of a thousand ``elif`` arms costs no flow at all. The answers are as good as that solver's.
"""

from __future__ import annotations

from collections.abc import Callable, Collection, Sequence
from itertools import zip_longest
from typing import Literal, NamedTuple, TypeAlias, TypeVar

T = TypeVar("T")
Arc = tuple[int, int]


def _fold(
    size: int,
    arcs: Sequence[Arc],
    values: Sequence[T],
    ends: Arc,
    series: Callable[[T, T], T],
    parallel: Callable[[T, T], T],
    as_detour: Callable[[T], T],
) -> list[tuple[Arc, T]]:
    """Return the arcs that are left. ``as_detour`` turns a self-loop into a piece of a series."""
    leaving: list[dict[int, T]] = [{} for _ in range(size)]
    entering: list[set[int]] = [set() for _ in range(size)]
    loops: dict[int, T] = {}

    def add(tail: int, head: int, value: T) -> None:
        known = loops if tail == head else leaving[tail]
        known[head] = parallel(known[head], value) if head in known else value
        if tail != head:
            entering[head].add(tail)

    for (tail, head), value in zip(arcs, values, strict=True):
        add(tail, head, value)
    pending = list(range(size))
    while pending:
        node = pending.pop()
        if len(leaving[node]) != 1 or len(entering[node]) != 1 or node in ends:
            continue
        tail, (head, second) = entering[node].pop(), leaving[node].popitem()
        first = leaving[tail].pop(node)
        entering[head].remove(node)
        if node in loops:
            first = series(first, as_detour(loops.pop(node)))
        add(tail, head, series(first, second))
        pending += tail, head
    left = [((tail, head), v) for tail in range(size) for head, v in leaving[tail].items()]
    return left + [((node, node), value) for node, value in loops.items()]


def _longer(first: list[int], second: list[int]) -> list[int]:
    return first if len(first) >= len(second) else second


def _joined(first: list[int], second: list[int]) -> list[int]:
    if len(first) < len(second):
        first, second = second, first
    first += second
    return first


def fewest_paths(
    size: int, arcs: Sequence[Arc], required: Collection[int], source: int, sink: int
) -> list[int]:
    """As ``cover.fewest_paths``. A folded arc holds the largest such set of its own."""
    sets: list[list[int]] = [[] for _ in arcs]
    for arc in required:
        sets[arc].append(arc)
    left = _fold(size, arcs, sets, (source, sink), _longer, _joined, lambda loop: loop[:1])
    if len(left) == 1 and left[0][0] == (source, sink):
        return left[0][1]
    from . import cover

    members = [(ends, arc) for ends, apart in left for arc in apart]
    unfolded = [ends for ends, _ in members] + [ends for ends, apart in left if not apart]
    size, unfolded = _renumbered(unfolded, source, sink)
    return [members[n][1] for n in cover.fewest_paths(size, unfolded, range(len(members)), 0, 1)]


#: An arc, nothing, or two ropes end to end. Joining two takes constant time.
_Rope: TypeAlias = "int | tuple[()] | tuple[_Rope, _Rope]"
_Walk: TypeAlias = tuple[int, _Rope]  # with its cost


class _Piece(NamedTuple):
    """The cheapest of the fewest walks that cover a folded arc. Any more take ``cheapest``."""

    covering: list[_Walk]
    cheapest: _Walk


def _then(first: _Walk, second: _Walk) -> _Walk:
    return first[0] + second[0], (first[1], second[1])


def _series(first: _Piece, second: _Piece) -> _Piece:
    pairs = zip_longest(first.covering, second.covering)
    covering = [_then(one or first.cheapest, other or second.cheapest) for one, other in pairs]
    return _Piece(covering, _then(first.cheapest, second.cheapest))


def _parallel(first: _Piece, second: _Piece) -> _Piece:
    cheapest = second.cheapest if second.cheapest[0] < first.cheapest[0] else first.cheapest
    return _Piece(first.covering + second.covering, cheapest)


def _as_detour(loop: _Piece) -> _Piece:
    every: _Walk = 0, ()
    for walk in loop.covering:
        every = _then(every, walk)
    return _Piece([every] if loop.covering else [], (0, ()))


def cheapest_paths(
    size: int,
    arcs: Sequence[Arc],
    costs: Sequence[int],
    required: Collection[int],
    source: int,
    sink: int,
    objective: Literal["count", "count-cost", "cost"],
) -> list[list[int]]:
    """The paths of ``cover.cheapest_paths``."""
    wanted = set(required)
    walks: list[_Walk] = [(cost, arc) for arc, cost in enumerate(costs)]
    pieces = [_Piece([walk] if walk[1] in wanted else [], walk) for walk in walks]
    left = _fold(size, arcs, pieces, (source, sink), _series, _parallel, _as_detour)
    if len(left) == 1 and left[0][0] == (source, sink):
        return [_unrolled([rope]) for _, rope in left[0][1].covering]
    from . import cover

    members = [(ends, walk) for ends, piece in left for walk in piece.covering]
    needed = range(len(members))
    members += [(ends, piece.cheapest) for ends, piece in left]
    size, unfolded = _renumbered([ends for ends, _ in members], source, sink)
    prices = [cost for _, (cost, _) in members]
    found = cover.cheapest_paths(size, unfolded, prices, needed, 0, 1, objective)
    return [_unrolled([members[n][1][1] for n in path]) for path in found.paths]


def _renumbered(arcs: Sequence[Arc], source: int, sink: int) -> tuple[int, list[Arc]]:
    """Drop unused nodes. The source becomes 0 and the sink, which must differ from it, 1."""
    numbers = {source: 0, sink: 1}
    for arc in arcs:
        for node in arc:
            numbers.setdefault(node, len(numbers))
    return len(numbers), [(numbers[tail], numbers[head]) for tail, head in arcs]


def _unrolled(ropes: list[_Rope]) -> list[int]:
    arcs = []
    stack = ropes[::-1]
    while stack:
        rope = stack.pop()
        if isinstance(rope, int):
            arcs.append(rope)
        else:
            stack += rope[::-1]
    return arcs
