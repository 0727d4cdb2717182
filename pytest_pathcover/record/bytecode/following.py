"""Set a code object's probes as its spots are passed."""

from __future__ import annotations

from collections.abc import Callable, Hashable

from ..probes import Probes
from .events import Events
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
