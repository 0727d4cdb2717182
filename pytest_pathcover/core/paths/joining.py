"""Find a flow that real walks can follow: one with no required cycle cut off from the source.

Finding the cheapest is NP-hard (the rural postman problem), so this works in two stages. The first
adds only constraints that every set of walks obeys: if it ends with a connected flow, that flow
is optimal, and otherwise its cost is a lower bound. The second picks the connections greedily,
lets a minimum-cost flow pay for the way back, and then drops the connections that it can.
"""

from __future__ import annotations

from heapq import heappop, heappush
from itertools import compress
from typing import NamedTuple

from ..components import weak_components
from ..flows.balancing import RETURN, Balanced, Circulation, Objective, balance
from .condensation import Condensed

# Each round solves one flow problem. More rounds gain little.
_EXACT_ROUNDS = 4
_GREEDY_ROUNDS = 2
_LOOSENING_ROUNDS = 3


class Joined(NamedTuple):
    flow: list[int] | None
    """A connected flow. With upper bounds the search may find none, though one exists."""
    bound: list[int] | None
    """A flow that is at least as good as any connected one; None if there can be none."""


def stranded_parts(problem: Circulation, flow: list[int]) -> list[list[int]]:
    """The nodes of each part of ``flow`` that holds a required arc and that no walk reaches."""
    tails, heads = problem.tails, problem.heads
    part = weak_components(problem.size, compress(zip(tails, heads, strict=True), flow))
    required = dict.fromkeys([part[tail] for tail in compress(tails, problem.lower)])
    parts: dict[int, list[int]] = {label: [] for label in required}
    if flow[RETURN]:
        parts.pop(part[problem.source], None)
    if parts:
        for node, label in enumerate(part):
            if label in parts:
                parts[label].append(node)
    return list(parts.values())


def join(
    problem: Circulation, objective: Objective, condensed: Condensed, start: Balanced
) -> Joined:
    """Connect ``start``, an optimal flow of ``problem``. Without upper bounds this never fails.

    The return arc's lower bound must already be ``condensed.walks``. The flows returned are on the
    arcs of ``problem``, which is left unchanged.
    """
    arcs = len(problem.tails)
    work = problem.copy()
    solved = start
    parts = stranded_parts(work, solved.flow)
    for _ in range(_EXACT_ROUNDS):
        if not parts or not _add_gates(work, parts):
            break
        gated = balance(work, objective)
        if gated is None:
            return Joined(None, None)
        solved = gated
        parts = stranded_parts(work, solved.flow)
    bound = solved.flow[:arcs]
    if not parts:
        return Joined(bound, bound)

    start = Balanced(bound, None, solved.potential)
    connected = None
    if objective != "cost":
        connected = _join_greedily(problem, objective, start, condensed)
    connected = connected or _join_greedily(problem, objective, start, None)
    return Joined(_loosen(problem, objective, connected) if connected else None, bound)


def _add_gates(problem: Circulation, parts: list[list[int]]) -> bool:
    """Force flow through each part that has one way in or one way out. Say whether any has.

    Some walk must enter the part. If all arcs into it end at one node, as they do at the head of
    a loop, they are led through one new arc with lower bound 1. The same goes for the way out.
    """
    part_of = {node: label for label, nodes in enumerate(parts) for node in nodes}
    entering: list[list[int]] = [[] for _ in parts]
    leaving: list[list[int]] = [[] for _ in parts]
    for arc, (tail, head) in enumerate(zip(problem.tails, problem.heads, strict=True)):
        if problem.upper[arc] != 0 and part_of.get(tail) != part_of.get(head):
            if head in part_of:
                entering[part_of[head]].append(arc)
            if tail in part_of:
                leaving[part_of[tail]].append(arc)

    size = problem.size
    for ends, groups in (problem.heads, entering), (problem.tails, leaving):
        for group in groups:
            if len({ends[arc] for arc in group}) == 1:
                door, gate = ends[group[0]], problem.add_node()
                for arc in group:
                    ends[arc] = gate
                if groups is entering:
                    problem.add_arc(gate, door, 1)
                else:
                    problem.add_arc(door, gate, 1)
    return problem.size > size


