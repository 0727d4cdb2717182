"""Why an edge is left. Running out of time is never taken for more than that."""

from __future__ import annotations

import enum
import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

from ...cfg.graph import Edge
from ..protocol.job import Goal
from ..protocol.messages import Approach, Obstacle
from ..render.statements import one_line
from ..terms.nodes import Program
from .finds import Finds


@dataclass(frozen=True)
class Unreachable:
    """No call takes it, if the assumption holds. `reason` is the analysis's, and "" for z3's."""

    assumption: str
    reason: str = ""


@dataclass(frozen=True)
class Blocked:
    """The inputs for it, or for the way to it, cannot be tests."""

    reason: str


@dataclass(frozen=True)
class NotFound:
    """Nothing is claimed."""


Verdict = Unreachable | Blocked | NotFound


class Ended(enum.Enum):
    """What ended the search for an edge that it had not found."""

    BUDGET = enum.auto()
    INTERRUPT = enum.auto()
    DEATHS = enum.auto()
    #: A candidate took it, but no test that was written does.
    UNCLAIMED = enum.auto()


class Explanation(NamedTuple):
    """What was tried for an edge, and how close it came. The counts are its whole function's."""

    runs: int
    solver_calls: int
    #: The commonest way in which those runs failed, and how many did.
    setback: tuple[str, int] | None
    #: The edge itself if some run took it, else the nearest before it; None if there is none.
    nearest: Edge | None
    #: Source of a call that got that far, or "".
    call: str
    #: How near the operands of its comparison came to being equal, if they can be measured.
    distance: float | None
    ended: Ended


class Left(NamedTuple):
    """An edge that no test takes."""

    edge: Edge
    verdict: Verdict
    explanation: Explanation


class Judge:
    """Judges the edges of one goal. `closed` is the own mask of what the new tests take."""

    def __init__(
        self, index: int, goal: Goal, closed: int, finds: Finds, obstacles: Iterable[Obstacle]
    ) -> None:
        self._index, self._goal, self._closed, self._finds = index, goal, closed, finds
        self._obstacles = [obstacle for obstacle in obstacles if obstacle.goal == index]
        self._efforts = [effort for effort in finds.efforts.values() if effort.goal == index]

    def left(self) -> list[Left]:
        goal = self._goal
        return [
            Left(goal.graph.edges[edge], self._verdict(goal.bit(edge)), self._explain(edge))
            for edge in goal.edges_in(goal.wanted & ~self._closed)
        ]

    def _verdict(self, site: int) -> Verdict:
        for proof in self._finds.proofs:
            if proof.goal == self._index and proof.takes & site:
                return Unreachable(proof.assumption, proof.reason)
        if self._goal.file in self._finds.unimportable:
            return Blocked(self._finds.unimportable[self._goal.file])
        for obstacle in reversed(self._obstacles):  # a later stage knows better
            if self._goal.cut_off(obstacle.takes & ~self._closed) & site:
                return Blocked(obstacle.reason)
        return NotFound()

    def _explain(self, edge: int) -> Explanation:
        goal, finds, efforts = self._goal, self._finds, self._efforts
        site = goal.bit(edge).bit_length() - 1
        archive = finds.archives.get(self._index)
        takers = [m for m in archive.members if m.takes >> site & 1] if archive else []
        approaches = [Approach(site, site, member.program, None) for member in takers]
        approaches += [a for effort in efforts for a in effort.approaches if a.site == site]
        best = min(approaches, key=_remoteness, default=Approach(site, None, None, None))
        nearest = goal.edges_in(1 << best.nearest) if best.nearest is not None else []
        setbacks = [effort.setback for effort in efforts if effort.setback]
        if takers:
            ended = Ended.UNCLAIMED
        elif finds.interrupted:
            ended = Ended.INTERRUPT
        else:
            ended = Ended.DEATHS if finds.cut_short else Ended.BUDGET
        return Explanation(
            runs=sum(effort.runs for effort in efforts),
            solver_calls=sum(effort.solver_calls for effort in efforts),
            setback=max(setbacks, key=lambda setback: setback[1], default=None),
            nearest=goal.graph.edges[edge if edge in nearest else nearest[0]] if nearest else None,
            call=_source(best.program),
            distance=best.distance,
            ended=ended,
        )


def _remoteness(approach: Approach) -> tuple[bool, bool, float]:
    distance = math.inf if approach.distance is None else approach.distance
    return approach.nearest != approach.site, approach.nearest is None, distance


def _source(program: Program | None) -> str:
    """Unlike a test's, this program was never checked to be one that can be written."""
    with suppress(Exception):
        return one_line(program) if program else ""
    return ""
