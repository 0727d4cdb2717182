"""Where a flowchart's boxes and arrows go. The only module that knows the layout library."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from ..flowchart import Flowchart

Point = tuple[float, float]

#: Beyond these a drawing takes seconds to lay out, and nobody can read it. A waypoint is an arrow
#: passing a row of boxes.
_MAX_BOXES = 600
_MAX_WAYPOINTS = 12_000
_TOO_LARGE = "This graph is too large to draw."

_OPTIONS = {
    "direction": "topbottom",
    "effort": "fast",
    "limits": {"max_dummies": _MAX_WAYPOINTS},
    "spacing": {
        "layer_gap": 42,
        "node_gap": 18,
        "dummy_gap": 16,
        "port_gap": 20,
        "stub": 10,
        "edge_label_margin": 12,
    },
    "labels": {"reservation": "always"},
}


class NotDrawnError(Exception):
    """Its message tells the reader of the report why."""


class Route(NamedTuple):
    points: list[Point]
    label: Point | None


class Layout(NamedTuple):
    centres: list[Point]
    routes: list[Route]


def lay_out(chart: Flowchart, boxes: Sequence[Point], labels: Sequence[Point | None]) -> Layout:
    """`boxes` and `labels` are widths and heights, in the order of the chart's boxes and links."""
    if len(chart.boxes) > _MAX_BOXES:
        raise NotDrawnError(_TOO_LARGE)
    try:
        import graphlay
    except ImportError as error:
        raise NotDrawnError("Drawing needs a library: pip install graphlay.") from error
    graph = graphlay.Graph()
    numbers = {box: number for number, box in enumerate(chart.boxes)}
    for box, (width, height) in zip(chart.boxes, boxes, strict=True):
        shape = "box" if box.kind in ("code", "test") else "ellipse"
        graph.node(width=width, height=height, shape=shape)
    for link, size in zip(chart.links, labels, strict=True):
        tail, head = numbers[link.tail], numbers[link.head]
        label = size and {"width": size[0], "height": size[1]}
        graph.edge(tail, head, label_size=label, reverse_for_ranking=head < tail)
    try:
        placed = graphlay.layout(graph, options=_OPTIONS)
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in Rust is no Exception, and must not cost the report
        too_large = isinstance(error, graphlay.GraphlayError) and "limit" in str(error)
        raise NotDrawnError(_TOO_LARGE if too_large else f"The layout failed: {error}.") from error
    return Layout([_point(node["center"]) for node in placed.nodes], [*map(_route, placed.edges)])


def _point(point: Mapping[str, float]) -> Point:
    return point["x"], point["y"]


def _route(edge: Mapping[str, Any]) -> Route:
    label = edge["label_anchor"]
    return Route([_point(point) for point in edge["points"]], _point(label) if label else None)
