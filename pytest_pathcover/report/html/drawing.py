"""A flowchart as SVG. Sizes here go with the fonts in `graph.css`."""

from __future__ import annotations

import math
import unicodedata
from collections.abc import Iterator, Sequence

from ...cfg.source import one_line
from ..flowchart import Box, Flowchart, Link, Row
from ..words import printable
from .layout import Point, Route, lay_out
from .markup import Markup, tag

_CHARACTER = 7.0
_LABEL_CHARACTER = 6.8
_ROW = 17
_LABEL_HEIGHT = 16
_PADDING = 10
_MARGIN = 14
_JUNCTION = 10
_CORNER = 7
_ARROW = 7
_TEXT_LENGTH = 32


def drawing(chart: Flowchart, name: str) -> Markup:
    """Raises `NotDrawnError`."""
    labels = [_label_size(link) for link in chart.links]
    centres, sizes, routes = lay_out(chart, [*map(_box_size, chart.boxes)], labels)
    extents = list(zip(centres, sizes, strict=True))
    for route, size in zip(routes, labels, strict=True):
        extents += [(point, (0, 0)) for point in route.points]
        if size:
            extents.append((route.label, size))
    left, top = (min(at[i] - size[i] / 2 for at, size in extents) - _MARGIN for i in (0, 1))
    right, bottom = (max(at[i] + size[i] / 2 for at, size in extents) + _MARGIN for i in (0, 1))
    width, height = math.ceil(right - left), math.ceil(bottom - top)
    numbers = {box: number for number, box in enumerate(chart.boxes)}
    links = list(enumerate(zip(chart.links, routes, strict=True)))
    return tag(
        "svg",
        [_arrow(number, link, route, numbers[link.head]) for number, (link, route) in links],
        map(_box, chart.boxes, centres, sizes),
        [_label(number, link, route) for number, (link, route) in links],
        viewBox=f"{left:g} {top:g} {width} {height}",
        width=width,
        height=height,
        role="img",
        aria_label=f"Flowchart of {name}",
    )


def _text(row: Row) -> str:
    return printable(one_line(row.text.expandtabs(1), _TEXT_LENGTH))


def _columns(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(2 if unicodedata.east_asian_width(character) in "WF" else 1 for character in text)


def _number_columns(box: Box) -> int:
    """Room for the line numbers and a space."""
    last = max(row.line for row in box.rows)
    return len(str(last)) + 1 if last else 0


def _box_size(box: Box) -> Point:
    if box.kind == "junction":
        return _JUNCTION, _JUNCTION
    columns = _number_columns(box) + max(_columns(_text(row)) for row in box.rows)
    return columns * _CHARACTER + 2 * _PADDING, len(box.rows) * _ROW + _PADDING


def _label_text(link: Link) -> str:
    return f"\N{MULTIPLICATION X} {link.label}" if link.state == "missing" else link.label


def _label_size(link: Link) -> Point | None:
    return (len(_label_text(link)) * _LABEL_CHARACTER + 8, _LABEL_HEIGHT) if link.label else None


def _rectangle(name: str, centre: Point, size: Point, radius: float) -> Markup:
    (x, y), (width, height) = centre, size
    place = {"x": x - width / 2, "y": y - height / 2, "width": width, "height": height}
    return tag(name, rx=radius, **{key: round(value, 1) for key, value in place.items()})


def _box(box: Box, centre: Point, size: Point) -> Markup:
    (x, y), (width, height) = centre, size
    left, top, right, bottom = x - width / 2, y - height / 2, x + width / 2, y + height / 2
    if box.kind == "test":
        side = [(left + _CORNER, top), (left, y), (left + _CORNER, bottom)]
        outline = tag("path.shape", d=_polygon(side + [(2 * x - a, b) for a, b in side[::-1]]))
    else:
        outline = _rectangle("rect.shape", centre, size, 4 if box.kind == "code" else height / 2)
    stop = f"M{left + 4:.1f} {bottom + 3:.1f}H{right - 4:.1f}"
    return tag(
        f"g.box.{box.kind}.{box.state}",
        outline,
        box.final and tag("path.stop", d=stop),
        _rows(box, x - _box_size(box)[0] / 2 + _PADDING, top + _PADDING / 2),
    )


def _rows(box: Box, left: float, top: float) -> Iterator[Markup]:
    for number, row in enumerate(box.rows):
        text, y = _text(row), round(top + (number + 0.5) * _ROW, 1)
        x = round(left + _number_columns(box) * _CHARACTER, 1)
        yield tag(
            "g.row",
            text != row.text and tag("title", one_line(row.text, 400)),
            bool(row.line) and tag("text.at", str(row.line), x=round(left, 1), y=y),
            # `textLength` keeps the text in its box whatever font the reader has.
            tag("text", text, x=x, y=y, textLength=_columns(text) * _CHARACTER),
            data_line=row.line or None,
            data_edges=" ".join(map(str, row.edges)) or None,
        )


def _arrow(number: int, link: Link, route: Route, head: int) -> Markup:
    *points, tip = route.points
    before = next((point for point in reversed(points) if point != tip), tip)
    base = _towards(tip, before, _ARROW)
    across = (tip[1] - base[1]) / 2, (base[0] - tip[0]) / 2
    wings = [(base[0] + side * across[0], base[1] + side * across[1]) for side in (1, -1)]
    return tag(
        f"g.link.{link.state}.{'exceptional' * link.exceptional}",
        tag("path.shaft", d=_rounded([*points, base])),
        tag("path.tip", d=_polygon([tip, *wings])),
        data_link=number,
        data_head=head,
    )


def _label(number: int, link: Link, route: Route) -> Markup | None:
    size = _label_size(link)
    if size is None:
        return None
    x, y = route.label
    return tag(
        f"g.label.{link.state}",
        _rectangle("rect", route.label, size, _LABEL_HEIGHT / 2),
        tag("text", _label_text(link), x=round(x, 1), y=round(y, 1)),
        data_link=number,
    )


def _towards(start: Point, end: Point, distance: float) -> Point:
    part = min(1, distance / (math.dist(start, end) or 1))
    return start[0] + (end[0] - start[0]) * part, start[1] + (end[1] - start[1]) * part


def _xy(point: Point) -> str:
    return f"{round(point[0], 1):g} {round(point[1], 1):g}"


def _polygon(points: Sequence[Point]) -> str:
    return f"M{'L'.join(map(_xy, points))}Z"


def _rounded(points: Sequence[Point]) -> str:
    path = f"M{_xy(points[0])}"
    for before, corner, after in zip(points, points[1:], points[2:], strict=False):
        radius = min(_CORNER, math.dist(before, corner) / 2, math.dist(corner, after) / 2)
        path += f"L{_xy(_towards(corner, before, radius))}"
        path += f"Q{_xy(corner)} {_xy(_towards(corner, after, radius))}"
    return f"{path}L{_xy(points[-1])}"
