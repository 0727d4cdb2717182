"""One function's flowchart as a diagram, for export."""

from __future__ import annotations

from ..analysis.functions import FunctionResult
from ..cfg.source import one_line
from .diagrams import Arrow, Diagram, Node, Shape, Style
from .flowchart import Box, Kind, Link, State, flowchart
from .words import label

_SHAPES: dict[Kind, Shape] = {
    "start": "round",
    "end": "round",
    "code": "box",
    "test": "decision",
    "junction": "point",
}
_STYLES: dict[State, Style] = {
    "taken": Style("#1a7f4b"),
    "missing": Style("#c62a3a", "dashed", bold=True),
    "required": Style(),
    "optional": Style("#808894"),
}


def function_diagram(function: FunctionResult, from_run: bool) -> Diagram:
    chart = flowchart(function, from_run, one_exit=True)
    title = label(function)
    if not function.measured:
        title += f" (not measured: {function.reason})"
    return Diagram(title, [_node(box) for box in chart.boxes], [_arrow(k) for k in chart.links])


def _node(box: Box) -> Node:
    lines = [f"{row.line}: {one_line(row.text)}" if row.line else row.text for row in box.rows]
    if box.kind == "code" and box.state == "missing":
        lines.append("(missing)")
    return Node(box, "\n".join(lines), _SHAPES[box.kind], _STYLES[box.state])


def _arrow(link: Link) -> Arrow:
    style = _STYLES[link.state]
    text = f"{link.label} (missing)" if link.state == "missing" else link.label
    return Arrow(
        link.tail, link.head, text, style._replace(line="dotted") if link.exceptional else style
    )
