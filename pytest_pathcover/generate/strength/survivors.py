"""A mutant that no test has killed yet, and the inputs that came nearest to killing it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from random import Random

from ..protocol.cases import MutantId
from ..search.corpus import Seed
from .mutants import Mutant
from .swapping import Swap

#: Seeds kept of each sort: varied enough to escape a dead end, and few enough to be drawn.
_SEEDS = 12
#: Bounds on one roll for a seed: one that came closest to the boundary, or one on which the mutant
#: did something else that no assertion saw. Otherwise any that runs its statement.
_CLOSEST, _UNSEEN = 0.5, 0.7
#: Differences that are examined for certain. Later ones are examined ever more seldom.
_FREE_ALARMS = 3


@dataclass(eq=False)
class Survivor:
    id: MutantId
    mutant: Mutant
    swap: Swap
    #: A run that hits no site of this mask cannot tell it from the original.
    site: int
    #: The spy's points in its comparison.
    points: list[int]
    #: Some test has killed it by not ending, so that each further run of it is slow.
    never_ends: bool = False
    was_tapped: bool = False
    #: No extra input may be of a worse rank, or heavier.
    worst_rank: int = 0
    max_weight: int = 0
    #: Programs that run its statement, each by another path.
    seeds: list[Seed] = field(default_factory=list)
    _paths: set[int] = field(default_factory=set)
    _closest: list[Seed] = field(default_factory=list)
    _least_gap: float = float("inf")
    _unseen: list[Seed] = field(default_factory=list)
    _false_alarms: int = 0

    def gap(self, gaps: Mapping[int, float]) -> float | None:
        """How much nearer the operands of a run had to be for the moved boundary to show."""
        if self.mutant.margin is None:
            return None
        seen = [gaps[point] for point in self.points if point in gaps]
        return max(0, min(seen) - self.mutant.margin) if seen else None

    @property
    def nearest_miss(self) -> Seed | None:
        """The seed that came closest to the moved boundary, if that is of numbers or the like."""
        return self._closest[0] if self._closest else None

    def keep(self, seed: Seed, path: int, gap: float | None, random: Random) -> None:
        if path not in self._paths:
            self._paths.add(path)
            _add(self.seeds, seed, random)
        if gap is not None and gap < self._least_gap:
            self._least_gap, self._closest = gap, []
        if gap == self._least_gap:
            _add(self._closest, seed, random)

    def start_from(self, seed: Seed, rank: int) -> None:
        """A test has come to see more than the others, so inputs like its own are fit as well."""
        self.worst_rank = max(self.worst_rank, rank)
        self.max_weight = max(self.max_weight, 2 * seed.weight)
        self.seeds[:] = [seed, *self.seeds[: _SEEDS // 4]]
        self._closest, self._least_gap = [], float("inf")

    def is_worth_examining(self, random: Random) -> bool:
        """A mutant of private state differs on every input, and no assertion ever sees it."""
        return random.random() * (self._false_alarms + 1) < _FREE_ALARMS or not self._unseen

    def note_false_alarm(self, seed: Seed, random: Random) -> None:
        self._false_alarms += 1
        _add(self._unseen, seed, random)

    def pick(self, random: Random) -> tuple[Seed, bool]:
        """A seed, and whether the mutant is known to leave some unseen difference on it."""
        roll = random.random()
        if roll < _CLOSEST and self._closest:
            return random.choice(self._closest), False
        if roll < _UNSEEN and self._unseen:
            return random.choice(self._unseen), True
        return random.choice(self.seeds), False


def _add(seeds: list[Seed], seed: Seed, random: Random) -> None:
    if len(seeds) < _SEEDS:
        seeds.append(seed)
    elif seed.weight <= 2 * seeds[rival := random.randrange(1, _SEEDS)].weight:  # the first stays
        seeds[rival] = seed
