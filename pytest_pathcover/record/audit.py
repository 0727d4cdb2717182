"""The one audit hook, which all listeners share: a hook cannot be removed, and each costs time.

This may run as the interpreter starts, so it imports nothing that is not loaded by then.
"""

from __future__ import annotations

import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Mapping
    from types import FrameType

    Listener = Callable[..., None]

_listeners: dict[str, tuple[Listener, ...]] = {}
_is_installed = False


def listen(listeners: Mapping[str, Listener]) -> Callable[[], None]:
    """Call each with the arguments of its event. Return the function that stops that."""
    global _is_installed
    for event, listener in listeners.items():
        _listeners[event] = (*_listeners.get(event, ()), listener)
    if not _is_installed:
        _is_installed = True
        sys.addaudithook(_on_event)

    def stop() -> None:
        for event, listener in listeners.items():
            _listeners[event] = tuple(other for other in _listeners[event] if other is not listener)

    return stop


def raiser() -> FrameType:
    """For a listener itself to call: the frame that raised its event."""
    return sys._getframe(3)


def _on_event(
    event: str, arguments: tuple[object, ...], wanted: dict[str, tuple[Listener, ...]] = _listeners
) -> None:
    if event in wanted:
        for listener in wanted[event]:
            try:  # noqa: SIM105 (this runs thousands of times a second)
                listener(*arguments)
            except Exception:  # it would be raised in the user's program
                pass
