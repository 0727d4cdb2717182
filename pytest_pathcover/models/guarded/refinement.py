"""The best tours of a model that has guards, or why it has none."""

from __future__ import annotations

import time
from dataclasses import replace
from fractions import Fraction
from importlib.util import find_spec

from ...core.exact import ratio
from ..causes import NoTourError
from ..machine import Machine, TourStep, Transition
from ..plan import MAX_STEPS, Plan
from ..unguarded import plan_unguarded, require_plannable
from . import exhaustive, greedy, obstacles, program
from .unfolding import Unfolding, unfoldings
from .walks import Best, Graph

#: What the exhaustive search may store without a clock. Most small models need no more.
_QUICK_SITUATIONS = 20_000
#: Up to this many required transitions, that search is faster than the integer program.
_FEW = 14
#: Doubt is not worth planning around while following more values is this cheap.
_FEW_VALUES, _FEW_ARCS = 16, 5_000
#: A large unfolding is planned on again, finer, only to spare restarts, and at most this often.
_ROUNDS = 4


def plan_guarded(machine: Machine, time_limit: float) -> Plan:
    require_plannable(machine)
    plans: list[Plan] = []
    deadline, rounds = time.monotonic() + time_limit, 0
    planner = None
    for unfolding in unfoldings(machine):
        planner = _Planner(machine, unfolding, time_limit)
        if planner.is_ready and not is_worth_refining(unfolding):
            rounds += 1
            plans += planner.plan(deadline)
            if plans and not plans[-1].unproved:
                break
            has_fewest = bool(plans) and plans[-1].restarts_bound in (None, plans[-1].restarts)
            if len(unfolding.arcs) > _FEW_ARCS and (has_fewest or rounds >= _ROUNDS):
                break
    assert planner is not None
    if planner.is_ready and not rounds:
        plans += planner.plan(deadline)
    if not plans:
        raise planner.undecided()
    if not plans[-1].unproved:
        return plans[-1]
    by_cost = machine.objective == "cost"
    return min(reversed(plans), key=lambda plan: (0 if by_cost else plan.restarts, plan.cost))


def takeable_transitions(machine: Machine) -> list[Transition]:
    """Those that a run was found to take. Raises `NoTourError` unless every required one is."""
    machine = replace(machine, end="anywhere")
    for unfolding in unfoldings(machine):
        planner = _Planner(machine, unfolding, 0)
        if planner.is_ready and not is_worth_refining(unfolding):
            break
    if not planner.is_ready:
        raise planner.undecided()
    taken = {arc.move for arc in unfolding.arcs if arc.is_sure}
    return [transition for move, transition in enumerate(machine.transitions) if move in taken]


def is_worth_refining(unfolding: Unfolding) -> bool:
    followed = min(unfolding.cut_off.values(), default=_FEW_VALUES)
    return followed < _FEW_VALUES and len(unfolding.arcs) < _FEW_ARCS


class _Planner:
    """Tours are sought on the sure arcs, and proofs on all."""

    def __init__(self, machine: Machine, unfolding: Unfolding, time_limit: float) -> None:
        self._machine, self._unfolding, self._time_limit = machine, unfolding, time_limit
        self._all = self._sure = Graph(machine, unfolding, sure_only=False)
        if self._all.missing:
            raise obstacles.never_taken(machine, unfolding, self._all)
        if not all(arc.is_sure for arc in unfolding.arcs):
            self._sure = Graph(machine, unfolding, sure_only=True)
        self.is_ready = not self._sure.missing

    def plan(self, deadline: float) -> list[Plan]:
        """One plan, or none if the searches found neither tours nor a proof."""
        best = Best(self._machine, self._all)
        best.restarts_bound = self._all.fewest_restarts()
        cheapest = self._without_guards(replace(self._machine, objective="cost"))
        alike = cheapest
        if self._machine.objective != "cost" and self._machine.end != "start":
            alike = self._without_guards(self._machine)
        self._adopt_cost_bound(best, cheapest)
        if alike:
            best.restarts_bound = max(best.restarts_bound, alike.restarts_bound or 0)
        advice = self._all.lower
        if alike:
            advice = [alike.runs[transition] for transition in alike.machine.transitions]
        greedy.find_tours(self._sure, best, advice, MAX_STEPS)
        if alike and best.tours and best.restarts <= alike.restarts:
            self._adopt_cost_bound(best, alike)
        self._search(best, deadline)
        if best.is_impossible:
            raise obstacles.conflicting_limits(self._machine)
        return [self._as_plan(best)] if best.tours else []

    def undecided(self) -> NoTourError:
        if not self.is_ready:
            return obstacles.not_found(self._machine, self._unfolding, self._sure)
        reason = f"found no tours, and no proof that there are none: {self._why_unproved()}"
        return NoTourError("undecided", reason)

    def _search(self, best: Best, deadline: float) -> None:
        graphs = dict.fromkeys([self._all, self._sure])
        for graph in graphs:
            exhaustive.search(graph, best, graph is self._all, _QUICK_SITUATIONS)
        if not self._time_limit:
            return
        is_small = sum(map(bool, self._all.lower)) <= _FEW
        for graph in graphs:
            proves, now = graph is self._all, time.monotonic()
            if now >= deadline:
                return
            until = deadline if graph is self._sure else (now + deadline) / 2
            if is_small or not program.can_solve(graph):
                exhaustive.search(graph, best, proves, exhaustive.MAX_SITUATIONS, until)
            program.solve(graph, best, proves, until)

    def _without_guards(self, machine: Machine) -> Plan | None:
        """Any tours that obey the guards are tours without them, so these bounds hold too."""
        free, usable = machine.without_guards(), self._all.taken
        transitions = tuple(
            transition if move in usable else replace(transition, at_most=0)
            for move, transition in enumerate(free.transitions)
        )
        try:
            return plan_unguarded(replace(free, transitions=transitions), 0)
        except NoTourError as error:
            if error.kind != "undecided":
                raise
        return None

    def _adopt_cost_bound(self, best: Best, plan: Plan | None) -> None:
        if plan and plan.cost_bound:
            best.cost_bound = max(best.cost_bound, int(Fraction(plan.cost_bound) * self._all.scale))

    def _as_plan(self, best: Best) -> Plan:
        assert best.tours is not None
        machine, states = self._machine, self._unfolding.states
        objective, transitions = machine.objective, machine.transitions
        return Plan(
            machine=machine,
            tours=tuple(
                tuple(TourStep(transitions[a.move], states[a.tail], states[a.head]) for a in tour)
                for tour in best.tours
            ),
            unproved="" if best.is_settled else self._why_unproved(),
            restarts_bound=None if objective == "cost" else best.restarts_bound,
            cost_bound=None if objective == "count" else ratio(best.cost_bound, self._all.scale),
            stops=obstacles.stops(machine, self._unfolding, best.tours),
            barred=tuple(t for move, t in enumerate(transitions) if self._is_barred(move)),
        )

    def _is_barred(self, move: int) -> bool:
        return move not in self._all.taken and self._machine.transitions[move].at_most != 0

    def _why_unproved(self) -> str:
        if not self._time_limit:
            reason = "the exact search was turned off"
        elif len(self._all.arcs) > program.MAX_ARCS:
            reason = f"{len(self._all.arcs):,} copies of transitions are too many to search exactly"
        elif find_spec("highspy") is None:
            reason = "a larger exact search needs HiGHS: pip install 'pytest-pathcover[solvers]'"
        else:
            reason = f"the exact search, limited to {self._time_limit:g} s, did not settle it"
        return reason if self._sure is self._all else f"{reason}; {self._unfolding.cut_off_words}"
