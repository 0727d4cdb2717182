"""How the seconds are shared between the stages, and how far along a generation is.

The budget is the time that the user waits. No check is skipped, so each earlier stage gets what is
left once the estimated cost of all later ones is set aside. Each also has a least time, without
which it would be useless; a budget that is smaller than those is overrun, and the report says so.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import NamedTuple

from .costs import Costs, Workload
from .jobs import Plan

_MAX_DEFAULT_SEARCH = 216.0
_HARVEST_SHARE = 0.15
#: For shrinking. It gets more of the seconds beyond a short budget, since by then the search finds
#: little, while tests with large set-ups still gain.
_SHRINK_SHARE, _LATE_SHRINK_SHARE, _SHORT_BUDGET = 0.12, 0.25, 30.0
#: What is set aside for mutation while the search still finds edges, and once it has found none for
#: half of its time. A mutant in code that no test reaches cannot be killed, so edges come first.
_LEAST_MUTATION_SHARE, _MUTATION_SHARE = 0.04, 0.25
#: With this share of the edges still to find, one input may open many, so no drought counts.
_MUCH_LEFT = 0.25
#: Less would not even get pytest started.
_MIN_HARVEST = 2.0
#: The least search is this share of the budget, or so many starts of a bare worker if that is more.
#: Those measure the machine, so a small budget finds as much on a loaded one.
_LEAST_SEARCH_SHARE, _LEAST_SEARCH_STARTS = 0.25, 10
#: Seconds beyond the budget that the search waits for a project which is slow to import.
_IMPORT_PATIENCE = 30.0
#: Seconds of shrinking for a case, in starts of a bare worker. With less a test is hard to read.
_LEAST_SHRINK, _AMPLE_SHRINK = 0.04, 0.4
#: Runs of the search that are ample on top of that, which tells where calls are slow.
_AMPLE_RUNS = 100
#: The cases that mutation adds in its full share of the time, for each that covers edges.
_EXTRAS = 0.5
#: The mutants of so few tests are soon tried, so they get a least time too. Others may get none.
_FEW_CASES = 30
_MAX_SHRINK = 30.0
#: So many cases are checked and written even if that overruns the budget.
_ALWAYS_CHECKED = 60
#: Further processes, each with its own hash seed, for tests that may depend on the order of a set.
#: With the five of the other checks, an order of two items goes unnoticed once in 128 times at the
#: least number, and once in 2,048 at the most.
_LEAST_SET_SEEDS, MOST_SET_SEEDS = 3, 7
#: Beyond the least number, they may take this share of the budget, or so many bare starts.
_SET_SHARE, _SET_STARTS = 0.08, 16
#: The share by which a generation may miss its budget without saying so.
_TOLERANCE = 0.1
_SPENT_ON_EDGES = 0.7
#: Seconds between reports of progress within a stage.
_REFRESH = 0.25


class Budget:
    """The clock starts when this is made. With no `seconds`, the search gets a time that depends
    on the missing edges, and the budget is that and the cost of all the rest."""

    def __init__(
        self,
        seconds: float | None,
        now: Callable[[], float] = time.monotonic,
        costs: Costs | None = None,
    ) -> None:
        self._given, self._now, self._start = seconds, now, now()
        self.costs = costs or Costs(now)
        self.seconds = seconds or 0.0
        #: What the shares are shares of.
        self._whole = self.seconds
        self._default_search_end = 0.0
        self._mutates = False
        self._mutation_share = _MUTATION_SHARE

    def plan(self, missing: int, mutates: bool) -> None:
        """Say what there is to do, before any stage is given its time."""
        self._mutates = mutates
        if self._given is None:
            # Half a second an edge at first, then less: one input takes many edges of a project.
            self._whole = min(_MAX_DEFAULT_SEARCH, 9 + missing / 2, 9 + 7.2 * math.sqrt(missing))
            self.seconds = self._default_search_end = self.spent() + self._whole

    def note_drought(self, share: float, left: float = 0.0) -> None:
        """For this share of its time so far, the search has found no new edge. `left` is the share
        of the edges that it has yet to find."""
        range_ = _MUTATION_SHARE - _LEAST_MUTATION_SHARE
        is_done = min(1.0, 2 * share) * max(0.0, 1 - left / _MUCH_LEFT)
        self._mutation_share = _LEAST_MUTATION_SHARE + range_ * is_done

    def spent(self) -> float:
        return self._now() - self._start

    def for_harvest(self) -> float:
        return max(_MIN_HARVEST, self._whole * _HARVEST_SHARE)

    def for_search(self, load: Workload) -> float:
        """The seconds that it has left. Ask again as it goes on, since the estimates improve."""
        costs = self.costs
        later = self._ample_shrinking(load) + self._beside_shrinking(load)
        if self._given is None:
            self.seconds = self._default_search_end + later
        starts = min(self._whole, _LEAST_SEARCH_STARTS * costs.bare_start)
        least = max(starts, self._whole * _LEAST_SEARCH_SHARE)
        if costs.first_loaded is not None:
            least -= self._now() - costs.first_loaded
        elif self._left() < -_IMPORT_PATIENCE:
            least = 0.0
        return max(least, self._left() - later)

    def for_shrinking(self, load: Workload, interrupted: bool) -> float:
        """What the search has left over, or half of that if mutation can use the rest."""
        spare = 0.0 if interrupted else self._left() - self._beside_shrinking(load)
        if self._mutates:
            spare = max(spare / 2, min(spare, self._most_shrinking()))
        return max(self._least_shrinking(load), min(spare, _MAX_SHRINK))

    def for_mutation(self, load: Workload) -> float:
        """All that is left but for the checks, with the start of its worker. Ask just before."""
        if not self._mutates:
            return 0.0
        costs = self.costs
        least = min(self._whole * self._mutation_share, _LEAST_SEARCH_STARTS * costs.bare_start)
        spare = self._left() - self._checks(load)
        if load.cases <= _FEW_CASES or self._given is None:
            return max(costs.start + least, spare)
        return spare if spare > costs.start + costs.bare_start else 0.0

    def has_time_for(self, load: Workload) -> bool:
        """Is there time to check these cases, and so to go on to more? In a large project the
        search finds inputs several times faster than they can be checked."""
        if self._given is None or load.cases < _ALWAYS_CHECKED:
            return True
        checks = self.costs.confirming(load, _LEAST_SET_SEEDS) + self.costs.delivering(load)
        # Edges that are found are worth some of the tolerance, and the rest allows for error.
        return checks < self._left() + self._given * _TOLERANCE * _SPENT_ON_EDGES

    def set_seeds(self) -> int:
        """Fewer only where the budget is short and the project is slow to start."""
        if self._given is None:
            return MOST_SET_SEEDS
        seconds = max(self._given * _SET_SHARE, _SET_STARTS * self.costs.bare_start)
        counts = range(MOST_SET_SEEDS, _LEAST_SET_SEEDS, -1)
        affordable = (n for n in counts if self.costs.confirming(Workload(0, True), n) <= seconds)
        return next(affordable, _LEAST_SET_SEEDS)

    def set_seeds_left(self, load: Workload) -> int:
        """Those that there is still time for. Ask just before they are used."""
        if self._given is None:
            return MOST_SET_SEEDS
        seconds = self._left() - self.costs.delivering(load)
        counts = range(self.set_seeds(), _LEAST_SET_SEEDS, -1)
        affordable = (n for n in counts if self.costs.confirming(load, n) <= seconds)
        return next(affordable, _LEAST_SET_SEEDS)

    def overrun(self) -> list[str]:
        """A note for the report, if the user has waited longer than they asked to."""
        if self._given is None or self.spent() <= self._given * (1 + _TOLERANCE):
            return []
        return [
            f"this took {self.spent():.1f} s, over the budget of {self._given:g} s: a least search "
            f"and all checks are always done, and each of their processes needs "
            f"{self.costs.start:.1f} s or more to start here"
        ]

    def _left(self) -> float:
        return self.seconds - self.spent()

    def _least_shrinking(self, load: Workload) -> float:
        return (1 + load.cases * _LEAST_SHRINK) * self.costs.bare_start

    def _most_shrinking(self) -> float:
        short = min(self._whole, _SHORT_BUDGET)
        return min(_MAX_SHRINK, short * _SHRINK_SHARE + (self._whole - short) * _LATE_SHRINK_SHARE)

    def _ample_shrinking(self, load: Workload) -> float:
        each = _AMPLE_SHRINK * self.costs.bare_start + _AMPLE_RUNS * self.costs.run
        return max(self._least_shrinking(load), min(self._most_shrinking(), load.cases * each))

    def _beside_shrinking(self, load: Workload) -> float:
        """All else that comes after the search."""
        share = self._mutation_share if self._mutates else 0.0
        mutation = self.costs.start * share / _MUTATION_SHARE + self._whole * share
        return self.costs.examining(load) + mutation + self._checks(load)

    def _checks(self, load: Workload) -> float:
        extras = _EXTRAS * self._mutation_share / _MUTATION_SHARE if self._mutates else 0.0
        load = load._replace(cases=round(load.cases * (1 + extras)))
        return self.costs.confirming(load, self.set_seeds()) + self.costs.delivering(load)


class Progress(NamedTuple):
    stage: str
    seconds: float
    budget: float
    #: Missing edges for which an input is known, and all of them.
    found: int
    missing: int


class Meter:
    """Reports progress."""

    def __init__(self, show: Callable[[Progress], None], budget: Budget, plan: Plan) -> None:
        self._show, self._budget, self._missing = show, budget, plan.missing
        self._found, self._shown = 0, -_REFRESH

    def enter(self, stage: str) -> None:
        self._shown = self._budget.spent()
        self._show(Progress(stage, self._shown, self._budget.seconds, self._found, self._missing))

    def update(self, stage: str, count_found: Callable[[], int], now: bool = False) -> None:
        if now or self._budget.spent() - self._shown > _REFRESH:
            self._found = count_found()
            self.enter(stage)
