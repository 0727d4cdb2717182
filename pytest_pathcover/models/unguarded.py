"""The best tours of a model without guards, which are covering paths or a postman tour."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from importlib.util import find_spec

import networkx as nx

from .. import core
from ..errors import UsageError
from .causes import MAX_LIFTED, NoTourError, explain, require_routes
from .length import steps_bound
from .machine import MAX_RUNS, Machine, TourStep
from .plan import MAX_STEPS, Plan, TooLongError

#: The node before the start. Its one edge is taken once by each tour.
_RESTART = ("restart",)


def require_plannable(machine: Machine) -> None:
    """Refuse at once what no guard could mend: a transition out of reach, or too many steps."""
    require_routes(machine)
    if steps_bound(machine) > MAX_STEPS:
        raise TooLongError(machine)


def plan_unguarded(machine: Machine, time_limit: float) -> Plan:
    require_plannable(machine)
    try:
        return _solve(machine, time_limit)
    except core.InfeasibleError as error:
        is_possible = partial(_is_possible, time_limit=time_limit / MAX_LIFTED)
        raise explain(machine, error, is_possible) from None
    except core.UndecidedError:
        reason = f"found no tours, and no proof that there are none: {_why_unproved(time_limit)}"
        raise NoTourError("undecided", reason) from None
    except core.InputError:
        raise TooLongError(machine) from None


def _solve(machine: Machine, time_limit: float) -> Plan:
    return (_closed if machine.end == "start" else _open)(machine, time_limit)


def _is_possible(machine: Machine, time_limit: float) -> bool | None:
    try:
        _solve(replace(machine, objective="count"), time_limit)
    except core.InfeasibleError:
        return False
    except (core.UndecidedError, core.InputError, UsageError):
        return None
    return True


def _open(machine: Machine, time_limit: float) -> Plan:
    graph = _graph(machine)
    graph.add_edge(_RESTART, machine.start, cost=machine.first.cost if machine.first else 0)
    most = MAX_STEPS + MAX_RUNS  # the edge of a restart is no step
    found = core.covering_paths(
        graph, _RESTART, None, machine.objective, time_limit=time_limit, max_steps=most
    )
    return Plan(
        machine=machine,
        tours=_tours(machine, found.paths, skip=1),
        unproved="" if found.optimal else _why_unproved(time_limit),
        restarts_bound=None if found.value_bound is None else max(found.value_bound - 1, 0),
        cost_bound=found.cost_bound,
    )


def _closed(machine: Machine, time_limit: float) -> Plan:
    """Tours that end at the start can be joined into one, so only the cost is left to lower."""
    found = core.postman_tour(
        _graph(machine), machine.start, "cost", time_limit=time_limit, max_steps=MAX_STEPS
    )
    return Plan(
        machine=machine,
        tours=_tours(machine, [found], skip=0),
        unproved="" if found.optimal else _why_unproved(time_limit),
        restarts_bound=0,
        cost_bound=(found.cost_bound or 0) + (machine.first.cost if machine.first else 0),
    )


def _graph(machine: Machine) -> nx.MultiDiGraph[object]:
    graph: nx.MultiDiGraph[object] = nx.MultiDiGraph()
    graph.add_nodes_from(machine.states)
    for index, move in enumerate(machine.moves):
        bounds = {"lower": move.at_least, "upper": move.at_most}
        graph.add_edge(
            move.source, move.target, index, cost=move.cost, directed=not move.two_way, **bounds
        )
    return graph


def _tours(
    machine: Machine, walks: Sequence[core.Walk], skip: int
) -> tuple[tuple[TourStep, ...], ...]:
    """`skip` is the number of edges with which a walk gets to the start."""
    if sum(len(walk.edges) - skip for walk in walks) > MAX_STEPS:
        raise TooLongError(machine)
    return tuple(_steps(machine, walk, skip) for walk in walks)


def _steps(machine: Machine, walk: core.Walk, skip: int) -> tuple[TourStep, ...]:
    first, states = machine.first, list(map(str, walk.nodes[skip:]))
    transitions = [machine.transitions[edge[2]] for edge in walk.edges[skip:]]
    opening = [TourStep(first, first.source, first.target)] if first else []
    return (*opening, *map(TourStep, transitions, states, states[1:]))


def _why_unproved(time_limit: float) -> str:
    if not time_limit:
        return "the exact search was turned off"
    if find_spec("highspy") is None:
        return "an exact search needs HiGHS: pip install 'pytest-pathcover[solvers]'"
    return f"the exact search, limited to {time_limit:g} s, did not settle it"
