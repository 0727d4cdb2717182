"""A flowchart as upright pieces in horizontal layers.

A box is a *block* in an even layer. An arrow is a *lane*, which runs straight through all the
layers between its two blocks, and has its label in the odd layer next to its tail. An arrow bends
only in the *channel* between two layers, where a *joint* connects its lane to a block.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from ...flowchart import Flowchart

Point = tuple[float, float]

#: The least distance between two arrows on one side of a box, and from the box's rounded corner.
PORT_GAP = 14
_CORNER = 11


@dataclass(eq=False)
class Piece:
    #: The layers that it spans.
    first: int
    last: int
    #: The room that it needs in the layer `wide_in`. In the others it is a line.
    width: float
    height: float
    wide_in: int


@dataclass(eq=False)
class Block(Piece):
    above: list[Lane] = field(default_factory=list)
    below: list[Lane] = field(default_factory=list)

    @property
    def reach(self) -> float:
        """How far from the middle an arrow can meet it."""
        return self.width / 2 - min(_CORNER, self.height / 2)


@dataclass(eq=False)
class Lane(Piece):
    upper: Block
    #: None if the arrow returns to the box that it leaves. It is then a U, as wide as the lane.
    lower: Block | None
    points_up: bool


class Joint(NamedTuple):
    top: Piece
    bottom: Piece


class Layers:
    """`blocks` and `lanes` are in the order of the chart's boxes and links."""

    def __init__(
        self, chart: Flowchart, boxes: Sequence[Point], labels: Sequence[Point | None]
    ) -> None:
        numbers = {box: number for number, box in enumerate(chart.boxes)}
        arrows = [(numbers[link.tail], numbers[link.head]) for link in chart.links]
        rows = _rows(len(boxes), arrows)
        self.blocks = [
            Block(2 * row, 2 * row, width, height, wide_in=2 * row)
            for row, (width, height) in zip(rows, boxes, strict=True)
        ]
        self.lanes = [
            _lane(self.blocks[tail], self.blocks[head], label or (0, 0))
            for (tail, head), label in zip(arrows, labels, strict=True)
        ]
        self.pieces: list[Piece] = [*self.blocks, *self.lanes]
        self.count = 2 * max(rows) + 2
        #: For each layer, the joints in the channel under it.
        self.joints: list[list[Joint]] = [[] for _ in range(self.count)]
        for lane in self.lanes:
            lane.upper.below.append(lane)
            self.joints[lane.upper.last].append(Joint(lane.upper, lane))
            if lane.lower:
                lane.lower.above.append(lane)
                self.joints[lane.last].append(Joint(lane, lane.lower))
        for block in self.blocks:
            ports = max(len(block.above), sum(1 if lane.lower else 2 for lane in block.below))
            block.width += max(0, (ports - 1) * PORT_GAP - 2 * block.reach)


def _lane(tail: Block, head: Block, label: Point) -> Lane:
    width, height = label
    if tail is head:
        layer = tail.last + 1
        width, height = width + PORT_GAP, max(height, PORT_GAP)
        return Lane(layer, layer, width, height, layer, tail, None, points_up=False)
    points_up = head.first < tail.first
    upper, lower = (head, tail) if points_up else (tail, head)
    first, last = upper.last + 1, lower.first - 1
    return Lane(first, last, width, height, last if points_up else first, upper, lower, points_up)


def _rows(count: int, arrows: Sequence[tuple[int, int]]) -> list[int]:
    """Each box stands as high as it can, below all the earlier boxes that it shares an arrow with.

    The code after a loop also stands below the loop, as in the source, which keeps the drawing
    narrow. A lone `return` need not.
    """
    under: list[list[int]] = [[] for _ in range(count)]
    loop_end: dict[int, int] = {}
    for tail, head in arrows:
        if tail < head:
            under[head].append(tail)
        elif head < tail:
            under[tail].append(head)
            loop_end[head] = max(tail, loop_end.get(head, tail))
    goes_on = {tail for tail, _ in arrows}
    for tail, head in arrows:
        if head in goes_on and loop_end.get(tail, head) < head:
            under[head].append(loop_end[tail])
    rows: list[int] = []
    for earlier in under:
        rows.append(max((rows[box] + 1 for box in earlier), default=0))
    return rows
