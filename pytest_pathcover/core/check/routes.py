"""Check flows, circulations, paths and tours, and the certificates of their optimality."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

from ..results import Antichain, Cut, Moats, Potentials
from .bounds import antichain_bound, cut_bound, moats_bound, potentials_bound
from .claims import number, require
from .rules import Link, Rules

if TYPE_CHECKING:
    from ..flows.balancing import Objective
    from ..results import Certificate, Flow, Paths, Solution, Tour, Walk
    from ..values import Edge, Graph, Node, Number


def check_flow(
    graph: Graph, source: Node, sink: Node, flow: Flow, objective: Objective = "count-cost"
) -> bool:
    """Verify that ``flow`` meets the bounds and has the value and cost that it states.

    Returns True if its certificate proves it optimal for ``objective``, and False if it has no
    certificate. Raises `CheckError` if anything is wrong with either.
    """
    rules = Rules(graph, source, sink)
    require(flow.flow.keys() == rules.edges.keys(), "the flow is not given for just the edges")
    entering: Counter[Node] = Counter()
    leaving: Counter[Node] = Counter()
    for edge, amount in flow.flow.items():
        backward = flow.backward.get(edge, 0)
        most = amount if len(rules.edges[edge].ways) == 2 else 0
        whole = isinstance(amount, int) and isinstance(backward, int)
        require(whole and 0 <= backward <= most, f"the flow on {edge!r} is impossible")
        for (tail, head), part in (edge[:2], amount - backward), (edge[1::-1], backward):
            leaving[tail] += part
            entering[head] += part
    if rules.closed:
        require(leaving[source] == flow.value, "the value is not what leaves the origin")
    else:
        entering[source] += flow.value
        leaving[sink] += flow.value
    for node in graph:
        require(entering[node] == leaving[node], f"flow is not conserved at {node!r}")
    _check_uses(rules, flow, flow.flow, entering)
    return _check_certificate(rules, flow, objective, walks=False)


def check_circulation(
    graph: Graph, origin: Node, flow: Flow, objective: Objective = "count-cost"
) -> bool:
    """Verify a circulation, as `check_flow` does a flow."""
    return check_flow(graph, origin, origin, flow, objective)


def check_paths(
    graph: Graph, source: Node, sink: Node | None, paths: Paths, objective: Objective = "count-cost"
) -> bool:
    """Verify covering paths, as `check_flow` does a flow."""
    rules = Rules(graph, source, sink)
    require(len(paths.paths) == paths.value, "the value is not the number of paths")
    visits = Counter(node for path in paths.paths for node in path.nodes)
    _check_uses(rules, paths, _follow(rules, paths.paths), visits)
    return _check_certificate(rules, paths, objective, walks=True)


def check_tour(graph: Graph, origin: Node, tour: Tour, objective: Objective = "count-cost") -> bool:
    """Verify a postman tour, as `check_flow` does a flow."""
    rules = Rules(graph, origin, origin)
    visits = Counter(tour.nodes[:-1])
    require(visits[origin] == tour.value, "the value is not the number of departures")
    _check_uses(rules, tour, _follow(rules, [tour]), visits)
    return _check_certificate(rules, tour, objective, walks=True)


def _follow(rules: Rules, walks: Sequence[Walk]) -> Counter[Edge]:
    for walk in walks:
        require(len(walk.nodes) == len(walk.edges) + 1, "a walk's nodes and edges do not alternate")
        require(walk.nodes[0] == rules.source, "a walk starts at the wrong node")
        require(rules.sink is None or walk.nodes[-1] == rules.sink, "a walk ends at the wrong node")
        for edge, tail, head in zip(walk.edges, walk.nodes, walk.nodes[1:], strict=False):
            ways = rules.edges[edge].ways if edge in rules.edges else []
            if not any(way[0][0] == tail and way[1][0] == head for way in ways):
                require(False, f"{edge!r} does not lead from {tail!r} to {head!r}")
    return Counter(edge for walk in walks for edge in walk.edges)


def _check_uses(
    rules: Rules, solution: Solution, uses: Mapping[Edge, int], visits: Mapping[Node, int]
) -> None:
    require(solution.value >= 0, "the value is negative")
    cost: Number = 0
    for edge, link in rules.edges.items():
        require(link.allows(uses[edge]), f"{edge!r} is used {uses[edge]} times")
        cost += link.cost * uses[edge]
    for node, link in rules.nodes.items():
        require(link.allows(visits[node]), f"{node!r} is visited {visits[node]} times")
        cost += link.cost * visits[node]
    require(cost == solution.cost, f"the cost is {cost}, not {solution.cost}")


def _check_certificate(rules: Rules, solution: Solution, objective: Objective, walks: bool) -> bool:
    require(objective in ("count", "count-cost", "cost"), f"{objective!r} is not an objective")
    certificate = solution.certificate
    if certificate is None:
        return False
    fewest = max(rules.back.lower, math.ceil(_value_bound(rules, certificate, walks)))
    back = rules.back._replace(lower=fewest)
    if objective != "cost":
        require(fewest == solution.value, f"the value is only proved to be at least {fewest}")
    if objective != "count":
        most = solution.value if objective == "count-cost" else None
        bound = _cost_bound(rules, certificate, back, most)
        # Every cost is a whole multiple of this, so a smaller gap is no gap.
        links = [*rules.links, back]
        grain = Fraction(1, math.lcm(*{link.cost.denominator for link in links}))
        require(solution.cost - bound < grain, f"the cost is only proved to be at least {bound}")
    return True


def _value_bound(rules: Rules, certificate: Certificate, walks: bool) -> Number:
    """The value is the cost when going back to the start costs 1 and all else is free."""
    proof = certificate.value
    if isinstance(proof, Cut):
        return cut_bound(rules, proof)
    if isinstance(proof, Antichain):
        require(walks, "an antichain proves nothing about a flow")
        return antichain_bound(rules, proof)
    if isinstance(proof, Potentials):
        free = [link._replace(cost=0) for link in rules.links]
        return potentials_bound([*free, rules.back._replace(cost=1)], proof)
    if isinstance(proof, Moats):
        require(rules.closed, "moats prove a value only for a closed walk")
        free = [link._replace(cost=0) for link in rules.edges.values()]
        return moats_bound(free, {node: int(node == rules.source) for node in rules.nodes}, proof)
    return 0


def _cost_bound(rules: Rules, certificate: Certificate, back: Link, most: int | None) -> Number:
    """A bound on the cost of the answers whose value is at most ``most``."""
    proof = certificate.cost
    if isinstance(proof, Potentials):
        back = back if most is None else back._replace(upper=most)
        return potentials_bound([*rules.links, back], proof)
    if isinstance(proof, Moats):
        price = number(proof.price)
        require(price == 0 or (price > 0 and most is not None), "the moats' price is not allowed")
        require(rules.sink is not None, "moats need walks with a fixed end")
        edges = list(rules.edges.values())
        tolls = {node: link.cost for node, link in rules.nodes.items()}
        if rules.closed:
            tolls[rules.source] += price
        else:
            edges.append(back._replace(cost=price))
        return moats_bound(edges, tolls, proof) - price * (most or 0)
    return 0
