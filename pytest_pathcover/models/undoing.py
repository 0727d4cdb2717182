"""The cheapest transitions to give an undo, so that a tour can always get back to the start."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import networkx as nx

from .. import core
from .best_tours import TIME_LIMIT, plan_tours
from .causes import NoTourError, require_routes
from .guarded.refinement import takeable_transitions
from .guarded.ways_back import cheapest_undos
from .machine import Machine, Number, Transition, listed
from .plan import Plan, TooLongError


class Undo(NamedTuple):
    of: Transition
    #: The optional transition that the user is asked to write.
    transition: Transition


class Cut(NamedTuple):
    """Transitions that nothing leads back across. One of them needs an undo."""

    transitions: tuple[Transition, ...]
    weight: Number


@dataclass(frozen=True, kw_only=True)
class Strengthening:
    undos: tuple[Undo, ...]
    cost: Number
    #: They weigh `cost` in all, and those through a transition no more than its undo costs.
    #: A model with guards has none, as its proof is a search.
    cuts: tuple[Cut, ...]
    #: Why the undos are not proved cheapest, or "".
    unproved: str
    #: Reachable states that lead to nothing required. They get no way back, and serve as none.
    left_out: tuple[str, ...]
    #: None if the model has no tours as it is, or none within the limit on steps.
    before: Plan | None
    after: Plan

    @property
    def steps_saved(self) -> int | None:
        """Negative if the undos add more steps than they spare."""
        return None if self.before is None else self.before.steps - self.after.steps

    @property
    def restarts_saved(self) -> int | None:
        return None if self.before is None else self.before.restarts - self.after.restarts


def strengthen(machine: Machine, time_limit: float = TIME_LIMIT) -> Strengthening:
    """Raises `NoTourError` if no undos can help, or if limits forbid tours even with them."""
    require_routes(replace(machine, end="anywhere"))
    reached = machine.reached_from([machine.start])
    goals = [end for move in machine.moves if move.at_least for end in (move.source, move.target)]
    needed = reached & machine.reached_from([machine.start, *goals], backwards=True)
    cuts: tuple[Cut, ...] = ()
    if machine.is_guarded:
        undos, unproved = _within_guards(machine, needed)
    else:
        _require_reversible(machine, needed)
        dijoin, unproved = core.min_dijoin(_graph(machine, needed)), ""
        cuts = tuple(Cut(_transitions(machine, cut.edges), cut.weight) for cut in dijoin.cuts)
        undos = tuple(_undo(transition) for transition in _transitions(machine, dijoin.edges))

    stronger = replace(machine, transitions=(*machine.transitions, *(u.transition for u in undos)))
    after = plan_tours(stronger, time_limit)
    try:
        before = plan_tours(machine, time_limit) if undos else after
    except (NoTourError, TooLongError):
        before = None
    return Strengthening(
        undos=undos,
        cost=sum(undo.transition.cost for undo in undos),
        cuts=cuts,
        unproved=unproved,
        left_out=tuple(
            state for state in machine.states if state in reached and state not in needed
        ),
        before=before,
        after=after,
    )


def _within_guards(machine: Machine, needed: set[str]) -> tuple[tuple[Undo, ...], str]:
    """An undo of what no run can take would lead past the very guard that forbids it."""
    takeable = takeable_transitions(machine)
    offered = [
        _undo(t)
        for t in takeable
        if t.undo_cost is not None and t.source != t.target and {t.source, t.target} <= needed
    ]
    found = cheapest_undos(machine, [undo.transition for undo in offered], needed)
    chosen = set(found.undos)
    return tuple(undo for undo in offered if undo.transition in chosen), found.unproved


def _graph(machine: Machine, states: set[str]) -> nx.MultiDiGraph[str]:
    """An undo that cannot be written costs more than all the others together."""
    forbidding = 1 + sum(transition.undo_cost or 0 for transition in machine.transitions)
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    graph.add_nodes_from(state for state in machine.states if state in states)
    for index, transition in enumerate(machine.transitions):
        cost = forbidding if transition.undo_cost is None else transition.undo_cost
        for source, target in transition.directions:
            if source in states and target in states:
                graph.add_edge(source, target, index, cost=cost)
    return graph


def _require_reversible(machine: Machine, states: set[str]) -> None:
    """Refuse a model that has a dead end even with every undo that can be written."""
    inner = [t for t in machine.transitions if t.directions and {t.source, t.target} <= states]
    undone = tuple(t if t.undo_cost is None else replace(t, two_way=True) for t in inner)
    hopeful = replace(machine, transitions=undone, first=None)
    returning = hopeful.reached_from([machine.start], backwards=True)
    if doors := [t for t in inner if t.source in returning and t.target not in returning]:
        stuck = list(dict.fromkeys(door.target for door in doors))
        raise NoTourError(
            "irreversible",
            f"the way back from {listed(stuck)} needs an undo for one of "
            f"{listed([door.label for door in doors])}, and the undo_cost of each is infinite",
            stuck,
            doors,
        )


def _undo(transition: Transition) -> Undo:
    assert transition.undo_cost is not None
    undo = Transition(
        id=f"undo {transition.id}",
        name=f"undo {transition.name or transition.id}",
        source=transition.target,
        target=transition.source,
        cost=transition.undo_cost,
        at_least=0,
    )
    return Undo(transition, undo)


def _transitions(machine: Machine, edges: tuple[tuple[int, ...], ...]) -> tuple[Transition, ...]:
    return tuple(machine.transitions[index] for index in sorted(edge[2] for edge in edges))
