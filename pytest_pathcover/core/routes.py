"""Flows, circulations, covering paths and postman tours: Aho and Lee's four problems."""

from __future__ import annotations

import numbers
from itertools import chain
from typing import Any, get_args

from .errors import InputError, UndecidedError, require_choice
from .exact import ratio
from .flows.balancing import RETURN, Objective
from .flows.mincost import Method
from .network import Network
from .paths.directed import solve_directed
from .paths.euler import split_into_walks
from .paths.incumbent import Incumbent
from .paths.integer_program import close_gap
from .paths.model import Model
from .results import Flow, Paths, Tour
from .tours.mixed import solve_mixed
from .values import Graph, Node

TIME_LIMIT = 10.0
MAX_STEPS = 10_000_000
_FOREVER = 10**9


def min_flow(
    graph: Graph,
    source: Node,
    sink: Node,
    objective: Objective = "count-cost",
    *,
    method: Method = "primal-dual",
    time_limit: float = TIME_LIMIT,
) -> Flow:
    """Find a whole-numbered flow from ``source`` to ``sink`` that meets every bound.

    Edges have ``lower`` (default 1), ``upper`` (None), ``cost`` (1) and ``directed`` (True).
    Nodes have ``lower`` (0), ``upper`` (None) and ``cost`` (0), which apply to all that passes
    through them, starts there or ends there. The value is the net flow out of the source, and is
    never negative.

    ``objective`` is "count" for the least value, "count-cost" for the least cost at that value,
    or "cost" for the least cost. ``method`` picks the minimum-cost flow algorithm.

    With directed edges the result is optimal and certified. Undirected edges with bounds make the
    problem NP-hard: HiGHS then searches for up to ``time_limit`` seconds, and ``optimal`` says
    whether that was enough.

    Raises `InfeasibleError` if there is no flow, `UndecidedError` if that search ends with
    neither a flow nor a proof, and `InputError` for a bad attribute or argument.

    >>> import networkx as nx
    >>> graph = nx.DiGraph([("s", "a"), ("a", "t"), ("a", "b"), ("b", "t")])
    >>> result = min_flow(graph, "s", "t")
    >>> result.value, result.cost, result.flow["s", "a"]
    (2, 5, 2)
    """
    network = Network(graph)
    model = Model(network, *_terminals(network, source, sink, "a circulation"), walks=False)
    return _as_flow(*_optimise(model, objective, method, time_limit))


def min_circulation(
    graph: Graph,
    origin: Node,
    objective: Objective = "count-cost",
    *,
    method: Method = "primal-dual",
    time_limit: float = TIME_LIMIT,
) -> Flow:
    """Find a circulation that meets every bound. Its value is the flow out of ``origin``.

    Attributes, options and errors are those of `min_flow`. A circulation may fall into separate
    cycles; `postman_tour` finds one that does not.

    >>> import networkx as nx
    >>> min_circulation(nx.DiGraph([(0, 1), (1, 0), (2, 3), (3, 2)]), 0).value
    1
    """
    network = Network(graph)
    node = network.index(origin, "origin")
    model = Model(network, node, node, walks=False)
    return _as_flow(*_optimise(model, objective, method, time_limit))


def covering_paths(
    graph: Graph,
    source: Node,
    sink: Node | None = None,
    objective: Objective = "count-cost",
    *,
    method: Method = "primal-dual",
    time_limit: float = TIME_LIMIT,
    max_steps: int = MAX_STEPS,
) -> Paths:
    """Find walks from ``source`` to ``sink`` that together meet every bound.

    Without a ``sink`` a walk may stop anywhere. Walks may repeat nodes and edges, and may pass
    through the source and the sink. The value is their number. Attributes, options and errors
    are those of `min_flow`; an edge with ``lower=0`` is optional. Walks of more than
    ``max_steps`` edges in all raise `InputError` instead of being listed.

    Optional edges make the cost NP-hard when the required ones are not connected. The least
    number of walks is still always found if there are no upper bounds.

    >>> import networkx as nx
    >>> graph = nx.DiGraph([("s", "a"), ("a", "a"), ("a", "t"), ("s", "t")])
    >>> [path.nodes for path in covering_paths(graph, "s", "t").paths]
    [('s', 'a', 'a', 't'), ('s', 't')]
    """
    network = Network(graph)
    if sink is None:
        model = Model(network, network.index(source, "source"), None, walks=True)
    else:
        model = Model(network, *_terminals(network, source, sink, "a tour"), walks=True)
    best, flow = _optimise(model, objective, method, time_limit)
    paths = tuple(model.walks_along(_walks(model, flow, max_steps)))
    return Paths(**_summary(best), paths=paths)


