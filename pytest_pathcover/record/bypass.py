"""Notice code that runs without its probes, so that it is not reported as untested.

Other import hooks, `runpy.run_path` and decorators that recompile a function all go round our
hook, but none can make code runnable without an audit event. Tools that read bytecode (numba,
`marshal`) would choke on probes; they too raise an event, in time to be given the ordinary code.
"""

from __future__ import annotations

import marshal
import sys
from collections.abc import Callable
from types import CodeType, FrameType, FunctionType
from typing import Any, Protocol

_BYTECODE_READERS = ("numba.",)


class Listener(Protocol):
    def code_made_runnable(self, code: CodeType, caller: FrameType) -> None: ...

    def bytecode_wanted(self, function: FunctionType, reader: str) -> None: ...


_listeners: list[Listener] = []
#: Each is called with the arguments of a `subprocess.Popen` audit event.
_launch_watchers: list[Callable[..., None]] = []
_installed = False


def listen(listener: Listener) -> None:
    _listeners.append(listener)
    _install()


def watch_launches(watcher: Callable[..., None]) -> Callable[[], None]:
    """Return the function that stops it."""
    _launch_watchers.append(watcher)
    _install()
    return lambda: _launch_watchers.remove(watcher)


def _install() -> None:
    global _installed
    if not _installed:  # an audit hook cannot be removed, so all listeners share one
        _installed = True
        sys.addaudithook(_on_event)


def stop_listening(listener: Listener) -> None:
    if listener in _listeners:
        _listeners.remove(listener)


def _on_event(
    event: str,
    arguments: tuple[Any, ...],
    _wanted: frozenset[str] = frozenset(
        {"exec", "function.__new__", "object.__getattr__", "object.__setattr__", "subprocess.Popen"}
    ),
) -> None:
    if event in _wanted and (_listeners or _launch_watchers):
        try:  # noqa: SIM105 (this runs thousands of times a second)
            _dispatch(event, arguments)
        except Exception:  # it would be raised in the user's program
            pass


def _dispatch(event: str, arguments: tuple[Any, ...]) -> None:
    if event == "subprocess.Popen":
        for watcher in _launch_watchers:
            watcher(*arguments)
        return
    if event == "object.__getattr__":
        if arguments[1] == "__code__" and type(arguments[0]) is FunctionType:
            reader = _bytecode_reader(sys._getframe(2))
            for listener in _listeners if reader else ():
                listener.bytecode_wanted(arguments[0], reader)
        return
    code = arguments[-1]
    if type(code) is CodeType and (event != "object.__setattr__" or arguments[1] == "__code__"):
        for listener in _listeners:
            listener.code_made_runnable(code, sys._getframe(2))


def _bytecode_reader(caller: FrameType) -> str:
    module = caller.f_globals.get("__name__")
    if type(module) is str and module.startswith(_BYTECODE_READERS):
        return module.partition(".")[0]
    names = caller.f_code.co_names
    imported = "dumps" in names and caller.f_globals.get("dumps") is marshal.dumps
    return "marshal" if imported or "marshal" in names else ""
