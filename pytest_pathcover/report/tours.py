"""The tours of a state model as text, as JSON and as a diagram."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from ..core.solve import dumps
from ..models.causes import NoTourError
from ..models.machine import TourStep, Transition, listed
from ..models.plan import Plan
from .diagrams import FORMATS, Arrow, Diagram, Node, Style
from .screen import Piece, Screen
from .words import plural

_PROVED = {
    "count": "Proved: no tours have fewer restarts.",
    "count-cost": "Proved: no tours have fewer restarts, and none with as few cost less.",
    "cost": "Proved: no tours cost less.",
}
_STEPS_ON_AN_ARROW = 6
#: One long label must not push the states of every step far to the right.
_WIDEST_LABELS = 40
_GREY, _BLUE = "#999999", "#0072b2"


def render_plan(plan: Plan, kind: str, screen: Screen) -> str:
    if kind == "json":
        return json_text(plan_fields(plan))
    if kind == "term":
        heading = f"{plan.machine.name}: {summary(plan)}"
        opening = screen.statements([heading, proof_words(plan), *_barred_lines(plan)])
        return opening + "".join(_tour_lines(plan, screen))
    return FORMATS[kind](diagram(plan))


def render_refusal(name: str, error: NoTourError, kind: str, screen: Screen) -> str:
    if kind != "json":
        return screen.statements([f"{name}: {error}"])
    return json_text(
        {
            "feasible": None if error.kind == "undecided" else False,
            "cause": error.kind,
            "reason": str(error),
            "states": list(error.states),
            "transitions": [transition.id for transition in error.transitions],
        }
    )


def json_text(fields: dict[str, Any]) -> str:
    return dumps(fields) + "\n"


def summary(plan: Plan) -> str:
    restarts = f" ({plural(plan.restarts, 'restart')})" if plan.restarts else ""
    tours = plural(len(plan.tours), "tour")
    return f"{tours}{restarts}, {plural(plan.steps, 'step')}, cost {dumps(plan.cost)}"


def proof_words(plan: Plan) -> str:
    if not plan.unproved:
        closed = plan.machine.end == "start" and not plan.machine.is_guarded
        return (
            f"Proved: no tour that returns to {plan.machine.start} costs less."
            if closed
            else _PROVED[plan.machine.objective]
        )
    bounds = []
    if plan.restarts_bound is not None:
        bounds.append(f"{plan.restarts_bound:,} for the restarts")
    if plan.cost_bound is not None:
        bounds.append(f"{dumps(plan.cost_bound)} for the cost")
    return f"Not proved best (lower bounds: {', '.join(bounds)}); {plan.unproved}"


def _barred_lines(plan: Plan) -> Iterator[str]:
    if plan.barred:
        yield f"Optional, and no run can take them: {_with_guards(plan.barred)}"


def _with_guards(transitions: Sequence[Transition]) -> str:
    return listed([transition.guarded_label for transition in transitions])


def _tour_lines(plan: Plan, screen: Screen) -> Iterator[str]:
    stops = {stop.tour: stop for stop in plan.stops}
    longest = max((screen.columns(transition.label) for transition in plan.runs), default=0)
    #: There may be a million steps, but few differ in more than their number.
    known: dict[tuple[TourStep, int], str] = {}
    for number, tour in enumerate(plan.tours, 1):
        stay = "" if tour else f": stay in {plan.machine.start}"
        yield screen.statements(["", f"tour {number}{stay}"])
        digits = len(str(len(tour)))
        for index, step in enumerate(tour, 1):
            lead = f"  {index:>{digits}}. "
            if (step, digits) not in known:
                known[step, digits] = _step_text(step, lead, longest, screen)[len(lead) :]
            yield lead + known[step, digits]
        if stop := stops.get(number):
            cause = f"from here, no run can take {_with_guards(stop.out_of_reach)}"
            yield screen.statements([f"  Restart in {stop.state}: {cause}"])


def _step_text(step: TourStep, lead: str, longest: int, screen: Screen) -> str:
    """The states stand in a column where there is room, and otherwise follow their label."""
    label, states = step.transition.label, f"{step.source} -> {step.target}"
    padding = " " * (min(longest, _WIDEST_LABELS) - screen.columns(label))
    aligned = f"{lead}{label}{padding}  {states}"
    if not screen.has_edge or screen.columns(aligned) <= screen.width:
        return screen.line([Piece(aligned)])
    return "".join(screen.wrap([Piece(f"{label}  "), Piece(states)], lead, " " * (len(lead) + 2)))


def plan_fields(plan: Plan) -> dict[str, Any]:
    machine = plan.machine
    fields = {
        "steps": plan.steps,
        "tours": [[step.transition.id for step in tour] for tour in plan.tours],
        "states": [
            [tour[0].source if tour else machine.start, *(step.target for step in tour)]
            for tour in plan.tours
        ],
        "restarts": plan.restarts,
        "cost": plan.cost,
        "objective": machine.objective,
        "end": machine.end,
        "feasible": True,
        "optimal": not plan.unproved,
        "notes": list(machine.notes),
    }
    if machine.is_guarded:
        fields["stops"] = [
            {"tour": tour, "state": state, "out_of_reach": [t.id for t in out_of_reach]}
            for tour, state, out_of_reach in plan.stops
        ]
        fields["barred"] = [transition.id for transition in plan.barred]
    bounds = {"restarts_bound": plan.restarts_bound, "cost_bound": plan.cost_bound}
    return fields | bounds if plan.unproved else fields


def diagram(plan: Plan, stressed: Sequence[Transition] = ()) -> Diagram:
    """Each arrow lists the steps that take it: `2.5` is the fifth step of the second tour."""
    machine = plan.machine
    taken: dict[Transition, dict[tuple[str, str], list[str]]] = defaultdict(dict)
    for number, tour in enumerate(plan.tours, 1):
        prefix = f"{number}." if plan.restarts else ""
        for index, (transition, source, target) in enumerate(tour, 1):
            taken[transition].setdefault((source, target), []).append(f"{prefix}{index}")
    arrows = []
    for transition in machine.transitions:
        style = Style(_BLUE, bold=True) if transition in stressed else Style()
        for ends, steps in taken[transition].items():
            shown = steps[:_STEPS_ON_AN_ARROW] + ["..."] * (len(steps) > _STEPS_ON_AN_ARROW)
            arrows.append(Arrow(*ends, f"{transition.label}\n{', '.join(shown)}", style))
        if not taken[transition]:
            unused = Style(style.colour or _GREY, "dashed")
            arrows.append(Arrow(transition.source, transition.target, transition.label, unused))
    nodes = [Node(s, s, "round", Style(bold=s == machine.start)) for s in machine.states]
    return Diagram(f"{machine.name}: {summary(plan)}", nodes, arrows)
