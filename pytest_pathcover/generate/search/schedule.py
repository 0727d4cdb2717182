"""Which function gets the next round: the one that promises the most new edges for its cost.

This is a bandit whose arms run dry. A function's promise has two parts: a hope that grows with what
it still misses and fades with the effort since its last progress, and the rate at which its recent
rounds found edges, in any function. Effort is counted in rounds, and only a slow round is timed, so
that a search of fast code is the same every time.
"""

from __future__ import annotations

import heapq
from collections.abc import Collection, Sequence

from .corpus import Corpus

#: How much more slowly time passes for this worker's own functions than for the others'.
_OWN_SHARE = 6
#: Hope grows as this power of the missing edges, up to so many: a few may be all that can be taken.
_GROWTH, _MANY_EDGES = 0.85, 100
#: The hope of a function that misses nothing, and may only save a call.
_POLISHING = 0.2
#: The effort that a function is taken to have had before any.
_FIRST_EFFORT = 0.2
#: The share of a round's rate that the next round is expected to repeat, and of the earlier rate
#: that is remembered.
_REPEATED, _REMEMBERED = 0.8, 0.3
#: The most rounds that are handed out at once. Each choice looks at every function.
_BATCH = 16
#: From so many open functions on, a round ends after so many runs that found nothing. The first
#: inputs of a function find most of its edges, and there may be no time to try them all.
_CROWD, _PATIENCE_IN_CROWD = 150, 8


class Schedule:
    def __init__(self, corpora: Sequence[Corpus], goals: list[int], share: Collection[int]) -> None:
        self._corpora, self._goals, self._share = corpora, goals, share
        self._rates: dict[int, float] = {}
        self._is_crowded = False

    def next_goals(self) -> list[int]:
        """The best first; none if all are settled."""
        unsettled = [goal for goal in self._goals if not self._corpora[goal].is_settled()]
        self._is_crowded = sum(not self._corpora[goal].runs for goal in unsettled) > _CROWD
        count = min(1 + len(unsettled) // 8, _BATCH)
        return heapq.nlargest(count, unsettled, key=self._promise)

    def has_run_dry(self, runs_in_vain: int) -> bool:
        """Should a round end early, after so many runs in a row that found no edge?"""
        return self._is_crowded and runs_in_vain >= _PATIENCE_IN_CROWD

    def note_round(self, goal: int, new_edges: int, effort: int) -> None:
        self._rates[goal] = _REMEMBERED * self._rates.get(goal, 0.0) + new_edges / effort

    def _promise(self, goal: int) -> float:
        corpus = self._corpora[goal]
        missing = corpus.missing.bit_count()
        hope = min(missing, _MANY_EDGES) ** _GROWTH or _POLISHING
        rate = self._rates.get(goal, 0.0) if missing else 0.0
        promise: float = hope / (corpus.stale_effort + _FIRST_EFFORT) + _REPEATED * rate
        return promise if goal in self._share else promise / _OWN_SHARE
