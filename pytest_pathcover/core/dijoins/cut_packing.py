"""The Lucchesi-Younger packing of directed cuts, read off the potentials of an optimal dijoin.

No jumping arc leads to a higher potential. So the nodes at or below a level form the shore of a
directed cut, and that cut splits into tight ones, as in Frank's proof of the theorem: take a group
of the higher nodes that jumping arcs connect, and then the arcs into it from one weak component of
everything else. Weak components of the higher nodes would not do, as a strict set can span several.

Weight each such cut by the gap to the next level. An arc then carries the difference of the
potentials at its ends: at most its cost outside the dijoin, at least its cost inside. Each cut
holds one dijoin arc, so trimming the weights at each dijoin arc to its cost leaves a packing that
weighs exactly what the dijoin costs.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from .blocks import Digraph, Partition, biconnected_components
from .jumping import Order, StrictSets


def pack_cuts(
    block: Digraph, costs: Sequence[int], dijoin: Sequence[bool], potential: Sequence[int]
) -> Counter[tuple[int, ...]]:
    """The arcs of each cut of a heaviest packing, with its weight."""
    levels = sorted(set(potential))
    at_level: dict[int, list[int]] = {level: [] for level in levels}
    for node, level in enumerate(potential):
        at_level[level].append(node)
    layers = list(at_level.values())
    strict_sets = StrictSets(Order(block), dijoin)
    inside = _weak_components(block, layers)
    outside = reversed(list(_jump_components(block.size, strict_sets, layers[:0:-1])))

    unpaid = {arc: costs[arc] for arc, chosen in enumerate(dijoin) if chosen}
    packing: Counter[tuple[int, ...]] = Counter()
    crossing: set[int] = set()
    for (level, higher), lower_side, upper_side in zip(
        pairwise(levels), inside, outside, strict=False
    ):
        for node in at_level[level]:
            crossing.update(block.leaving[node])
        for node in at_level[level]:
            crossing.difference_update(block.entering[node])
        for cut in _split(block, crossing, lower_side, upper_side):
            (arc,) = (arc for arc in cut if dijoin[arc])
            if weight := min(higher - level, unpaid[arc]):
                unpaid[arc] -= weight
                packing[tuple(sorted(cut))] += weight
    return packing


def _weak_components(block: Digraph, layers: list[list[int]]) -> Iterator[list[int]]:
    """The weak components of the first layer of nodes, of the first two, and so on."""
    partition = Partition(block.size)
    present = [False] * block.size
    for layer in layers:
        for node in layer:
            present[node] = True
            for arc in block.leaving[node] + block.entering[node]:
                if present[block.tails[arc]] and present[block.heads[arc]]:
                    partition.join(block.tails[arc], block.heads[arc])
        yield partition.group.copy()


def _jump_components(
    size: int, strict_sets: StrictSets, layers: list[list[int]]
) -> Iterator[list[int]]:
    """As `_weak_components`, where a node is joined to all of its strict set."""
    partition = Partition(size)
    group = partition.group
    group_nodes = [1 << node for node in range(size)]
    for layer in layers:
        for node in layer:
            while apart := strict_sets[node] & ~group_nodes[group[node]]:
                other = apart.bit_length() - 1
                both = group_nodes[group[node]] | group_nodes[group[other]]
                partition.join(node, other)
                group_nodes[group[node]] = both
        yield group.copy()


def _split(
    block: Digraph, crossing: set[int], lower_side: list[int], upper_side: list[int]
) -> Iterator[list[int]]:
    """Split a directed cut into tight ones, given the groups of nodes on either side.

    With the groups contracted, two arcs into one come from the same weak component of the rest
    exactly when they are in the same biconnected component.
    """
    bundles: defaultdict[tuple[int, int], list[int]] = defaultdict(list)
    for arc in crossing:
        bundles[lower_side[block.tails[arc]], upper_side[block.heads[arc]]].append(arc)
    ends = list(bundles)
    contracted = Digraph(block.size, [tail for tail, _ in ends], [head for _, head in ends])
    for component in biconnected_components(contracted):
        cuts: defaultdict[int, list[int]] = defaultdict(list)
        for index in component:
            cuts[ends[index][1]] += bundles[ends[index]]
        yield from cuts.values()
