"""Where a flowchart's boxes and arrows go: a layered drawing with right-angled arrows.

Each step has a module. `layers` decides the heights, `ordering` what lies left of what, `placing`
the distances, and `routing` the corners of the arrows. The same chart always gives the same layout.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ...flowchart import Flowchart
from .layers import Layers, Point
from .ordering import left_to_right
from .placing import place
from .routing import Route, Router

__all__ = ["Layout", "NotDrawnError", "Point", "Route", "lay_out"]

#: Beyond these a drawing takes seconds to lay out, and nobody can read it. A waypoint is an arrow
#: passing a row of boxes.
_MAX_BOXES = 600
_MAX_WAYPOINTS = 12_000
_TOO_LARGE = "This graph is too large to draw."


class NotDrawnError(Exception):
    """Its message tells the reader of the report why."""


class Layout(NamedTuple):
    centres: list[Point]
    #: As given, except that a box is widened if its arrows would not fit side by side.
    sizes: list[Point]
    routes: list[Route]


def lay_out(chart: Flowchart, boxes: Sequence[Point], labels: Sequence[Point | None]) -> Layout:
    """`boxes` and `labels` are widths and heights, in the order of the chart's boxes and links."""
    if len(chart.boxes) > _MAX_BOXES:
        raise NotDrawnError(_TOO_LARGE)
    layers = Layers(chart, boxes, labels)
    if sum((lane.last - lane.first) // 2 for lane in layers.lanes) > _MAX_WAYPOINTS:
        raise NotDrawnError(_TOO_LARGE)
    router = Router(layers, place(layers, left_to_right(layers)))
    return Layout(
        [router.centre(block) for block in layers.blocks],
        [(block.width, block.height) for block in layers.blocks],
        [router.route(lane) for lane in layers.lanes],
    )
