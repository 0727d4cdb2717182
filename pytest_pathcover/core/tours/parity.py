"""The cheapest T-join: settle the trees that hang off the graph, and match the rest."""

from __future__ import annotations

from collections.abc import Sequence

from .blossom import Join, match


def cheapest_join(
    size: int, ends: Sequence[tuple[int, int]], costs: Sequence[int], odd: Sequence[bool]
) -> Join:
    """Return a cheapest set of edges at which exactly the ``odd`` nodes have odd degree.

    The only edge of a leaf is taken just if the leaf is odd, and a moat as wide as that edge
    proves it. Removing leaves first spares the matching from flooding every dead end.
    """
    odd = list(odd)
    around: list[set[int]] = [set() for _ in range(size)]
    for edge, (one, other) in enumerate(ends):
        if one != other:
            around[one].add(edge)
            around[other].add(edge)
    leaves = [node for node in range(size) if len(around[node]) == 1]
    removed = []
    for leaf in leaves:
        if around[leaf]:
            edge = around[leaf].pop()
            stem = sum(ends[edge]) - leaf
            removed.append((leaf, stem, edge, odd[leaf]))
            odd[stem], odd[leaf] = odd[stem] != odd[leaf], False
            around[stem].remove(edge)
            if len(around[stem]) == 1:
                leaves.append(stem)

    rest = [edge for edge, (one, _) in enumerate(ends) if edge in around[one]]
    join = match(size, [ends[edge] for edge in rest], [costs[edge] for edge in rest], odd)
    taken = [rest[position] for position in join.edges]
    for leaf, stem, edge, is_odd in reversed(removed):
        if is_odd:
            taken.append(edge)
            join.home[leaf] = len(join.width)
            join.parent.append(join.home.get(stem))
            join.width.append(2 * costs[edge])
        elif stem in join.home:
            join.home[leaf] = join.home[stem]
    return join._replace(edges=taken)
