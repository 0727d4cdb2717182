"""What instrumented code touches while it runs.

Each file's `Probes` object is a *constant* of its code objects. So probes need no name in any
namespace, and work whatever globals a function is given, and during interpreter shutdown. Apart
from `Tested`, all that a probe calls is written in C, and adds no frame to the stack.

This module imports only the standard library: its source travels inside a cloudpickled function,
so that the function also runs in a process that lacks this package.
"""

from __future__ import annotations

import functools
import operator
import sys
import threading
from collections.abc import Callable
from pathlib import Path
from types import CodeType
from typing import Any

#: The constant that the instrumenter writes where the `Probes` object belongs.
PLACEHOLDER = "\0pathcover probes\0"

#: Each recorder's way to its probes by their key, so that a function which comes out of a pickle
#: goes on recording, also in a child that never imports its file.
FINDERS: list[Callable[[Any], Probes | None]] = []

_SOURCE: str = globals().get("_SOURCE") or Path(__file__).read_text(encoding="utf-8")
_UNPICKLE = (
    "getattr(__import__('sys').modules.get(__name__), 'find', lambda key: None)(key)"
    " or exec(_SOURCE) or Probes(key, count)"
)
_TO_DIGITS = bytes.maketrans(b"\0\1", b"01")
#: Without the GIL, another thread can run at any point.
IS_FREE_THREADED = not getattr(sys, "_is_gil_enabled", lambda: True)()


def find(key: Any) -> Probes | None:
    return next(filter(None, (finder(key) for finder in reversed(FINDERS))), None)


def bit_set(flags: bytes | bytearray) -> int:
    """Bit n is set where `flags[n]` is 1."""
    return int(flags.translate(_TO_DIGITS)[::-1], 2)


def take_flags(seen: bytes, flags: Any, start: int = 0) -> int:
    """Clear just the flags that were seen set, so that one which is set meanwhile stays."""
    site = -1
    while (site := seen.find(1, site + 1)) >= 0:
        flags[start + site] = 0
    return bit_set(seen)


class Tested:
    """An operand that records each test of its truth. See `ProbeSyntax.wrapped`."""

    __slots__ = ("false", "probes", "true", "value")

    def __init__(self, value: object, probes: Probes, true: int, false: int) -> None:
        self.value, self.probes, self.true, self.false = value, probes, true, false

    def __bool__(self) -> bool:
        try:
            truth = bool(self.value)
        except BaseException as error:
            error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
            raise  # a bare `raise` does not put this frame back
        self.probes.probe_hits[self.true if truth else self.false] = 1
        return truth

    @classmethod
    def unwrap(cls, result: Any) -> object:
        return result.value if type(result) is cls else result


class Probes:
    """The flags of one file's sites. `syntax.py` writes the code that uses these attributes."""

    def __init__(self, key: Any, count: int) -> None:
        self._key = key
        self._clear = [0] * count
        self.flags = [0] * count  # a store into a list is the fastest that CPython has
        #: Where probes store: `flags`, or something else that takes and gives a flag by index.
        self.probe_hits: Any = self.flags
        self.probe_guards = threading.local()
        self.probe_filter, self.probe_map, self.probe_zip = filter, map, zip
        self.probe_tested, self.probe_unwrap = Tested, Tested.unwrap
        self.probe_no_value = object()
        self.probe_is_value = functools.partial(operator.is_not, self.probe_no_value)

    def harvest(self) -> int:
        """Return the sites hit since the last call, as a bit set, and clear them."""
        hits, clear = self.flags, self._clear
        if hits == clear:
            return 0
        if IS_FREE_THREADED:
            return take_flags(bytes(hits[:]), hits)
        seen = bytearray()  # unlike `bytes`, it has a fast path for a list
        # One statement without a call, so that no other thread runs between the copy and the wipe.
        seen[:], hits[:] = hits, clear
        return bit_set(seen)

    def __reduce__(self) -> tuple[Any, ...]:
        """Load as this same object where it lives, and elsewhere as one that nobody reads."""
        names = {"__name__": __name__, "_SOURCE": _SOURCE}
        return eval, (_UNPICKLE, names | {"key": self._key, "count": len(self._clear)})

    def __repr__(self) -> str:
        return "<pathcover probes>"


def attach(code: CodeType, probes: Probes) -> CodeType:
    """Put `probes` in the placeholder's place, in `code` and in all code inside it."""
    constants = list(code.co_consts)
    for index, constant in enumerate(constants):
        if type(constant) is CodeType:
            constants[index] = attach(constant, probes)
        elif type(constant) is str and constant == PLACEHOLDER:
            constants[index] = probes
    return code.replace(co_consts=tuple(constants))


def probes_of(code: CodeType) -> Probes | None:
    """Those of this very code object, whatever the code inside it has."""
    return next((constant for constant in code.co_consts if type(constant) is Probes), None)