def postman_tour(
    graph: Graph,
    origin: Node,
    objective: Objective = "count-cost",
    *,
    method: Method = "primal-dual",
    time_limit: float = TIME_LIMIT,
    max_steps: int = MAX_STEPS,
) -> Tour:
    """Find a closed walk from ``origin`` that meets every bound.

    The value is the number of departures from the origin. For the classical Chinese postman
    tour, which ignores that number, pass the objective "cost". Attributes, options and errors are
    those of `min_flow`; an edge with ``lower=0`` is optional. A tour of more than
    ``max_steps`` edges raises `InputError` instead of being listed.

    The tour is optimal and certified if the required edges are connected to the origin and the
    graph is directed, or is undirected without bounds on nodes. The other cases are NP-hard.

    >>> import networkx as nx
    >>> tour = postman_tour(nx.path_graph(3), 0, "cost")
    >>> tour.nodes, tour.cost, tour.optimal
    ((0, 1, 2, 1, 0), 4, True)
    """
    network = Network(graph)
    node = network.index(origin, "origin")
    model = Model(network, node, node, walks=True)
    best, flow = _optimise(model, objective, method, time_limit)
    (walk,) = model.walks_along([chain.from_iterable(_walks(model, flow, max_steps))])
    return Tour(**_summary(best), edges=walk.edges, nodes=walk.nodes)


def _terminals(network: Network, source: Node, sink: Node, instead: str) -> tuple[int, int]:
    ends = network.index(source, "source"), network.index(sink, "sink")
    if ends[0] == ends[1]:
        raise InputError(f"the source and the sink are both {source!r}; ask for {instead} instead")
    return ends


def _optimise(
    model: Model, objective: Objective, method: Method, time_limit: float
) -> tuple[Incumbent, list[int]]:
    require_choice("objective", objective, get_args(Objective))
    require_choice("method", method, get_args(Method))
    if not (isinstance(time_limit, numbers.Real) and time_limit >= 0):
        raise InputError(f"the time limit must be 0 or more seconds, not {time_limit!r}")
    best = Incumbent(model, objective)
    (solve_mixed if model.mixed else solve_directed)(best, method)
    reason = "" if best.optimal else close_gap(best, float(min(time_limit, _FOREVER)))
    if best.flow is None:
        raise UndecidedError(f"found no answer, and no proof that there is none: {reason}")
    return best, best.flow


def _summary(best: Incumbent) -> dict[str, Any]:
    scale = best.model.scale
    return {
        "value": best.count,
        "cost": ratio(best.cost, scale),
        "optimal": best.optimal,
        "value_bound": None if best.objective == "cost" else best.count_bound,
        "cost_bound": None if best.objective == "count" else ratio(best.cost_bound, scale),
        "certificate": best.certificate(),
    }


def _as_flow(best: Incumbent, flow: list[int]) -> Flow:
    edges = best.model.network.edges
    amounts = dict(zip(edges, flow[1:], strict=False))
    backward = {edges[pair.forward - 1]: flow[pair.backward] for pair in best.model.pairs}
    for edge, amount in backward.items():
        amounts[edge] += amount
    return Flow(**_summary(best), flow=amounts, backward=backward)


def _walks(model: Model, flow: list[int], max_steps: int) -> list[list[int]]:
    if not (isinstance(max_steps, numbers.Real) and max_steps >= 0):
        raise InputError(f"max_steps must be 0 or more, not {max_steps!r}")
    if sum(flow) <= max_steps:
        return split_into_walks(model.problem, flow)
    named = [arc for arc, edge in enumerate(model.edge_of_arc) if edge >= 0]
    # Walks that may stop anywhere can outnumber their edges.
    if max(sum(flow[arc] for arc in named), flow[RETURN]) > max_steps:
        busiest = max([*named, *model.node_of_arc.keys() - {RETURN}], key=flow.__getitem__)
        raise InputError(
            f"the answer is too long to list, with over {max_steps:,} steps: "
            f"{model.describe_arc(busiest)} is used {flow[busiest]:,} times. "
            "A flow or a circulation gives the counts alone"
        )
    return split_into_walks(model.problem, flow)
