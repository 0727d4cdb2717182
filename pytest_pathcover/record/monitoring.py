"""One of the slots of `sys.monitoring`.

This may run as the interpreter starts, so it imports nothing that is not loaded by then.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping
    from types import CodeType
    from typing import Any

#: None on Python 3.11.
MONITORING: Any = getattr(sys, "monitoring", None)
#: These have no customary owner, though Hypothesis wants 3.
UNOWNED_SLOTS = (4, 3)
#: An optimiser's and a profiler's.
_OWNED_SLOTS = (5, 2)
_BRANCHES = ("BRANCH_LEFT", "BRANCH_RIGHT") if sys.version_info >= (3, 14) else ("BRANCH",)
_NAMES = ("LINE",), _BRANCHES, ("PY_RETURN", "PY_YIELD", "JUMP"), ("PY_START",)

#: Like `id`, which raises an audit event at each call.
address = object.__hash__


def free_slot(numbers: Iterable[int]) -> int | None:
    return next((n for n in numbers if MONITORING and MONITORING.get_tool(n) is None), None)


class Slot:
    def __init__(self, number: int, callbacks: Mapping[int, Callable[..., object]]) -> None:
        """Claim a free slot. `callbacks` are by their events."""
        self.number, self._events = number, list(callbacks)
        MONITORING.use_tool_id(number, "pytest-pathcover")
        for event, callback in callbacks.items():
            MONITORING.register_callback(number, event, callback)

    def listen(self, code: CodeType, events: int) -> None:
        MONITORING.set_local_events(self.number, code, events)

    def listen_everywhere(self, event: int, callback: Callable[..., object]) -> None:
        """For an event that cannot be asked of one code object."""
        self._events.append(event)
        MONITORING.register_callback(self.number, event, callback)
        MONITORING.set_events(self.number, MONITORING.get_events(self.number) | event)

    def close(self, codes: Iterable[CodeType]) -> None:
        """`codes` are all that were listened to: freeing a slot switches nothing off."""
        MONITORING.set_events(self.number, 0)
        for code in codes:
            self.listen(code, 0)
        for event in self._events:
            MONITORING.register_callback(self.number, event, None)
        MONITORING.free_tool_id(self.number)


class Tool(Slot):
    """A slot with the events that show a site taken. Nothing else can, so any slot will do."""

    def __init__(self, *callbacks: Callable[..., object]) -> None:
        """There is a callback for each argument of `events`. Raises RuntimeError without a slot."""
        if (number := free_slot(UNOWNED_SLOTS + _OWNED_SLOTS)) is None:
            raise RuntimeError("other tools use all of sys.monitoring")
        pairs = zip(_NAMES, callbacks, strict=True)
        by_event = {getattr(MONITORING.events, n): call for names, call in pairs for n in names}
        super().__init__(number, by_event)

    @staticmethod
    def events(lines: bool, branches: bool, leaving: bool, start: bool) -> int:
        wanted = zip(_NAMES, (lines, branches, leaving, start), strict=True)
        return sum(getattr(MONITORING.events, name) for names, on in wanted if on for name in names)
