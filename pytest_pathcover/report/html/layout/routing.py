"""The corners of the arrows, and from those the height of each layer.

A joint whose ends are not in line runs sideways on a *track* of its channel. A channel is as high
as its tracks need.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import NamedTuple

from .layers import PORT_GAP, Block, Lane, Layers, Piece, Point

_TRACK_GAP = 9
#: The straight part next to a box, which must hold an arrowhead and a rounded corner.
_STUB = 14
#: The same in a channel where nothing bends.
_SHORT_STUB = 12
_TRACK_TO_LABEL = 6
#: Two upright lines that are closer than this look like one, and a step between them like a flaw.
_TOUCHING = 5


class Route(NamedTuple):
    points: list[Point]
    #: The middle of its label, if it has one.
    label: Point


class _Bend:
    """The way of an arrow through one channel."""

    def __init__(self, top: float, bottom: float) -> None:
        self.top, self.bottom = top, bottom
        self.left, self.right = sorted((top, bottom))
        self.y = 0.0

    def corners(self) -> list[Point]:
        return [] if self.top == self.bottom else [(self.top, self.y), (self.bottom, self.y)]


class Router:
    def __init__(self, layers: Layers, x: Mapping[Piece, float]) -> None:
        self._x = x
        #: A lane's bend under its upper block, then the one at its other end.
        self._bends: dict[Lane, list[_Bend]] = {lane: [] for lane in layers.lanes}
        channels: list[list[_Bend]] = [[] for _ in range(layers.count)]
        for block in layers.blocks:
            for lane, at, port in self._ports(block, block.below):
                self._bends[lane].append(bend := _Bend(port, at))
                channels[block.last].append(bend)
        for block in layers.blocks:
            for lane, at, port in self._ports(block, block.above):
                self._bends[lane].append(bend := _Bend(at, port))
                channels[lane.last].append(bend)
        heights = [0.0] * layers.count
        for piece in layers.pieces:
            heights[piece.wide_in] = max(heights[piece.wide_in], piece.height)
        self._tops = [0.0]
        for layer, bends in enumerate(channels):
            bottom = self._tops[-1] + heights[layer]
            self._tops.append(_lay_tracks(bends, bottom, under_boxes=layer % 2 == 0))

    def centre(self, piece: Piece) -> Point:
        return self._x[piece], self._tops[piece.wide_in] + piece.height / 2

    def route(self, lane: Lane) -> Route:
        first, second = self._bends[lane]
        start, label = self._tops[lane.upper.last] + lane.upper.height, self.centre(lane)
        points = [(first.top, start), *first.corners()]
        if lane.lower:
            points += [*second.corners(), (second.bottom, self._tops[lane.lower.first])]
        else:
            turn = [(first.bottom, label[1]), (second.bottom, label[1])]
            points += [*turn, *reversed(second.corners()), (second.top, start)]
        return Route(points[::-1] if lane.points_up else points, label)

    def _ports(self, block: Block, side: Sequence[Lane]) -> list[tuple[Lane, float, float]]:
        """Each lane on one side, where it runs, and the nearest free place to meet the block."""
        lines = [
            (lane, self._x[lane] + offset)
            for lane in sorted(side, key=self._x.__getitem__)
            for offset in ([0] if lane.lower else [-lane.width / 2, lane.width / 2])
        ]
        # Lanes are at least a gap apart, so only the ends of the block can push ports together.
        lowest = self._x[block] - block.reach
        highest = self._x[block] + block.reach - (len(lines) - 1) * PORT_GAP
        ports = []
        for number, (lane, at) in enumerate(lines):
            port = min(max(at, lowest + number * PORT_GAP), highest + number * PORT_GAP)
            ports.append((lane, at, at if abs(port - at) < _TOUCHING else port))
        return ports


def _lay_tracks(bends: Sequence[_Bend], top: float, under_boxes: bool) -> float:
    """Give each bend its height in the channel that starts at `top`, and return where that ends."""
    # Of two that go the same way, the one that starts further along must turn first.
    rightward = sorted((b for b in bends if b.top < b.bottom), key=lambda b: -b.top)
    leftward = sorted((b for b in bends if b.top > b.bottom), key=lambda b: b.top)
    if not rightward and not leftward:
        return top + _SHORT_STUB
    before, after = (_STUB, _TRACK_TO_LABEL) if under_boxes else (_TRACK_TO_LABEL, _STUB)
    laid: list[_Bend] = []
    for bend in min(rightward + leftward, leftward + rightward, key=_overlaps):
        in_the_way = (
            other.y + _TRACK_GAP
            for other in laid
            if other.left - _TRACK_GAP < bend.right and bend.left < other.right + _TRACK_GAP
        )
        bend.y = max(in_the_way, default=top + before)
        laid.append(bend)
    return max(bend.y for bend in laid) + after


def _overlaps(downwards: Sequence[_Bend]) -> int:
    """How often one arrow would come down on a line that another has not yet left."""
    return sum(abs(high.bottom - low.top) < _TOUCHING for high, low in combinations(downwards, 2))
