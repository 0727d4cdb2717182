"""One of the slots of `sys.monitoring`, with the few events that we use.

This may run as the interpreter starts, so it imports nothing that is not loaded by then.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from types import CodeType
    from typing import Any

#: None on Python 3.11.
MONITORING: Any = getattr(sys, "monitoring", None)
#: The first two have no customary owner. The others are an optimiser's and a profiler's.
_SLOTS = (4, 3, 5, 2)
_BRANCHES = ("BRANCH_LEFT", "BRANCH_RIGHT") if sys.version_info >= (3, 14) else ("BRANCH",)
_NAMES = ("LINE",), _BRANCHES, ("PY_RETURN", "PY_YIELD", "JUMP"), ("PY_START",)

#: Like `id`, which raises an audit event at each call.
address = object.__hash__


class Tool:
    def __init__(self, *callbacks: Callable[..., object]) -> None:
        """There is a callback for each argument of `events`. Raises RuntimeError without a slot."""
        free = [slot for slot in _SLOTS if MONITORING.get_tool(slot) is None]
        if not free:
            raise RuntimeError("other tools use all of sys.monitoring")
        self._slot = free[0]
        MONITORING.use_tool_id(self._slot, "pytest-pathcover")
        self._register(callbacks)

    def _register(self, callbacks: Iterable[Callable[..., object] | None]) -> None:
        for names, callback in zip(_NAMES, callbacks, strict=True):
            for name in names:
                MONITORING.register_callback(self._slot, getattr(MONITORING.events, name), callback)

    @staticmethod
    def events(lines: bool, branches: bool, leaving: bool, start: bool) -> int:
        wanted = zip(_NAMES, (lines, branches, leaving, start), strict=True)
        return sum(getattr(MONITORING.events, name) for names, on in wanted if on for name in names)

    def listen(self, code: CodeType, events: int) -> None:
        MONITORING.set_local_events(self._slot, code, events)

    def close(self, codes: Iterable[CodeType]) -> None:
        for code in codes:
            self.listen(code, 0)
        self._register([None] * len(_NAMES))
        MONITORING.free_tool_id(self._slot)
