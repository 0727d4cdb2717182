"""Collect each test's hits in time that depends on what it ran, not on all that is imported.

A list is the fastest thing for a probe to store into, but must be scanned whole. So once much is
imported, a file that the last few tests did not touch is put to *sleep*: its probes store into a
dict, which is slower, but shows at a glance that it is empty. The first hit wakes the file again.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import compress

from .probes import IS_FREE_THREADED, Probes

#: Scanning this many flags takes about 0.03 ms. Without the GIL no file sleeps, since a thread
#: could still store into the dict after it was read.
_MAX_AWAKE_FLAGS = math.inf if IS_FREE_THREADED else 10_000
#: Harvests without a hit before a file may sleep. There are two to a test.
_PATIENCE = 6


class Harvester:
    def __init__(self) -> None:
        self._awake: dict[str, Probes] = {}
        self._awake_flags = 0
        self._idle: dict[str, int] = {}
        self._asleep: dict[str, Probes] = {}
        self._stand_ins: dict[str, defaultdict[int, int]] = {}

    def add(self, name: str, probes: Probes) -> None:
        self._idle[name] = 0
        self._awake[name] = probes
        self._awake_flags += len(probes.flags)

    def harvest(self) -> Iterator[tuple[str, int]]:
        """Yield each file that was hit since the last call, with its hits as a bit set."""
        for name in list(compress(self._stand_ins, self._stand_ins.values())):
            self._wake(name)
        for name, probes in list(self._awake.items()):
            hits = probes.harvest()
            idle = self._idle[name] = 0 if hits else self._idle[name] + 1
            if idle >= _PATIENCE and self._awake_flags > _MAX_AWAKE_FLAGS:
                self._put_to_sleep(name)
                hits = probes.harvest()  # another thread may have just hit it
            if hits:
                yield name, hits

    def _put_to_sleep(self, name: str) -> None:
        probes = self._asleep[name] = self._awake.pop(name)
        self._awake_flags -= len(probes.flags)
        probes.probe_hits = self._stand_ins[name] = defaultdict(int)

    def _wake(self, name: str) -> None:
        probes = self._asleep.pop(name)
        probes.probe_hits = probes.flags
        for probe, flag in list(self._stand_ins.pop(name).items()):
            if flag:
                probes.flags[probe] = 1
        self.add(name, probes)
