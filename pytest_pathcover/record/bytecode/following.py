"""Set a code object's probes as its events happen, or from a trace of its instructions."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from ..probes import Probes
from .events import Events, Sides

_NOTHING: Sides = (), ()


class Follower:
    """Each method returns whether its event can still show a probe that is not set.

    `frame` is called only at junctions, and gives something that tells running calls apart.
    """

    def __init__(self, events: Events, probes: Probes, frame: Callable[[], Hashable]) -> None:
        self.events, self._probes, self._frame = events, probes, frame
        self._noted: dict[tuple[Hashable, int], Sides] = {}

    def instruction(self, offset: int) -> bool:
        at, forks, notes, junctions, _ = self.events
        hits = self._probes.probe_hits
        for probe in at.get(offset, ()):
            hits[probe] = 1
        if not junctions:
            return False
        at_stake: tuple[int, ...] = ()
        if offset in junctions and offset not in forks:
            for probe in self._noted.pop((self._frame(), offset), _NOTHING)[0]:
                hits[probe] = 1
            at_stake = junctions[offset]
        for junction, sides in notes.get(offset, ()):
            self._noted[self._frame(), junction] = sides
            at_stake += junctions[junction]
        return not all(map(hits.__getitem__, at_stake))

    def branch(self, offset: int, landing: int) -> bool:
        fork = self.events.forks.get(offset)
        if fork is None:
            return False
        falls, _, (if_falls, if_jumps) = fork
        hits, jumped = self._probes.probe_hits, landing != falls
        for probe in if_jumps if jumped else if_falls:
            hits[probe] = 1
        at_stake = if_falls if jumped else if_jumps
        if offset in self.events.junctions:
            for probe in self._noted.pop((self._frame(), offset), _NOTHING)[jumped]:
                hits[probe] = 1
            at_stake += self.events.junctions[offset]
        for probe in at_stake:  # noqa: SIM110 (a hot loop may come here on every turn)
            if not hits[probe]:
                return True
        return False


class Walk:
    """Follows one frame, given the offset of each instruction that it runs."""

    def __init__(self, events: Events, probes: Probes) -> None:
        self._follower = Follower(events, probes, lambda: None)
        self._fork: int | None = None

    def step(self, offset: int) -> None:
        events, fork = self._follower.events, self._fork
        if offset == fork:  # the jump itself, after its prefix
            return
        if fork is not None and offset in events.forks[fork][:2]:  # else its test raised
            self._follower.branch(fork, offset)
        self._follower.instruction(offset)
        self._fork = events.prefixes.get(offset)
