"""Check that a witness proves a problem infeasible."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from .claims import number, require
from .rules import ARRIVAL, DEPARTURE, Link, Rules, Side, edge_links, forced_across, membership

if TYPE_CHECKING:
    from ..results import Witness
    from ..values import Graph, Node, Number


def check_witness(graph: Graph, supply: Mapping[Any, object], witness: Witness) -> None:
    """Verify that ``witness`` shows that ``supply`` cannot be routed. Minimality is not checked."""
    require(witness.kind in ("outflow", "inflow"), f"supplies have no {witness.kind!r} witness")
    links = [link._replace(lower=0) for link in edge_links(graph).values()]
    net = sum(number(amount) for node, amount in supply.items() if node in witness.nodes)
    outward = witness.kind == "outflow"
    _, most = forced_across(links, lambda side: (side[0] in witness.nodes) == outward)
    _compare(witness, net if outward else -net, most)


def check_infeasible(graph: Graph, source: Node, sink: Node | None, witness: Witness) -> None:
    """Verify that ``witness`` rules out all walks from ``source`` to ``sink`` within the bounds.

    For a tour or a circulation, give the origin as both. A witness of the kind "outflow",
    "inflow" or "odd" rules out flows too. Minimality is not checked.
    """
    rules = Rules(graph, source, sink)
    inside = membership(witness)
    held = inside if witness.kind in ("outflow", "dead-end") else lambda side: not inside(side)
    if witness.kind in ("outflow", "inflow"):
        _compare(witness, *forced_across([*rules.links, rules.back], held))
    elif witness.kind == "odd":
        links = [*rules.edges.values(), rules.back]
        border = [link for link in links if _crosses(link, witness)]
        require(all(link.lower == link.upper for link in border), "a crossing is not fixed")
        crossings = sum(link.lower for link in border)
        require(crossings % 2 == 1, "the crossings are even")
        _compare(witness, crossings + 1, crossings)
    else:
        ways = rules.open_ways()
        require(not any(held(t) and not held(h) for t, h in ways), "a walk can cross the border")
        terminals = [way[witness.kind == "unreachable"] for way in rules.back.ways]
        require(not any(map(inside, terminals)), "the set holds a terminal")
        require(_must_visit(rules, inside), "nothing in the set is required")
        _compare(witness, 1, 0)


def _crosses(link: Link, witness: Witness) -> bool:
    return any((tail[0] in witness.nodes) != (head[0] in witness.nodes) for tail, head in link.ways)


def _must_visit(rules: Rules, inside: Callable[[Side], bool]) -> bool:
    required = [link for link in [*rules.links, rules.back] if link.lower]
    nodes = {node for link in required for node, _ in link.ways[0]}
    return any(inside((node, side)) for node in nodes for side in (ARRIVAL, DEPARTURE))


def _compare(witness: Witness, needed: Number, available: Number) -> None:
    stated = witness.needed, witness.available
    require(stated == (needed, available), f"{needed} is needed and {available} is available")
    require(needed > available, "enough is available")
