"""Minimal witnesses of infeasibility, after Aggarwal, Hao and Orlin."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from ..errors import InputError, require_choice
from ..exact import common_scale, ratio
from ..flows.dinic import route_excess
from ..flows.residual import Residual
from ..network import Attributes, Network
from ..results import Witness
from ..values import Graph
from .preflow import dormant_set_witness

WitnessMethod: TypeAlias = Literal["dormant-sets", "repeated-cuts"]


class Shipment(NamedTuple):
    """Supplies, negative for demands, to be routed over arcs with capacities."""

    tails: Sequence[int]
    heads: Sequence[int]
    capacities: Sequence[int | None]
    supply: Sequence[int]

    def mirrored(self) -> Shipment:
        return Shipment(self.heads, self.tails, self.capacities, [-b for b in self.supply])

    def leaving(self, inside: Sequence[bool]) -> list[int]:
        ends = enumerate(zip(self.tails, self.heads, strict=True))
        return [arc for arc, (tail, head) in ends if inside[tail] and not inside[head]]


def minimal_witness(
    graph: Graph, supply: Mapping[Any, object], *, method: WitnessMethod = "dormant-sets"
) -> Witness | None:
    """Say why ``supply`` cannot be routed within the edges' ``upper`` bounds, or return None.

    ``supply`` maps nodes to amounts, negative for a demand. The witness is a set of nodes whose
    net supply exceeds the capacity that leaves it, and no subset of it is a witness. (A smallest
    one is NP-hard to find.) If demand exceeds supply there may be no such set; the witness is then
    of the kind "inflow". An undirected edge has its capacity in each direction. No attribute other
    than ``upper`` and ``directed`` is read.

    "dormant-sets" is one preflow-push pass, O(n^3). "repeated-cuts" runs a maximum flow per node.

    >>> import networkx as nx
    >>> graph = nx.DiGraph([("mill", "depot", {"upper": 9}), ("depot", "shop", {"upper": 3})])
    >>> witness = minimal_witness(graph, {"mill": 5, "shop": -5})
    >>> sorted(witness.nodes), witness.needed, witness.available
    (['depot', 'mill'], 5, 3)
    """
    require_choice("method", method, get_args(WitnessMethod))
    network = Network(graph)
    shipment, scale = _read_shipment(network, supply)
    sides: list[tuple[Literal["outflow", "inflow"], Shipment]] = [("outflow", shipment)]
    if sum(shipment.supply) < 0:
        sides.append(("inflow", shipment.mirrored()))
    for kind, side in sides:
        inside = overloaded_nodes(side, method)
        members = [node for node in range(network.size) if inside[node]]
        if members:
            return Witness(
                nodes=frozenset(network.nodes[node] for node in members),
                needed=ratio(sum(side.supply[node] for node in members), scale),
                available=ratio(sum(side.capacities[a] or 0 for a in side.leaving(inside)), scale),
                kind=kind,
            )
    return None


def overloaded_nodes(shipment: Shipment, method: WitnessMethod = "dormant-sets") -> list[bool]:
    """Mark a minimal set with more supply than can leave it; mark nothing if there is none."""
    members = _by_dormant_sets(shipment) if method == "dormant-sets" else _by_cuts(shipment)
    return [node in members for node in range(len(shipment.supply))]


def _by_dormant_sets(shipment: Shipment) -> set[int]:
    """Lemma 2: with one source and one sink, the witnesses are the cuts below the total supply."""
    source, sink = len(shipment.supply), len(shipment.supply) + 1
    total = sum(amount for amount in shipment.supply if amount > 0)
    tails, heads = list(shipment.tails), list(shipment.heads)
    capacities = [total if limit is None else limit for limit in shipment.capacities]
    for node, amount in enumerate(shipment.supply):
        if amount:
            tails.append(source if amount > 0 else node)
            heads.append(node if amount > 0 else sink)
            capacities.append(abs(amount))
    residual = Residual(tails, heads, capacities, [0] * (sink + 1))
    return set(dormant_set_witness(residual, source, sink, total)) - {source}


def _by_cuts(shipment: Shipment) -> set[int]:
    """Figure 1: for each node, look for a witness among the others. If none, the node stays.

    It is not enough to ask whether the others are themselves a witness.
    """
    bottomless = sum(map(abs, shipment.supply))

    def witness_within(allowed: set[int]) -> set[int]:
        excess = [b if node in allowed else -bottomless for node, b in enumerate(shipment.supply)]
        residual = Residual(shipment.tails, shipment.heads, shipment.capacities, excess)
        route_excess(residual)
        return {node for node, inside in enumerate(residual.reached_by_excess()) if inside}

    members = witness_within(set(range(len(shipment.supply))))
    for node in sorted(members):
        if node in members:
            members = witness_within(members - {node}) or members
    return members


def _read_shipment(network: Network, supply: Mapping[Any, object]) -> tuple[Shipment, int]:
    if not isinstance(supply, Mapping):
        raise InputError(f"supply must map nodes to amounts, not be a {type(supply).__name__}")
    rows: list[dict[str, object]] = [{} for _ in network.nodes]
    for node, amount in supply.items():
        rows[network.index(node, "supply node")]["supply"] = amount
    amounts = Attributes(rows, network.describe_node).numbers("supply", 0, signed=True)
    limits = network.edge_data.limits()
    whole, scale = common_scale([limit or 0 for limit in limits] + amounts)
    tails, heads = network.tails[:], network.heads[:]
    capacities = [None if limit is None else whole[edge] for edge, limit in enumerate(limits)]
    for edge, directed in enumerate(network.directed):
        if not directed:
            tails.append(heads[edge])
            heads.append(tails[edge])
            capacities.append(capacities[edge])
    return Shipment(tails, heads, capacities, whole[len(limits) :]), scale
