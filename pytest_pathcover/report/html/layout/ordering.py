"""What lies left of what, so that few arrows cross.

All pieces share one order, so two lanes never cross, and a lane can be drawn straight. A
depth-first order has no crossings for nested `if` statements. Those that jumps and loops leave are
reduced by *sifting*: each piece in turn moves to its best place among the others.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import accumulate
from random import Random

from .layers import Block, Joint, Lane, Layers, Piece

#: Later rounds of sifting seldom gain anything.
_ROUNDS = 4
_STARTS = 24
#: A large chart gets fewer starts: this many, divided by the layers that all its pieces span.
_EFFORT = 20_000


def left_to_right(layers: Layers) -> list[Piece]:
    """The best of several starts. The first, which wins a tie, has earlier code on the left."""
    size = sum(piece.last - piece.first + 1 for piece in layers.pieces)
    random = Random(0)
    tried = []
    for start in range(max(1, min(_STARTS, _EFFORT // size))):
        order = _Order(layers, _depth_first(layers, random if start else None))
        if not (crossings := order.improve()):
            return order.pieces
        tried.append((crossings, order.pieces))
    return min(tried, key=lambda attempt: attempt[0])[1]


def _depth_first(layers: Layers, random: Random | None) -> list[Piece]:
    """Without `random`, an arrow back to a loop's head goes round the left of the loop."""
    number = {block: index for index, block in enumerate(layers.blocks)}
    order: dict[Piece, None] = {}
    stack: list[Piece] = list(reversed(layers.blocks))
    while stack:
        if (piece := stack.pop()) in order:
            continue
        order[piece] = None
        if isinstance(piece, Block):
            onward = [lane for lane in piece.below if not lane.points_up]
            onward.sort(key=lambda lane: number[lane.lower or lane.upper])
            lanes = [lane for lane in reversed(piece.below) if lane.points_up] + onward
            if random:
                random.shuffle(lanes)
            stack += reversed(lanes)
        elif isinstance(piece, Lane) and piece.lower and not piece.points_up:
            stack.append(piece.lower)
    return list(order)


class _Order:
    def __init__(self, layers: Layers, pieces: list[Piece]) -> None:
        self.pieces = pieces
        self._place = {piece: place for place, piece in enumerate(pieces)}
        self._joints = layers.joints
        #: For each channel, all that goes through it: the joints, and the lanes that pass.
        self._through = [list(joints) for joints in layers.joints]
        for lane in layers.lanes:
            for channel in range(lane.first, lane.last):
                self._through[channel].append(Joint(lane, lane))

    def improve(self) -> int:
        """Return the number of crossings that are left."""
        crossings = self._crossings()
        for _ in range(_ROUNDS):
            if not crossings or not (saved := sum(map(self._sift, list(self.pieces)))):
                break
            crossings -= saved
        return crossings

    def _crossings(self) -> int:
        place = self._place
        return sum(
            (place[top] - place[other.top]) * (place[bottom] - place[other.bottom]) < 0
            for joints, through in zip(self._joints, self._through, strict=True)
            for number, (top, bottom) in enumerate(joints)
            for other in through[number + 1 :]
        )

    def _sift(self, piece: Piece) -> int:
        """Move it to the nearest place with the fewest crossings. Return how many that saves."""
        changes, here = self._changes(piece), self._place[piece]
        # Gap `n` lies between `marks[n - 1]` and `marks[n]`, and within it nothing changes.
        marks = sorted(changes)
        costs = [0, *accumulate(changes[mark] for mark in marks)]
        now = sum(mark < here for mark in marks)
        if costs[now] == min(costs):
            return 0
        best = min(range(len(costs)), key=lambda gap: (costs[gap], abs(gap - now)))
        there = marks[best] if best < now else marks[best - 1]
        self.pieces.insert(there, self.pieces.pop(here))
        for place in range(min(here, there), max(here, there) + 1):
            self._place[self.pieces[place]] = place
        return costs[now] - costs[best]

    def _changes(self, piece: Piece) -> dict[int, int]:
        """The crossings that the piece gains as it moves to the right past each place."""
        place = self._place
        changes: defaultdict[int, int] = defaultdict(int)
        for channel in range(piece.first, piece.last):
            for top, bottom in self._joints[channel]:
                step = 1 if place[top] < place[bottom] else -1
                changes[place[top]] += step
                changes[place[bottom]] -= step
        # `near` and `far` index a joint: the end in the piece's own layer, and the other.
        for channel, near, far in (piece.last, 0, 1), (piece.first - 1, 1, 0):
            ends = [place[joint[far]] for joint in self._joints[channel] if joint[near] is piece]
            for other in self._through[channel] if ends else ():
                if other[near] is not piece:
                    theirs = place[other[far]]
                    for end in ends:
                        changes[place[other[near]]] += (end < theirs) - (end > theirs)
        return changes
