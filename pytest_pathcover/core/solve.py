"""``pathcover solve``: one graph in JSON goes in, and one JSON object comes out."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Set
from typing import Any, NamedTuple, cast, get_args

from .errors import InfeasibleError, UndecidedError, require_choice
from .flows.balancing import Objective
from .graph_json import Document, dumps
from .results import Flow, Solution, Witness
from .routes import TIME_LIMIT, covering_paths, min_circulation, min_flow, postman_tour
from .tours.eulerian import eulerian_completion
from .values import Edge, Node
from .witnesses.minimal import minimal_witness

__all__ = ["PROBLEMS", "TIME_LIMIT", "dumps", "solve"]


def solve(
    problem: str, text: str | bytes, objective: str = "count-cost", time_limit: float = TIME_LIMIT
) -> dict[str, Any]:
    """Solve one of `PROBLEMS` on the graph in ``text``. Print the result with `dumps`.

    ``feasible`` is True, False or, where an NP-hard search could not tell, None. In the last two
    cases ``reason`` says why. Raises `InputError` for bad input.
    """
    require_choice("the problem", problem, PROBLEMS)
    require_choice("the objective", objective, get_args(Objective))
    document = Document(text)
    try:
        answer = _SOLVERS[problem](_Request(document, cast(Objective, objective), time_limit))
    except UndecidedError as error:
        return {"feasible": None, "optimal": False, "reason": str(error)}
    except InfeasibleError as error:
        proof = _witness_fields(error.witness) if error.witness else {}
        return {"feasible": False, "optimal": False, "reason": str(error), **proof}
    return {"feasible": True, "optimal": True, **answer}


class _Request(NamedTuple):
    document: Document
    objective: Objective
    time_limit: float


def _flow(request: _Request) -> dict[str, Any]:
    document, objective, limit = request
    ends = document.node("source"), document.node("sink")
    return _flow_fields(min_flow(document.graph, *ends, objective, time_limit=limit))


def _circulation(request: _Request) -> dict[str, Any]:
    document, objective, limit = request
    origin = document.node("origin")
    return _flow_fields(min_circulation(document.graph, origin, objective, time_limit=limit))


def _paths(request: _Request) -> dict[str, Any]:
    document, objective, limit = request
    ends = document.node("source"), document.node("sink")
    found = covering_paths(document.graph, *ends, objective, time_limit=limit)
    return {**_solution_fields(found), "paths": [_indexes(path.edges) for path in found.paths]}


def _tour(request: _Request) -> dict[str, Any]:
    document, objective, limit = request
    tour = postman_tour(document.graph, document.node("origin"), objective, time_limit=limit)
    return {**_solution_fields(tour), "tour": _indexes(tour.edges)}


def _witness(request: _Request) -> dict[str, Any]:
    witness = minimal_witness(request.document.graph, request.document.supply())
    if witness is None:
        return {}
    verb = "leave" if witness.kind == "outflow" else "enter"
    needed, available = dumps(witness.needed), dumps(witness.available)
    raise InfeasibleError(f"{needed} must {verb} the witness, but at most {available} can", witness)


def _cost_curve(request: _Request) -> dict[str, Any]:
    from .cost_curve import min_cost_curve

    document = request.document
    curve = min_cost_curve(document.graph, document.node("source"), document.node("sink"))
    return {"segments": [{"length": s.length, "unit_cost": s.unit_cost} for s in curve.segments]}


def _eulerian(request: _Request) -> dict[str, Any]:
    return {"added": [list(pair) for pair in eulerian_completion(request.document.graph).added]}


def _dijoin(request: _Request) -> dict[str, Any]:
    from .dijoins import min_dijoin

    dijoin = min_dijoin(request.document.graph)
    cuts = [
        {"nodes": _names(cut.shore), "edges": sorted(_indexes(cut.edges)), "weight": cut.weight}
        for cut in dijoin.cuts
    ]
    return {"cost": dijoin.cost, "edges": sorted(_indexes(dijoin.edges)), "cuts": cuts}


def _dijoin_packing(request: _Request) -> dict[str, Any]:
    from .dijoins import pack_dijoins

    packing = pack_dijoins(request.document.graph, weight="cost")
    dijoins = [{"edges": sorted(_indexes(d.edges)), "weight": d.weight} for d in packing.dijoins]
    # The packing weighs half its upper bound, so it is known to be heaviest only at 0.
    return {"optimal": packing.weight == 0, "weight": packing.weight, "dijoins": dijoins}


def _solution_fields(solution: Solution) -> dict[str, Any]:
    fields = {"optimal": solution.optimal, "value": solution.value, "cost": solution.cost}
    if not solution.optimal:
        bounds = {"value_bound": solution.value_bound, "cost_bound": solution.cost_bound}
        fields |= {name: bound for name, bound in bounds.items() if bound is not None}
    return fields


def _flow_fields(flow: Flow) -> dict[str, Any]:
    edges = sorted(flow.flow, key=lambda edge: edge[2])
    fields = {**_solution_fields(flow), "flow": [flow.flow[edge] for edge in edges]}
    if flow.backward:
        fields["backward"] = [flow.backward.get(edge, 0) for edge in edges]
    return fields


def _witness_fields(witness: Witness) -> dict[str, Any]:
    fields = {
        "witness": _names(witness.nodes),
        "kind": witness.kind,
        "needed": witness.needed,
        "available": witness.available,
    }
    halves = {"arrival_only": witness.arrival_only, "departure_only": witness.departure_only}
    return fields | {key: _names(nodes) for key, nodes in halves.items() if nodes}


def _indexes(edges: Iterable[Edge]) -> list[int]:
    return [edge[2] for edge in edges]


def _names(nodes: Set[Node]) -> list[Node]:
    return sorted(nodes, key=lambda node: (isinstance(node, str), node))


_SOLVERS: dict[str, Callable[[_Request], dict[str, Any]]] = {
    "flow": _flow,
    "circulation": _circulation,
    "paths": _paths,
    "tour": _tour,
    "witness": _witness,
    "cost-curve": _cost_curve,
    "eulerian": _eulerian,
    "dijoin": _dijoin,
    "dijoin-packing": _dijoin_packing,
}
PROBLEMS = tuple(_SOLVERS)
