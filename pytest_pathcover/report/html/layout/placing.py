"""How far to the right each piece stands.

Neighbours must keep their distance, and each lane pulls at its blocks. The least total pull is a
linear program whose dual is a minimum-cost flow, so the core solves it: the places are the flow's
potentials.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ....core.flows.mincost import route_cheaply
from .layers import PORT_GAP, Block, Lane, Layers, Piece

_BLOCK_GAP = 18
_LABEL_GAP = 5

#: What a pixel costs: of a lane that misses its block, so that the arrow bends; and of a lane that
#: is off its block's middle, if it is the only one on that side, or carries the main line.
_BEND = 2
_ONLY_LANE = 3
_MAIN_LINE = 5


class _Rule(NamedTuple):
    """`right` is to stand at least `distance` to the right of `left`."""

    left: Piece
    right: Piece
    distance: int
    #: For each pixel that it falls short. None if it must not.
    price: int | None = None


def place(layers: Layers, order: Sequence[Piece]) -> dict[Piece, int]:
    """The middle of each piece."""
    rules = list(_distances(layers, order))
    # The flow takes no negative costs, so it works out the moves from a placement that is allowed.
    start = dict.fromkeys(order, 0)
    for left, right, distance, _ in rules:
        start[right] = max(start[right], start[left] + distance)
    rules += _pulls(layers)
    number = {piece: index for index, piece in enumerate(order)}
    tails, heads, costs, excess = [], [], [], [0] * len(order)
    for left, right, distance, price in rules:
        tail, head, slack = number[right], number[left], start[right] - start[left] - distance
        if price and slack < 0:  # the arc starts full, and what is left of it is the way back
            excess[tail] -= price
            excess[head] += price
            tail, head = head, tail
        tails.append(tail)
        heads.append(head)
        costs.append(abs(slack))
    routed = route_cheaply(tails, heads, [rule.price for rule in rules], costs, excess)
    assert routed is not None  # emptying the full arcs is one way
    return {piece: start[piece] + move for piece, move in zip(order, routed.potential, strict=True)}


def _distances(layers: Layers, order: Sequence[Piece]) -> Iterator[_Rule]:
    """One rule for each pair of neighbours, in the order of the right one."""
    rightmost: list[Piece | None] = [None] * layers.count
    for piece in order:
        needed: dict[Piece, int] = {}
        for layer in range(piece.first, piece.last + 1):
            if left := rightmost[layer]:
                needed[left] = max(needed.get(left, 0), _distance(left, piece, layer))
            rightmost[layer] = piece
        yield from (_Rule(left, piece, distance) for left, distance in needed.items())


def _distance(left: Piece, right: Piece, layer: int) -> int:
    widths = sum(piece.width for piece in (left, right) if piece.wide_in == layer)
    gap = _LABEL_GAP if layer % 2 else _BLOCK_GAP
    return max(PORT_GAP, math.ceil(widths / 2 + gap) if widths else 0)


def _pulls(layers: Layers) -> Iterator[_Rule]:
    main = _main_lanes(layers)
    for block in layers.blocks:
        for side in block.above, block.below:
            for lane in side:
                # Where one of two ends must bend, it is the upper, so a label stands over its box.
                bend = _BEND + (side is block.above)
                yield from _within(block, lane, int(block.reach), bend)
                if price := _ONLY_LANE * (len(side) == 1) + _MAIN_LINE * (lane in main):
                    yield from _within(block, lane, 0, price)


def _within(block: Block, lane: Lane, distance: int, price: int) -> tuple[_Rule, _Rule]:
    return _Rule(block, lane, -distance, price), _Rule(lane, block, -distance, price)


def _main_lanes(layers: Layers) -> set[Lane]:
    """From each block, the lane that starts the longest way down."""
    length: dict[Block, int] = {}
    main = set()
    for block in reversed(layers.blocks):
        ways = {
            lane: length[lane.lower] for lane in block.below if lane.lower and not lane.points_up
        }
        length[block] = 1 + max(ways.values(), default=0)
        if ways:
            main.add(max(ways, key=ways.__getitem__))
    return main
