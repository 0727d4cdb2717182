"""Python 3.11: get a copy with probes to run in place of code that someone else is about to run.

An audit event says that a code object is being executed or made a function, but cannot replace it.
"""

from __future__ import annotations

import gc
import sys
import threading
import weakref
from collections import Counter
from collections.abc import Callable
from types import CodeType, FrameType, FunctionType
from typing import Any

from ..monitoring import address
from .flow import all_code, users_of_code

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
            if not users and function is None:
                users = _users(ordinary, gc.get_referrers(ordinary))
            for user in users:
                if type(user) is FunctionType:
                    user.__code__ = probed
                else:
                    too_late()
            if event == "call" and frame.f_code is ordinary:
                too_late()


def _users(code: CodeType, objects: list[Any]) -> list[Any]:
    return [user for user, used in users_of_code(objects) if used is code]


def known_by_identity(users: list[tuple[object, CodeType]]) -> set[int]:
    """The addresses of those code objects, among these and inside them, that something else holds.

    It may use them as keys, and would not know their copies. Nothing but the count of references
    shows that, since a dict of code objects is invisible to the garbage collector.
    """
    codes = {address(inner): inner for _, code in users for inner in all_code(code)}
    # A function and our pair hold one reference each. A generator's frame holds one more.
    explained = Counter(
        address(code) for user, code in users for _ in range(2 if type(user) is FunctionType else 4)
    )
    explained.update(
        address(inner) for c in codes.values() for inner in c.co_consts if type(inner) is CodeType
    )
    return {
        key
        for key in codes
        if weakref.getweakrefcount(codes[key])
        or sys.getrefcount(codes[key]) > explained[key] + 2  # `codes`, and the argument
    }
