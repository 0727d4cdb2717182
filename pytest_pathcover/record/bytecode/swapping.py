"""Python 3.11: get a copy with probes to run in place of code that someone else is about to run.

An audit event says that a code object is being executed or made a function, but cannot replace it.
"""

from __future__ import annotations

import gc
import sys
import threading
import weakref
from collections.abc import Callable
from types import CodeType, FrameType, FunctionType
from typing import Any

from ..monitoring import address
from .flow import all_code, users_of_code
from .following import Walk

try:
    import _ctypes
except ImportError:  # an optional part of CPython
    _ctypes = None  # type: ignore[assignment]


class Grafts:
    """Replaces functions' code among the constants of the module or function that defines them.

    That code is already on its way to run, so its tuple of constants is changed in place.
    """

    def __init__(self) -> None:
        #: By the holder's address: what stood at each index, and a reference that forgets it.
        self._made: dict[int, tuple[dict[int, CodeType], object]] = {}
        self._pointer: Any = _ctypes and type("Pointer", (_ctypes._SimpleCData,), {"_type_": "P"})

    def graft(self, holder: CodeType, index: int, code: CodeType) -> None:
        if not self._pointer:
            raise RuntimeError("this Python has no ctypes")
        key, made = address(holder), self._made
        if key not in made:
            made[key] = {}, weakref.ref(holder, lambda _: made.pop(key, None))
        made[key][0].setdefault(index, holder.co_consts[index])
        self._store(holder.co_consts, index, code)

    def undo(self, value: object, version: int = 0) -> None:
        """`marshal` cannot write probes, and none may go into a `.pyc`."""
        for holder in all_code(value) if type(value) is CodeType else ():
            for index, ordinary in self._made.pop(address(holder), ({}, None))[0].items():
                self._store(holder.co_consts, index, ordinary)

    def _store(self, constants: tuple[object, ...], index: int, new: CodeType) -> None:
        old = constants[index]
        slot = id(constants) + tuple.__basicsize__ + index * tuple.__itemsize__
        pointer = self._pointer.from_address(slot)
        if pointer.value != id(old):
            raise RuntimeError("this Python lays out tuples in an unknown way")
        _ctypes.Py_INCREF(new)
        pointer.value = id(new)
        _ctypes.Py_DECREF(old)


class NewFunctions:
    """Swaps the code of a function that is being made, at the next call or return in its thread."""

    def __init__(self) -> None:
        self._thread = threading.local()

    def swap(
        self, ordinary: CodeType, probed: CodeType, too_late: Callable[[], None], function: object
    ) -> None:
        """`function` is None if it is new. `too_late` is called if the ordinary code may run."""
        if sys.getprofile() is None:
            self._thread.pending = []
            sys.setprofile(self._at_next_event)
        elif sys.getprofile() != self._at_next_event:
            too_late()
            return
        self._thread.pending.append((ordinary, probed, too_late, function))

    def _at_next_event(self, frame: FrameType, event: str, _: object) -> None:
        sys.setprofile(None)
        pending, self._thread.pending = self._thread.pending, []
        for ordinary, probed, too_late, function in pending:
            # A new function is almost always among the youngest objects, which are few.
            users = _users(ordinary, [function, *gc.get_objects(0), *gc.get_objects(1)])
            for user in users or _users(ordinary, gc.get_referrers(ordinary)):
                if type(user) is FunctionType:
                    user.__code__ = probed
                else:
                    too_late()
            if event == "call" and frame.f_code is ordinary:
                too_late()


def _users(code: CodeType, objects: list[Any]) -> list[Any]:
    return [user for user, used in users_of_code(objects) if used is code]


class ModuleTracer:
    """A module's own code cannot be swapped at all, so with `module-level` its frame is traced."""

    def __init__(self) -> None:
        self._waiting: dict[int, Walk] = {}
        self._running = 0

    def trace(self, code: CodeType, walk: Walk) -> bool:
        """Return False if another tracer is in the way."""
        if sys.gettrace() not in (None, self._on_call):
            return False
        self._waiting[address(code)] = walk
        sys.settrace(self._on_call)
        return True

    def _on_call(self, frame: FrameType, event: str, _: object) -> Any:
        walk = self._waiting.pop(address(frame.f_code), None) if self._waiting else None
        if walk is None:
            return None
        frame.f_trace_lines, frame.f_trace_opcodes = False, True
        self._running += 1

        def step(frame: FrameType, event: str, _: object) -> Any:
            if event == "opcode":
                walk.step(frame.f_lasti)
            elif event == "return":
                self._running -= 1
                if not self._running and sys.gettrace() == self._on_call:
                    sys.settrace(None)
            return step

        return step
