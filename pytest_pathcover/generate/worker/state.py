"""Notice and undo what a call does to the project's global variables."""

from __future__ import annotations

import collections
import enum
import functools
import operator
from collections.abc import Iterable
from types import ModuleType
from typing import Any

from ..programs.terms import SCALARS, Ref

_MAX_DEPTH = 4
_MAX_ITEMS = 5000
_CACHED_FUNCTION = type(functools.cache(len))
_ABSENT = object()


class GlobalState:
    """A shallow copy of each namespace, and of each container that can be reached from one."""

    def __init__(self, modules: Iterable[ModuleType]) -> None:
        modules = list(modules)
        self._module_names = {module.__name__ for module in modules}
        self._namespaces: list[tuple[Any, Ref, dict[str, Any]]] = []
        #: Each with its copy, and the variable that leads to it.
        self._containers: list[tuple[Any, Any, Ref]] = []
        self._caches: list[Any] = []
        self._seen: set[int] = set()
        for module in modules:
            self._add_namespace(module, (module.__name__, ""))

    def _add_namespace(self, owner: Any, ref: Ref) -> None:
        self._namespaces.append((owner, ref, dict(vars(owner))))
        for name, value in list(vars(owner).items()):
            if not name.startswith("__"):
                self._add(value, _member(ref, name), 0)

    def _add(self, value: Any, root: Ref, depth: int) -> None:
        kind = type(value)
        if kind in SCALARS or id(value) in self._seen or depth > _MAX_DEPTH:
            return
        self._seen.add(id(value))
        if kind is _CACHED_FUNCTION:
            self._caches.append(value)
        elif kind in (staticmethod, classmethod):
            self._add(value.__func__, root, depth)
        elif issubclass(kind, type):
            if value.__module__ in self._module_names and not issubclass(value, enum.Enum):
                self._add_namespace(value, (value.__module__, value.__qualname__))
        elif issubclass(kind, dict | list | set | collections.deque):
            if len(value) <= _MAX_ITEMS:
                copy = dict(value) if issubclass(kind, dict) else list(value)
                self._containers.append((value, copy, root))
                for part in copy.values() if isinstance(copy, dict) else copy:
                    self._add(part, root, depth + 1)
        elif kind.__module__ in self._module_names and not hasattr(kind, "__getattr__"):
            self._add(getattr(value, "__dict__", None), root, depth + 1)

    def clear_caches(self) -> None:
        """A cached function would take its edges only once."""
        for cache in self._caches:
            cache.cache_clear()

    def changed(self) -> dict[Ref, bool]:
        """The variables that differ, each with whether its object was changed in place."""
        found: dict[Ref, bool] = {}
        for owner, ref, copy in self._namespaces:
            if not _same(vars(owner), copy):
                found |= {_member(ref, name): False for name in _rebound(owner, copy)}
        found |= {root: True for value, copy, root in self._containers if not _same(value, copy)}
        return found

    def restore(self) -> bool:
        """Undo all changes, and say whether there were any."""
        dirty = False
        for owner, _, copy in self._namespaces:
            if not _same(vars(owner), copy):
                for name in _rebound(owner, copy):
                    dirty = True
                    setattr(owner, name, copy[name]) if name in copy else delattr(owner, name)
                copy.clear()
                copy.update(vars(owner))
        for value, copy, _ in self._containers:
            if not _same(value, copy):
                dirty = True
                value.clear()
                value.update(copy) if isinstance(value, dict | set) else value.extend(copy)
                if isinstance(value, set):
                    copy[:] = value
        return dirty


def _member(owner: Ref, name: str) -> Ref:
    return owner[0], f"{owner[1]}.{name}".lstrip(".")


def _same(value: Any, copy: Any) -> bool:
    if len(value) != len(copy):
        return False
    if type(copy) is dict:
        return all(map(operator.is_, value.values(), copy.values()))
    return all(map(operator.is_, value, copy))


def _rebound(owner: Any, copy: dict[str, Any]) -> list[str]:
    now = vars(owner)
    return [
        name
        for name in {**copy, **now}
        if now.get(name, _ABSENT) is not copy.get(name, _ABSENT)
        and not name.startswith("__")
        and type(now.get(name)) is not ModuleType  # a late import
    ]
