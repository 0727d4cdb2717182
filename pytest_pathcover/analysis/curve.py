"""What to write next: how many more edges the best 1, 2, ... k further calls would cover.

In one function, k calls are a flow of value k in which a missing edge pays 1 for its first unit.
A call can take every edge of a strong component, so each shrinks to one arc that pays for them all.
The cost curve of that acyclic network is convex: each call gains no more than the one before. So
the best k calls of the project are simply the k largest gains of all its functions.

Those gains are upper bounds. Where something is known about a function's names, they come from
paths that respect it instead, so that no row asks for a call that the plan knows to be impossible.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from functools import partial
from heapq import heappush, heappushpop
from itertools import pairwise
from typing import NamedTuple

from ..cfg.graph import ENTRY, EXIT, Function
from .functions import FunctionResult
from .memo import Memo
from .problem import mask_of


class NextCall(NamedTuple):
    function: FunctionResult
    #: How many more edges the best plan with this call covers than the best with one call fewer.
    gain: int
    #: The sum of the gains so far.
    total: int


def next_calls(
    gaps: Sequence[FunctionResult], memos: Mapping[str, Memo], count: int
) -> list[NextCall]:
    """The `count` best calls of `gaps`. `memos` are by file; a tie goes to the earlier function."""
    best: list[tuple[int, int]] = []  # a heap of gains, each with its function's negated rank
    for rank, function in enumerate(gaps):
        if len(best) == count and len(function.missing) <= best[0][0]:
            continue
        key = function.graph.first_probe, tuple(function.missing), "gains"
        solve = partial(_gains, function)
        for gain in memos[function.file].get(key, solve)[:count]:
            (heappush if len(best) < count else heappushpop)(best, (gain, -rank))
    calls, total = [], 0
    for gain, rank in sorted(best, reverse=True):
        total += gain
        calls.append(NextCall(gaps[-rank], gain, total))
    return calls


def _gains(function: FunctionResult) -> list[int]:
    graph = function.graph
    if not graph.packed_facts:
        return call_gains(graph, function.missing)
    from .path_plans import richest_paths

    goals = mask_of([index for index in function.missing if index not in function.unreachable])
    planned = [mask_of(path.edges) for path in function.paths]
    # The plan needs the fewest calls in all, but its first need not gain the most that one can.
    choices = [planned + richest_paths(graph, goals), planned]
    richest, fewest = (_greedy_totals(paths, goals) for paths in choices)
    totals = [0, *map(max, richest, fewest)]
    return sorted((after - before for before, after in pairwise(totals)), reverse=True)


def _greedy_totals(paths: Sequence[int], goals: int) -> list[int]:
    """How many goals the first 1, 2, ... paths take, if each is chosen to add the most."""
    totals, left = [], goals
    while best := max((path & left for path in paths), key=int.bit_count, default=0):
        left &= ~best
        totals.append((goals & ~left).bit_count())
    return totals


def call_gains(graph: Function, missing: Sequence[int]) -> list[int]:
    """What each further call adds, until the gains sum to all of `missing`."""
    if len(missing) == 1 or len(graph.edges) < graph.size:  # one goal, or one path
        return [len(missing)]
    from ..core.components import strong_components
    from ..core.cost_curve.curve import curve_segments

    part = strong_components(graph.size, [(edge.tail, edge.head) for edge in graph.edges])
    ends = [(part[edge.tail], part[edge.head]) for edge in graph.edges]
    inside = Counter(ends[index][0] for index in missing if ends[index][0] == ends[index][1])
    size = max(part) + 1
    exits = {number: size + offset for offset, number in enumerate(inside)}
    wanted = set(missing)
    links = [(number, exits[number], prize) for number, prize in inside.items()] + [
        (exits.get(tail, tail), head, int(index in wanted))
        for index, (tail, head) in enumerate(ends)
        if tail != head
    ]
    arcs: list[tuple[int, int, int | None, int]] = [(t, h, None, 0) for t, h, _ in links]
    arcs += [(tail, head, 1, -prize) for tail, head, prize in links if prize]
    tails, heads, uppers, costs = zip(*arcs, strict=True)
    segments = curve_segments(
        size + len(exits), tails, heads, uppers, costs, part[ENTRY], part[EXIT]
    )
    return [-cost for length, cost in segments if cost < 0 for _ in range(length or 0)]
