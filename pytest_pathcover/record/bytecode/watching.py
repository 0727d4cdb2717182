"""Python 3.12 and later: follow code objects through `sys.monitoring`, which rewrites nothing.

An event is switched off as soon as it has shown all that it can, and on again for the next test.
"""

from __future__ import annotations

import sys
import weakref
from collections.abc import Hashable
from types import CodeType
from typing import Any

from ..probes import Probes
from .events import Events
from .following import Follower

_monitoring: Any = getattr(sys, "monitoring", None)
AVAILABLE = _monitoring is not None
#: The first two have no customary owner. The others are an optimiser's and a profiler's.
_TOOL_IDS = (4, 3, 5, 2)
#: Like `id`, which would raise an audit event at each call.
address = object.__hash__


def _running_frame() -> Hashable:
    return address(sys._getframe(3))  # below are the follower and our callback


class Watcher:
    """Raises RuntimeError if other tools hold all of Python's monitoring slots."""

    def __init__(self) -> None:
        free = [tool for tool in _TOOL_IDS if _monitoring.get_tool(tool) is None]
        if not free:
            raise RuntimeError("other tools use all of sys.monitoring")
        self._tool = free[0]
        self._followers: dict[int, Follower] = {}
        self._codes: dict[int, weakref.ref[CodeType]] = {}
        #: Code in which some event is switched off.
        self._quiet: set[int] = set()
        events = _monitoring.events
        names = ("BRANCH_LEFT", "BRANCH_RIGHT") if sys.version_info >= (3, 14) else ("BRANCH",)
        self._branch_events = sum(getattr(events, name) for name in names)
        self._callbacks: dict[int, Any] = {getattr(events, n): self._on_branch for n in names}
        self._callbacks[events.INSTRUCTION] = self._on_instruction
        self._disable = _monitoring.DISABLE
        _monitoring.use_tool_id(self._tool, "pytest-pathcover")
        for event, callback in self._callbacks.items():
            _monitoring.register_callback(self._tool, event, callback)

    def watch(self, code: CodeType, events: Events, probes: Probes) -> None:
        key, followers, codes = address(code), self._followers, self._codes
        if key not in codes and (events.at or events.forks or events.notes):
            followers[key] = Follower(events, probes, _running_frame)
            codes[key] = weakref.ref(code, lambda _: (followers.pop(key, 0), codes.pop(key, 0)))
            self._arm(code)

    def _arm(self, code: CodeType) -> None:
        wanted = _monitoring.events.INSTRUCTION
        if self._followers[address(code)].events.forks:
            wanted |= self._branch_events
        _monitoring.set_local_events(self._tool, code, wanted)

    def rearm(self) -> None:
        """`restart_events` would do this too, but for every tool and all code."""
        while self._quiet:
            reference = self._codes.get(self._quiet.pop())
            if code := reference and reference():
                _monitoring.set_local_events(self._tool, code, 0)
                self._arm(code)

    def close(self) -> None:
        for reference in list(self._codes.values()):
            if code := reference():
                _monitoring.set_local_events(self._tool, code, 0)
        for event in self._callbacks:
            _monitoring.register_callback(self._tool, event, None)
        _monitoring.free_tool_id(self._tool)

    def _on_instruction(self, code: CodeType, offset: int) -> object:
        key = address(code)
        if self._followers[key].instruction(offset):
            return None
        self._quiet.add(key)
        return self._disable

    def _on_branch(self, code: CodeType, offset: int, landing: int) -> object:
        key = address(code)
        if self._followers[key].branch(offset, landing):
            return None
        self._quiet.add(key)
        return self._disable
