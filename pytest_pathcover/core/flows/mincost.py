"""Minimum-cost flow: the choice between the methods.

Every method keeps a potential ``p`` on the nodes such that ``cost + p[tail] - p[head]``, the
reduced cost, is not negative on any arc of the residual graph, and sends flow only along arcs
where it is zero. So no cycle can ever lower the cost, and at the end ``p`` proves it.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from .primal_dual import primal_dual
from .residual import Residual
from .scaling import augment_by_units, scale_capacities, scale_excess

Method: TypeAlias = Literal["primal-dual", "augmentation", "scaling", "partial-scaling"]


class Routed(NamedTuple):
    flow: list[int]
    potential: list[int]


def route_cheaply(
    tails: Sequence[int],
    heads: Sequence[int],
    capacities: Sequence[int | None],
    costs: Sequence[int],
    excess: Sequence[int],
    method: Method = "primal-dual",
) -> Routed | None:
    """Route all excess to the deficits at least cost, or return None if that cannot be done.

    The excess must sum to zero, and no cost may be negative.
    """
    if method == "partial-scaling":
        return _partial_scaling(tails, heads, capacities, costs, excess)
    residual = Residual(tails, heads, capacities, excess)
    cost = residual.signed(costs)
    potential = [0] * len(excess)
    if method == "augmentation":
        augment_by_units(residual, cost, potential, 1)
    elif method == "scaling" or not primal_dual(residual, cost, potential):
        scale_capacities(residual, cost, potential)
    return None if any(residual.excess) else Routed(residual.flow(), potential)


def _partial_scaling(
    tails: Sequence[int],
    heads: Sequence[int],
    capacities: Sequence[int | None],
    costs: Sequence[int],
    excess: Sequence[int],
) -> Routed | None:
    """Partial scaling needs unbounded arcs, so turn each bound into a demand first.

    An arc with capacity u ends at a new node that wants u. Its old head is given u more and a
    free arc to the new node, along which it makes up what the arc does not bring.
    """
    new_tails, new_heads, new_excess = list(tails), list(heads), list(excess)
    for arc, limit in enumerate(capacities):
        if limit is not None:
            new_heads[arc] = len(new_excess)
            new_tails.append(heads[arc])
            new_heads.append(len(new_excess))
            new_excess[heads[arc]] += limit
            new_excess.append(-limit)
    residual = Residual(new_tails, new_heads, [None] * len(new_tails), new_excess)
    cost = residual.signed([*costs, *[0] * (len(new_tails) - len(tails))])
    potential = [0] * len(new_excess)
    scale_excess(residual, cost, potential)
    if any(residual.excess):
        return None
    return Routed(residual.flow()[: len(tails)], potential[: len(excess)])
