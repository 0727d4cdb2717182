"""Solve a problem whose arcs are all directed, as far as polynomial time allows."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import InfeasibleError
from ..flows.balancing import RETURN, Balanced, Circulation, Objective, balance
from ..flows.mincost import Method
from .condensation import Condensed, condense
from .diagnosis import explain
from .incumbent import Incumbent
from .joining import join, stranded_parts


class Attempt(NamedTuple):
    flow: list[int] | None
    bound: list[int]
    """A flow that is at least as good as any answer."""
    relaxed: Balanced
    """The optimum if cycles need not be connected, with its proofs."""
    condensed: Condensed | None


def attempt(
    problem: Circulation, objective: Objective, method: Method, walks: bool
) -> Attempt | None:
    """Balance, then connect what is stranded if ``walks``. None means that there is no answer."""
    relaxed = balance(problem, objective, method)
    if relaxed is None:
        return None
    if not walks or not stranded_parts(problem, relaxed.flow):
        return Attempt(relaxed.flow, relaxed.flow, relaxed, None)

    condensed = condense(problem)
    limit = problem.upper[RETURN]
    if condensed is None or (limit is not None and limit < condensed.walks):
        return None
    problem = problem.copy()
    problem.lower[RETURN] = condensed.walks
    if relaxed.flow[RETURN] < condensed.walks:
        relaxed = balance(problem, objective, method)
        if relaxed is None:
            return None
    flow, bound = join(problem, objective, condensed, relaxed)
    return None if bound is None else Attempt(flow, bound, relaxed, condensed)


def solve_directed(best: Incumbent, method: Method) -> None:
    """Give ``best`` an answer and bounds, or raise InfeasibleError."""
    model, objective = best.model, best.objective
    problem = model.problem
    found = attempt(problem, objective, method, model.walks)
    if found is None:
        raise explain(model) or InfeasibleError(
            "the upper bounds leave room for a flow, but not for walks that reach all of its cycles"
        )
    flow, bound, relaxed, condensed = found
    if condensed is not None:
        best.prove_count(condensed.walks, model.antichain(condensed.antichain))
    if relaxed.cut is not None:
        best.prove_count(relaxed.flow[RETURN], model.cut(relaxed.cut))
    if objective != "cost":
        best.prove_count(bound[RETURN], None)
    if flow is None:
        return
    best.offer(flow)
    if relaxed.potential is None:
        return

    if objective == "cost" or flow[RETURN] == relaxed.flow[RETURN]:
        departure = [relaxed.potential[side] for side in model.departure]
        proof = model.potentials(relaxed.potential, departure, model.scale)
        best.prove_cost(problem.cost_of(relaxed.flow), proof)
    else:
        # The costs above are those of fewer walks, and more walks can be cheaper.
        wider = problem.copy()
        wider.lower[RETURN], wider.upper[RETURN] = best.count_bound, best.count
        cheapest = balance(wider, "cost", method)
        assert cheapest is not None
        best.prove_cost(problem.cost_of(cheapest.flow), None)
    if objective == "cost" or flow[RETURN] == bound[RETURN]:
        best.prove_cost(problem.cost_of(bound), None)
