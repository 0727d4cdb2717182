"""The search's own quick form of a stand-in, where a mock would take a millisecond to make.

A double is only a face: each thing that is done to it goes to its `Role`. It supports just the
operations that its mock will, so that code which asks `isinstance(x, Iterable)` hears the same.
"""

from __future__ import annotations

import functools
import os
from collections.abc import Callable
from typing import Any, Protocol

from ..terms.operators import FUNCTIONS, INFIX, PREFIX, REFLECTED

#: What each special method does to a plain value.
OPERATIONS: dict[str, Callable[..., Any]] = {
    **{name: FUNCTIONS[name] for name in (*INFIX, *REFLECTED, *PREFIX)},
    **{f"__{name}__": FUNCTIONS[f"__{name}__"] for name in ("getitem", "setitem", "delitem")},
    **{f"__{f.__name__}__": f for f in (abs, bool, float, format, int, iter, len, round, str)},
    "__index__": int,
    "__fspath__": os.fspath,
}
#: These make sense only of an object with members.
OBJECT_PROTOCOLS = ("__call__", "__enter__", "__exit__", "__aenter__", "__aexit__", "__aiter__")
SPECIAL_METHODS = frozenset({*OPERATIONS, *OBJECT_PROTOCOLS, "__next__"})


class Player(Protocol):
    """A role, as its double sees it."""

    def get(self, name: str) -> Any: ...
    def set(self, name: str, value: Any) -> None: ...
    def operate(self, name: str, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any: ...
    def apparent_class(self) -> type: ...
    def hash(self) -> int: ...
    def pickled(self) -> tuple[Any, ...]: ...


class Double:
    __slots__ = ("__weakref__", "_pathcover_role")
    _pathcover_role: Player

    def __init__(self, role: Player) -> None:
        object.__setattr__(self, "_pathcover_role", role)

    def __getattr__(self, name: str) -> Any:
        return self._pathcover_role.get(name)

    def __setattr__(self, name: str, value: Any) -> None:
        self._pathcover_role.set(name, value)

    def __hash__(self) -> int:
        return self._pathcover_role.hash()

    def __reduce_ex__(self, protocol: object) -> tuple[Any, ...]:
        return self._pathcover_role.pickled()

    def __copy__(self) -> Double:
        return self

    def __deepcopy__(self, memo: object) -> Double:
        return self

    @property  # type: ignore[misc]
    def __class__(self) -> type:
        return self._pathcover_role.apparent_class()


def is_double(value: object) -> bool:
    """`isinstance` would ask a lazy proxy for its class, which runs user code."""
    return issubclass(type(value), Double)


@functools.cache
def double_class(name: str, methods: frozenset[str]) -> type[Double]:
    members = {method: _special_method(method) for method in methods}
    return type(name, (Double,), {**members, "__slots__": (), "__hash__": Double.__hash__})


def _special_method(name: str) -> Callable[..., Any]:
    def method(self: Double, /, *arguments: Any, **keywords: Any) -> Any:
        return self._pathcover_role.operate(name, arguments, keywords)

    return method
