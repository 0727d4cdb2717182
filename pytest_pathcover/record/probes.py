"""What instrumented code touches while it runs.

Each file's `Probes` object is a *constant* of its code objects. So probes need no name in any
namespace, and work whatever globals a function is given, and during interpreter shutdown. Apart
from `Tested`, all that a probe calls is written in C, and adds no frame to the stack.
"""

from __future__ import annotations

import functools
import operator
import threading
from types import CodeType, SimpleNamespace
from typing import Any

#: The constant that the instrumenter writes where the `Probes` object belongs.
PLACEHOLDER = "\0pathcover probes\0"

#: By key, so that a function which returns from a pickle goes on recording.
LIVE: dict[str, Probes] = {}

_FIND_LIVE = f"getattr(__import__('sys').modules.get({__name__!r}), 'LIVE', {{}}).get(key, spare)"
_TO_DIGITS = bytes.maketrans(b"\0\1", b"01")


def _operand_helpers() -> tuple[Any, Any]:
    """Local definitions, which cloudpickle copies into a process that lacks this package."""

    class Tested:
        """An operand that records each test of its truth. See `ProbeSyntax.wrapped`."""

        __slots__ = ("false", "probes", "true", "value")

        def __init__(self, value: object, probes: Any, true: int, false: int) -> None:
            self.value, self.probes, self.true, self.false = value, probes, true, false

        def __bool__(self) -> bool:
            try:
                truth = bool(self.value)
            except BaseException as error:
                error.__traceback__ = error.__traceback__ and error.__traceback__.tb_next
                raise  # a bare `raise` does not put this frame back
            self.probes.probe_hits[self.true if truth else self.false] = 1
            return truth

    def unwrap(result: object) -> object:
        return result.value if type(result) is Tested else result

    return Tested, unwrap


_TESTED, _UNWRAP = _operand_helpers()


class Probes:
    """The flags of one file's sites. `syntax.py` writes the code that uses these attributes."""

    __slots__ = (
        "_clear",
        "_key",
        "_spare",
        "probe_filter",
        "probe_guards",
        "probe_hits",
        "probe_is_value",
        "probe_map",
        "probe_no_value",
        "probe_tested",
        "probe_unwrap",
        "probe_zip",
    )

    def __init__(self, key: str, count: int) -> None:
        self._key = key
        self._spare: type | None = None
        self._clear = [0] * count
        self.probe_hits = [0] * count  # a store into a list is the fastest that CPython has
        self.probe_guards = threading.local()
        _equip(self)

    def harvest(self) -> int:
        """Return the sites hit since the last call, as a bit set, and clear them."""
        hits, clear = self.probe_hits, self._clear
        if hits == clear:
            return 0
        # One statement without a call, so that no other thread runs between the copy and the wipe.
        copy, hits[:] = hits[:], clear
        return int(bytes(copy).translate(_TO_DIGITS)[::-1], 2)

    def __reduce__(self) -> tuple[Any, ...]:
        """Load as this same object where it lives, and elsewhere as one that nobody reads."""
        if self._spare is None:
            state = {"probe_hits": self._clear[:], "probe_guards": SimpleNamespace()}
            self._spare = type("UnreadProbes", (), state)
            _equip(self._spare)
        return eval, (_FIND_LIVE, {"key": self._key, "spare": self._spare})

    def __repr__(self) -> str:
        return "<pathcover probes>"


def _equip(probes: Any) -> None:
    probes.probe_filter, probes.probe_map, probes.probe_zip = filter, map, zip
    probes.probe_tested, probes.probe_unwrap = _TESTED, _UNWRAP
    probes.probe_no_value = no_value = object()
    probes.probe_is_value = functools.partial(operator.is_not, no_value)


def attach(code: CodeType, probes: Probes) -> CodeType:
    """Put `probes` in the placeholder's place, in `code` and in all code inside it."""
    constants = [
        attach(constant, probes)
        if type(constant) is CodeType
        else probes
        if type(constant) is str and constant == PLACEHOLDER
        else constant
        for constant in code.co_consts
    ]
    return code.replace(co_consts=tuple(constants))


def has_probes(code: CodeType) -> bool:
    return any(
        type(constant) is Probes or (type(constant) is CodeType and has_probes(constant))
        for constant in code.co_consts
    )
