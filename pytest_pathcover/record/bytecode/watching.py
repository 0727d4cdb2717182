"""Python 3.12 and later: follow code objects through `sys.monitoring`, which rewrites nothing.

An event is switched off as soon as it has shown all that it can, and on again for the next test.
"""

from __future__ import annotations

import sys
import weakref
from collections.abc import Hashable
from types import CodeType
from typing import Any

from ..monitoring import MONITORING, Tool, address
from .following import Follower
from .spots import FALLS, JUMPS, KINDS, LEAVES, LINE, STARTS

_BOTH_WAYS_AT_ONCE = sys.version_info < (3, 14)


class _Watch:
    def __init__(self, reference: weakref.ref[CodeType], follower: Follower) -> None:
        self.reference, self.follower = reference, follower
        kinds = {spot % KINDS for spot in follower.actions}
        self.events = Tool.events(
            lines=LINE in kinds,
            branches=FALLS in kinds or JUMPS in kinds,
            leaving=LEAVES in kinds,
            start=STARTS in kinds,
        )
        #: The ways of forks that have nothing more to tell in this test, as spots and as events.
        self.spent: set[object] = set()


class Watcher:
    """Raises RuntimeError if other tools hold all of Python's monitoring slots."""

    def __init__(self) -> None:
        self._watches: dict[int, _Watch] = {}
        #: Code in which some event is switched off.
        self._quiet: set[_Watch] = set()
        self._disable = MONITORING.DISABLE
        self._tool = Tool(self._on_line, self._on_branch, self._on_leaving, self._on_start)

    def watch(self, code: CodeType, follower: Follower) -> None:
        key, watches = address(code), self._watches
        if follower.actions and key not in watches:
            watches[key] = _Watch(weakref.ref(code, lambda _: watches.pop(key, None)), follower)
            self._tool.listen(code, watches[key].events)

    def rearm(self) -> None:
        """`restart_events` would do this too, but for every tool and all code."""
        while self._quiet:
            watch = self._quiet.pop()
            watch.spent.clear()
            if (code := watch.reference()) is not None:
                self._tool.listen(code, 0)
                self._tool.listen(code, watch.events)

    def close(self) -> None:
        codes = (watch.reference() for watch in list(self._watches.values()))
        self._tool.close(filter(None, codes))

    def _passed(self, watch: _Watch | None, spot: int) -> object:
        """There is no watch for a copy to which another tool has given our events too."""
        if watch is not None:
            if watch.follower.passed(spot, _running_frame):
                return None
            self._quiet.add(watch)
        return self._disable

    def _on_line(self, code: CodeType, line: int) -> object:
        watch = self._watches.get(address(code))
        offset = watch.follower.lines.get(line, -1) if watch else -1
        return self._passed(watch, (sys._getframe(1).f_lasti if offset is None else offset) * KINDS)

    def _on_leaving(self, code: CodeType, offset: int, value: Any) -> object:
        return self._passed(self._watches.get(address(code)), offset * KINDS + LEAVES)

    def _on_start(self, code: CodeType, offset: int) -> object:
        return self._passed(self._watches.get(address(code)), STARTS)

    def _on_branch(self, code: CodeType, offset: int, landing: int) -> object:
        if (watch := self._watches.get(address(code))) is None:
            return self._disable
        if (offset, landing) in watch.spent:  # a hot loop may come here on every turn
            return None
        spot = watch.follower.branch_spot(offset, landing)
        verdict = self._passed(watch, spot)
        if verdict is None or not _BOTH_WAYS_AT_ONCE or spot < 0:
            return verdict
        # One switch serves both ways, so it waits for the other, if that has anything to show.
        other = spot + 1 if spot % KINDS == FALLS else spot - 1
        if other in watch.spent or other not in watch.follower.actions:
            return verdict
        watch.spent.update((spot, (offset, landing)))
        return None


def _running_frame() -> Hashable:
    return address(sys._getframe(4))  # below are `passed`, `_passed` and the callback
