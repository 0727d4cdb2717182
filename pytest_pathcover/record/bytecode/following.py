"""Set a code object's probes as its spots are passed, or from a trace of its instructions."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from ..probes import Probes
from .events import Events
from .flow import Flow
from .marks import Marks, Route
from .outline import ProbeSet
from .spots import FALLS, JUMPS, KINDS, Spot

#: Is told of probes that may have been hit unseen.
Suspect = Callable[[ProbeSet], None]


class Follower:
    def __init__(self, events: Events, probes: Probes, suspect: Suspect) -> None:
        self.actions, self.lines, self.forks = events
        self._probes, self._suspect = probes, suspect
        self._tokens: set[tuple[Hashable, int]] = set()

    def branch_spot(self, offset: int, landing: int) -> Spot:
        """Negative for a fork that shows nothing."""
        if offset not in self.forks:
            return -1
        fork, falls = self.forks[offset]
        return fork * KINDS + (FALLS if landing in falls else JUMPS)

    def passed(self, spot: Spot, running_frame: Callable[[], Hashable]) -> bool:
        """Return whether the spot has more to tell. Only tokens need to know the frame."""
        action = self.actions.get(spot)
        if action is None:
            return False
        shows, redeems, takes, gives, suspects, at_stake = action
        hits = self._probes.probe_hits
        for probe in shows:
            hits[probe] = 1
        if suspects:
            self._suspect(suspects)
        if not at_stake:
            return False
        frame, tokens = running_frame(), self._tokens
        for token, probes in redeems:
            if (frame, token) in tokens:
                tokens.discard((frame, token))
                for probe in probes:
                    hits[probe] = 1
        for token in takes:
            tokens.discard((frame, token))
        for token in gives:
            tokens.add((frame, token))
        return not all(map(hits.__getitem__, at_stake))


class Walk:
    """Follows one frame of Python 3.11, given the offset of each instruction that it runs."""

    def __init__(self, flow: Flow, marks: Marks, probes: Probes, suspect: Suspect) -> None:
        self._flow, self._marks, self._probes, self._suspect = flow, marks, probes, suspect
        self._indexes = {instruction.start: n for n, instruction in enumerate(flow.instructions)}
        self._routes = {route.arrival: route for route in marks.routes}
        self._last: int | None = None
        self._route: Route | None = None

    def step(self, offset: int) -> None:
        flow, index = self._flow, self._indexes.get(offset)
        if index is None:  # its prefix was reported
            return
        last, self._last = self._last, index
        # There is none if the last instruction raised, and two as in `if a: pass`.
        ways = [way for way in flow.arrivals[index] if way.source == last]
        shown = self._marks.at.get(index, ())
        for way in ways:
            probes, route = self._marks.along.get(way, ()), self._route
            if route is not None and route.steps[-1] == last:
                probes += route.if_jumps if way.jumps else route.if_falls
            if len(ways) > 1:
                self._suspect(probes)
            else:
                shown += probes
        if len(ways) == 1 and ways[0] in self._routes:
            self._route = self._routes[ways[0]]
        for probe in shown:
            self._probes.probe_hits[probe] = 1