def _join_greedily(
    problem: Circulation, objective: Objective, start: Balanced, condensed: Condensed | None
) -> Balanced | None:
    """Require a path to every stranded part and solve again, until none is stranded.

    In the last round the arcs in use are required too, so nothing new can come loose. Given
    ``condensed``, each path stays inside a strong component that a walk visits, so it needs no
    further walk; if some component has no visitor, the entrances are required first.
    """
    work = problem.copy()
    region = condensed.component if condensed else [0] * problem.size
    solved: Balanced | None = start
    rounds = 0
    while solved and (parts := stranded_parts(work, solved.flow)):
        links = _links(work, solved, parts, region)
        if links is not None:
            rounds += 1
            if rounds >= _GREEDY_ROUNDS:
                links += [arc for arc, amount in enumerate(solved.flow) if amount]
        elif condensed:
            links, condensed = condensed.entrances(), None
        else:
            return None
        _require(work, links)
        solved = balance(work, objective)
    return solved


def _require(problem: Circulation, arcs: list[int]) -> None:
    for arc in arcs:
        problem.lower[arc] = max(problem.lower[arc], 1)


def _weights(problem: Circulation, solved: Balanced) -> list[int]:
    """What it may cost to require each arc: its own cost, and its reduced cost for the way back."""
    price = solved.potential or [0] * problem.size
    arcs = zip(problem.tails, problem.heads, problem.costs, strict=True)
    return [cost + max(0, cost + price[tail] - price[head]) for tail, head, cost in arcs]


def _links(
    problem: Circulation, solved: Balanced, parts: list[list[int]], region: list[int]
) -> list[int] | None:
    """Grow a tree from the walks to all parts, nearest part first, never changing region."""
    out: list[list[int]] = [[] for _ in range(problem.size)]
    for arc, tail, head in problem.open_arcs():
        if region[tail] == region[head]:
            out[tail].append(arc)
    tails, heads, weights = problem.tails, problem.heads, _weights(problem, solved)
    used = [(tails[arc], heads[arc]) for arc, amount in enumerate(solved.flow) if amount]
    piece = weak_components(problem.size, used)
    waiting = {piece[nodes[0]]: nodes for nodes in parts}

    tree = [node for node in range(problem.size) if piece[node] == piece[problem.source]]
    distance = dict.fromkeys(tree, 0)
    through: dict[int, int] = {}
    heap = [(0, node) for node in tree]
    links = []
    while heap and waiting:
        reach, node = heappop(heap)
        if reach > distance[node]:
            continue
        if piece[node] in waiting:
            tree = waiting.pop(piece[node])[:]
            while node in through:
                links.append(through.pop(node))
                node = tails[links[-1]]
                tree.append(node)
            for node in tree:
                through.pop(node, None)
                distance[node] = 0
                heappush(heap, (0, node))
            continue
        for arc in out[node]:
            head, length = heads[arc], reach + weights[arc]
            if head not in distance or length < distance[head]:
                distance[head] = length
                through[head] = arc
                heappush(heap, (length, head))
    return None if waiting else links


def _loosen(problem: Circulation, objective: Objective, solved: Balanced) -> list[int]:
    """Require only enough of a connected flow to hold it together, and solve again.

    The old flow remains possible, so the new one is no worse.
    """
    for _ in range(_LOOSENING_ROUNDS if objective != "count" else 0):
        work = problem.copy()
        _require(work, _connecting_tree(problem, solved))
        before = problem.cost_of(solved.flow)
        solved = balance(work, objective) or solved
        if problem.cost_of(solved.flow) == before:
            break
    return solved.flow


def _connecting_tree(problem: Circulation, solved: Balanced) -> list[int]:
    """Light arcs of the flow that join the required arcs: Prim's tree, less its idle branches."""
    tails, heads = problem.tails, problem.heads
    weights = _weights(problem, solved)
    around: list[list[tuple[int, int, int]]] = [[] for _ in range(problem.size)]
    needed = [False] * problem.size
    for arc, amount in enumerate(solved.flow):
        if amount:
            weight = -1 if problem.lower[arc] else weights[arc]
            for here, there in (tails[arc], heads[arc]), (heads[arc], tails[arc]):
                around[here].append((weight, arc, there))
                needed[here] |= weight < 0

    through: dict[int, int] = {}
    heap = [(0, RETURN, problem.source)]
    while heap:
        _, arc, node = heappop(heap)
        if node not in through:
            through[node] = arc
            for step in around[node]:
                heappush(heap, step)
    tree = []
    for node, arc in reversed(through.items()):
        if needed[node]:
            needed[tails[arc]] = needed[heads[arc]] = True
            tree.append(arc)
    return tree
