"""What `pathcover strengthen` found, for a state model or for a function."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from typing import Any

from ..analysis.strengthening import FunctionStrengthening
from ..cfg.graph import Edge
from ..core.solve import dumps
from ..models.machine import listed
from ..models.undoing import Strengthening, Undo
from .diagrams import FORMATS
from .screen import Screen
from .tours import diagram, json_text, plan_fields, proof_words, summary
from .words import edge_words, label, plural


def render_model(found: Strengthening, kind: str, screen: Screen) -> str:
    if kind == "json":
        return json_text(_model_fields(found))
    if kind == "term":
        return screen.statements(_model_lines(found))
    return FORMATS[kind](diagram(found.after, [undo.transition for undo in found.undos]))


def render_function(found: FunctionStrengthening, kind: str, screen: Screen) -> str:
    if kind == "json":
        return json_text(_function_fields(found))
    return screen.statements(_function_lines(found))


def _model_lines(found: Strengthening) -> Iterator[str]:
    machine = found.after.machine
    if found.undos:
        yield (
            f"{machine.name}: {plural(len(found.undos), 'undo')}, at a cost of "
            f"{dumps(found.cost)}, would give every state a way back to {machine.start}"
        )
        for undo in found.undos:
            yield from _undo_lines(undo, found)
    else:
        yield f"{machine.name}: no undo is needed, as every state has a way back to {machine.start}"
    if found.left_out:
        yield f"Left out, as they lead to nothing required: {listed(found.left_out)}"
    yield ""
    yield from _comparison(found)
    if found.undos and machine.is_guarded:
        yield ""
        yield "Every way back obeys the guards, with undos that change no variable."
        if found.unproved:
            yield f"Not proved cheapest: {found.unproved}."
        else:
            yield "A complete search found no cheaper undos."
    if found.cuts:
        yield ""
        yield "No cheaper undos give that way back. Each of these cuts needs one, and is priced so"
        yield "that no transition is charged more than its undo costs:"
        for cut in found.cuts:
            labels = listed([transition.label for transition in cut.transitions])
            yield f"  {dumps(cut.weight)} for {labels}"


def _undo_lines(undo: Undo, found: Strengthening) -> Iterator[str]:
    back = undo.transition
    unused = "" if found.after.runs[back] else " (the tours below do without it)"
    yield f"  undo {undo.of.label}: {back.source} -> {back.target}, cost {dumps(back.cost)}{unused}"
    if found.after.machine.is_class:
        cost = "" if back.cost == 1 else f", cost={dumps(back.cost)}"
        yield f"    @transition({back.source}, {back.target}, optional=True{cost})"


def _comparison(found: Strengthening) -> Iterator[str]:
    before, after = found.before, found.after
    plans = {"now": before, "with undos": after} if found.undos else {"now": after}
    for when, plan in plans.items():
        yield f"{when + ':':<12}{summary(plan) if plan else 'no tours; `pathcover tour` says why'}"
        if plan and plan.unproved:
            yield f"{'':<12}{proof_words(plan)}"
    restarts, steps = found.restarts_saved, found.steps_saved
    if found.undos and restarts is not None and steps is not None:
        yield f"That {_change(restarts, 'restart')} and {_change(steps, 'step')}."
    if after.restarts and not after.unproved:
        cheaper = after.machine.objective == "cost"
        limits = "of `at_most` limits"
        if after.machine.is_guarded:
            is_limited = any(t.at_most is not None for t in after.machine.transitions)
            limits = "only a restart resets the variables" + f", or {limits}" * is_limited
        cause = "the objective `cost` makes them free" if cheaper else limits
        yield f"Restarts remain because {cause}."


def _change(saved: int, noun: str) -> str:
    return f"adds {plural(-saved, noun)}" if saved < 0 else f"saves {plural(saved, noun)}"


def _model_fields(found: Strengthening) -> dict[str, Any]:
    proof = {"optimal": not found.unproved} if found.after.machine.is_guarded else {}
    return {
        "feasible": True,
        **proof,
        "cost": found.cost,
        "undos": [
            {
                "id": back.id,
                "undoes": of.id,
                "from": back.source,
                "to": back.target,
                "cost": back.cost,
            }
            for of, back in found.undos
        ],
        "cuts": [
            {"transitions": [transition.id for transition in cut.transitions], "weight": cut.weight}
            for cut in found.cuts
        ],
        "left_out": list(found.left_out),
        "steps_saved": found.steps_saved,
        "restarts_saved": found.restarts_saved,
        "before": found.before and plan_fields(found.before),
        "after": plan_fields(found.after),
    }


def _function_lines(found: FunctionStrengthening) -> Iterator[str]:
    yield (
        f"{label(found.function)}: with {plural(len(found.reversible), 'edge')} made reversible, "
        f"one closed tour of {plural(len(found.tour), 'step')} covers the graph"
    )
    yield ""
    yield "Make reversible:"
    for number, edge in enumerate(found.reversible, 1):
        yield f"  {number}. {_edge(edge)}"
    yield ""
    yield "No fewer will do. These cuts share no edge, and nothing leads back across any of them:"
    for number, cut in enumerate(found.cuts, 1):
        for index, edge in enumerate(cut):
            yield f"  {'' if index else f'{number}.':<{len(str(number)) + 1}} {_edge(edge)}"
    yield ""
    yield "The tour, by its decisions. It is a walk on the graph, not a run of the function:"
    for backwards, moves in groupby(found.tour, lambda move: move.backwards):
        edges = [move.edge for move in moves]
        lines = ", ".join(f"l.{line}" for line, _ in groupby(edge.line for edge in edges))
        decisions = [edge_words(edge) for edge in edges if edge.outcome not in ("reached", "jump")]
        if backwards:
            yield f"    back over {lines}"
        else:
            yield f"  {', '.join(decisions) or f'straight through {lines}'}"


def _edge(edge: Edge) -> str:
    return f"onward from l.{edge.line}" if edge.outcome == "jump" else edge_words(edge)


def _function_fields(found: FunctionStrengthening) -> dict[str, Any]:
    function = found.function
    return {
        "file": function.file,
        "name": function.name,
        "line": function.line,
        "cost": len(found.reversible),
        "reversible": list(map(_edge_fields, found.reversible)),
        "cuts": [list(map(_edge_fields, cut)) for cut in found.cuts],
        "steps": len(found.tour),
        "tour": [{**_edge_fields(edge), "backwards": back} for edge, back in found.tour],
    }


def _edge_fields(edge: Edge) -> dict[str, Any]:
    place = {name: getattr(edge, name) for name in ("line", "column", "end_line", "end_column")}
    return {"from": edge.tail, "to": edge.head, **place, "code": edge.code, "outcome": edge.outcome}
