"""Find one code object's marks."""

from __future__ import annotations

from types import CodeType
from typing import NamedTuple

from ...cfg.graph import Function
from .flow import Flow
from .marks import Marks
from .operands import mark_operands
from .outline import Outline, Shift
from .statements import StatementMarker


class Match(NamedTuple):
    flow: Flow
    marks: Marks
    #: The function whose body this is. None for a comprehension, and for what is not counted.
    graph: Function | None


def match(code: CodeType, outline: Outline, shift: Shift) -> Match:
    flow, marks = Flow(code, lambda position: outline.locate(position, shift)), Marks()
    tested = mark_operands(flow, outline, marks)
    marker = StatementMarker(flow, outline, marks, tested)
    marker.mark_loops()
    if (scope := outline.scope_of(code, flow.spans, shift)) is not None:
        marker.mark_scope(scope)
    elif code.co_name == "<lambda>":
        for node in outline.constant_lambdas(code, shift):
            marks.lost.update(outline.probes("called", node))
    # Both arms of a ternary show its probes, so one that was folded away would go unnoticed.
    nodes = {operand.node for operands in tested.values() for operand in operands}
    found = marks.probes()
    for arm in outline.arms:
        if arm.node not in nodes:
            marks.lost |= found.intersection(arm.if_true + arm.if_false)
    return Match(flow, marks, outline.graph_of(scope))
