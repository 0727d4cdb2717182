"""Add tests to a selection until, when it is run, it passes and takes every goal.

A *need* is the id of a selected test, which has to pass, or a goal, which has to be taken. For
the needs that a run does not meet, ever wider pools of tests are tried beside the selection. The
first pool that meets a need is halved until the tests that matter are left. A need that not even
the whole suite meets is given up: the test is dropped, or the goal is lost.

Each need is searched for at most `_ATTEMPTS` times, so this ends even if tests are random.
"""

from __future__ import annotations

import time
from collections import Counter
from collections.abc import Iterator, Set
from typing import NamedTuple

from ..core import min_set_cover
from ..record.runs import file_of
from .rerunning import Rerunner, cannot_verify
from .suite import Suite, files_of

Need = str | int

_ATTEMPTS = 3
#: Once a repair has taken both this many runs and seconds, a pool that helps is kept whole.
_PATIENCE_RUNS, _PATIENCE_SECONDS = 30, 600


class Help(NamedTuple):
    """What a test was added for."""

    needs: Set[Need]
    #: False if it is one of several, of which only some may be needed.
    is_singled_out: bool = True


class Repair:
    def __init__(self, suite: Suite, rerunner: Rerunner, selection: Set[str], goals: Set[int]):
        self._suite, self._rerunner = suite, rerunner
        self._started = time.monotonic()
        self._attempts: Counter[Need] = Counter()
        self._goals = set(goals)
        self.selection = set(selection)
        self.added: dict[str, Help] = {}
        #: Tests that passed when recorded, and that nothing makes pass now.
        self.dropped: set[str] = set()

    def mend(self) -> None:
        while unmet := (self.selection | self._goals) - self._met(set()):
            # Goals come second: most of those that are missing belong to a test that failed.
            needs: set[Need] = {need for need in unmet if isinstance(need, str)} or unmet
            self._attempts.update(needs)
            hopeless = needs & self._rerunner.vanished
            hopeless |= {need for need in needs if self._attempts[need] > _ATTEMPTS}
            hopeless = hopeless or self._search(needs)
            self._goals -= hopeless
            self.dropped |= self.selection & hopeless
            self.selection -= hopeless

    def recover(self, goals: Set[int]) -> None:
        """Also take those of `goals` that the reliable tests take when they run on their own.

        What a shared fixture or a cache takes is credited to the first test to use it, even if
        that one then fails.
        """
        if goals - self._met(set()):
            self._goals |= goals & self._met(self._others())
            self.mend()

    def _met(self, extra: Set[str]) -> set[Need]:
        trial = self._rerunner.run(self.selection | extra)
        return {*trial.passed, *trial.goals}

    def _others(self) -> set[str]:
        return self._suite.reliable.keys() - self.selection - self.dropped - self._rerunner.vanished

    def _search(self, needs: set[Need]) -> set[Need]:
        """Add the tests of the first pool that meets any of `needs`. If none does, return them."""
        for pool in self._pools(needs):
            if pool and (met := needs & self._met(pool)):
                helpers = self._takers(pool, met) or self._isolate(
                    set(), self._suite.in_order(pool), met
                )
                self.added |= helpers
                self.selection |= helpers.keys()
                return set()
        whole = self._rerunner.run(self.selection | self._others())
        if whole.breakdown:
            raise cannot_verify(whole.breakdown)
        return needs

    def _pools(self, needs: set[Need]) -> Iterator[set[str]]:
        tests, others = self._suite.tests, self._suite.in_order(self._others())
        shares = {name: needs.intersection(tests[name].goals) for name in others}
        yield set(min_set_cover(shares, {name: tests[name].ticks for name in others}).chosen)
        # A test leans most often on an earlier one of its file.
        suspects = (n for n in self.selection if n in needs or not needs.isdisjoint(tests[n].goals))
        last = {file_of(name): tests[name].position for name in self._suite.in_order(suspects)}
        yield {name for name in others if tests[name].position < last.get(file_of(name), 0)}
        # Or on the import of another file, for which its quickest test will do.
        slowest_first = sorted(others, key=lambda name: -tests[name].ticks)
        quickest, imported = {file_of(n): n for n in slowest_first}, files_of(self.selection)
        yield {name for file, name in quickest.items() if file not in imported}
        yield set(others)

    def _takers(self, pool: set[str], met: set[Need]) -> dict[str, Help]:
        """The tests that were recorded taking these needs, if they are enough."""
        shares = {name: met.intersection(self._suite.tests[name].goals) for name in sorted(pool)}
        chosen = min_set_cover(shares).chosen
        if chosen and met <= self._met(set(chosen)):
            return {name: Help(shares[name]) for name in chosen}
        return {}

    def _isolate(self, beside: Set[str], pool: list[str], needs: set[Need]) -> dict[str, Help]:
        """`needs` are met with `beside` and `pool`, but not with `beside` alone."""
        if not needs:
            return {}
        if len(pool) == 1 or self._is_out_of_patience():
            return dict.fromkeys(pool, Help(needs, len(pool) == 1))
        early, late = pool[: len(pool) // 2], pool[len(pool) // 2 :]
        by_late = needs & self._met({*beside, *late})
        rest = needs - by_late
        by_early = rest & self._met({*beside, *early}) if rest else set()
        by_both = rest - by_early
        first = self._isolate({*beside, *late}, early, by_both)
        second = self._isolate({*beside, *first}, late, by_both)
        alone = self._isolate(beside, late, by_late), self._isolate(beside, early, by_early)
        helpers: dict[str, Help] = {}
        for found in first, second, *alone:
            for name, (helped, is_singled_out) in found.items():
                before = helpers[name].needs if name in helpers else set()
                helpers[name] = Help(before | helped, is_singled_out)
        return helpers

    def _is_out_of_patience(self) -> bool:
        seconds = time.monotonic() - self._started
        return self._rerunner.runs >= _PATIENCE_RUNS and seconds >= _PATIENCE_SECONDS
