"""Find a flow that real walks can follow: one with no required cycle cut off from the source.

Finding the cheapest is NP-hard (the rural postman problem), so this works in two stages. The first
adds only constraints that every set of walks obeys: if it ends with a connected flow, that flow
is optimal, and otherwise its cost is a lower bound. The second picks the connections greedily and
lets a minimum-cost flow pay for the way back.
"""

from __future__ import annotations

from heapq import heappop, heappush
from typing import NamedTuple

from .balancing import RETURN, Balanced, Circulation, Objective, balance
from .components import weak_components
from .condensation import Condensed

# Each round solves one flow problem. More rounds rarely change the result.
_EXACT_ROUNDS = 4
_GREEDY_ROUNDS = 2


class Joined(NamedTuple):
    flow: list[int] | None
    """A connected flow. With upper bounds the search may find none, though one exists."""
    bound: list[int] | None
    """A flow that is at least as good as any connected one; None if there can be none."""


def stranded_parts(problem: Circulation, flow: list[int]) -> list[list[int]]:
    """The nodes of each part of ``flow`` that holds a required arc and that no walk reaches."""
    tails, heads = problem.tails, problem.heads
    used = [(tails[arc], heads[arc]) for arc, amount in enumerate(flow) if amount]
    part = weak_components(problem.size, used)
    parts: dict[int, list[int]] = {
        part[tail]: [] for tail, lower in zip(tails, problem.lower, strict=True) if lower
    }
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
    flow = start.flow
    parts = stranded_parts(work, flow)
    for _ in range(_EXACT_ROUNDS):
        if not parts or not _add_gates(work, parts):
            break
        gated = balance(work, objective)
        if gated is None:
            return Joined(None, None)
        flow = gated.flow
        parts = stranded_parts(work, flow)
    bound = flow[:arcs]
    if not parts:
        return Joined(bound, bound)

    connected = None
    if objective != "cost":
        # A path inside a strong component that a walk already visits needs no further walk.
        connected = _join_greedily(
            problem.copy(), objective, bound, condensed.component, condensed.entrances
        )
    if connected is None:
        connected = _join_greedily(problem.copy(), objective, bound, [0] * problem.size, [])
    return Joined(connected, bound)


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
    problem: Circulation,
    objective: Objective,
    flow: list[int],
    region: list[int],
    entrances: list[int],
) -> list[int] | None:
    """Require a path to every stranded part and solve again, until none is stranded.

    Each path stays within one region. If some region has no walk in it, ``entrances`` are
    required first. In the last round the arcs in use are required too, so nothing new can come
    loose.
    """
    rounds = 0
    while parts := stranded_parts(problem, flow):
        links = _links(problem, flow, parts, region)
        if links is not None:
            rounds += 1
            if rounds >= _GREEDY_ROUNDS:
                links += [arc for arc, amount in enumerate(flow) if amount]
        elif entrances:
            links, entrances = entrances, []
        else:
            return None
        for arc in links:
            problem.lower[arc] = max(problem.lower[arc], 1)
        solved = balance(problem, objective)
        if solved is None:
            return None
        flow = solved.flow
    return flow


def _links(
    problem: Circulation, flow: list[int], parts: list[list[int]], region: list[int]
) -> list[int] | None:
    """Grow a tree from the walks to all parts, nearest part first, never changing region."""
    out: list[list[int]] = [[] for _ in range(problem.size)]
    for arc, tail, head in problem.open_arcs():
        if region[tail] == region[head]:
            out[tail].append(arc)
    tails, heads, costs = problem.tails, problem.heads, problem.costs
    used = [(tails[arc], heads[arc]) for arc, amount in enumerate(flow) if amount]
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
            head, length = heads[arc], reach + costs[arc]
            if head not in distance or length < distance[head]:
                distance[head] = length
                through[head] = arc
                heappush(heap, (length, head))
    return None if waiting else links
