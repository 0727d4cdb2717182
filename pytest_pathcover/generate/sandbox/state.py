"""Notice and undo what a call does to the state that the project's modules share.

State is whatever can be reached from a module: its variables, the attributes of its classes and
objects, and what its functions keep in closures, defaults and caches. A change is found by
comparing identities with a shallow copy, so no name decides anything and no `__eq__` runs.
"""

from __future__ import annotations

import collections
import dis
import enum
import functools
import itertools
import operator
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from types import CellType, CodeType, FunctionType, ModuleType, SimpleNamespace
from typing import Any, NamedTuple

from ..terms.from_values import ref_of
from ..terms.nodes import SCALARS, Name, Ref, Term, attribute, item

#: Deeper and larger things are left out: they are compared after many runs of the search.
_MAX_DEPTH = 5
_MAX_ITEMS = 5000
_CACHED_FUNCTION = type(functools.cache(len))
_CONTAINERS = (dict, list, set, collections.deque)
_VALUES = operator.methodcaller("values")
#: The start value of an attribute that was not there.
ABSENT = object()


class Change(enum.IntEnum):
    """How deep a change goes, and so how much a test must copy."""

    REBOUND = 0
    CONTENTS = 1
    NESTED = 2


@dataclass(frozen=True)
class Slot:
    """An attribute that a test can set."""

    #: A term for the object that has it.
    owner: Term
    name: str
    #: Its value once the project was imported, or `ABSENT`.
    start: Any = field(compare=False)
    #: The variable of a module or class that shows its changes, if there is one.
    shown_by: Ref | None = field(compare=False)


@dataclass
class _Namespace:
    owner: Any
    way: Term
    shown_by: Ref | None
    copy: dict[str, Any] = field(init=False)

    def __post_init__(self) -> None:
        self.copy = dict(self.now())

    def now(self) -> Mapping[str, Any]:
        if type(self.owner) is CellType:
            return _cell_contents(self.owner)
        attributes: Mapping[str, Any] = vars(self.owner)
        return attributes

    def slot(self, name: str) -> Slot:
        shown_by = self.shown_by
        if isinstance(self.owner, ModuleType | type) and isinstance(self.way, Name):
            shown_by = _member(self.way.ref, name)
        elif name not in self.copy and type(self.owner) is not CellType:
            # It may be a `cached_property`, which `monkeypatch` would compute by looking at it.
            return Slot(self.way, "__dict__", self.copy, shown_by)
        return Slot(self.way, name, self.copy.get(name, ABSENT), shown_by)

    def rebound(self) -> list[str]:
        now = self.now()
        if _same(now, self.copy):
            return []
        return [
            name
            for name in {**self.copy, **now}
            if now.get(name, ABSENT) is not self.copy.get(name, ABSENT)
            and not is_dunder(name)
            and type(now.get(name)) is not ModuleType  # a late import
        ]


class _Container(NamedTuple):
    value: Any
    copy: Any
    #: The slot that holds it, or the outermost thing around it.
    slot: Slot


class _Summary:
    """All the state in one list. Comparing with it takes no step in Python for each part, and so
    tells several times faster that nothing has changed, as it has not after most runs."""

    def __init__(self, namespaces: Collection[_Namespace], containers: list[_Container]) -> None:
        self._cells = [n.owner for n in namespaces if type(n.owner) is CellType]
        self._owners = [n.owner for n in namespaces if type(n.owner) is not CellType]
        self._containers = [container.value for container in containers]
        self._dicts = [value for value in self._containers if isinstance(value, dict)]
        self._sizes, parts = self._now()
        self._parts = list(parts)

    def holds(self) -> bool:
        sizes, parts = self._now()
        return sizes == self._sizes and all(map(operator.is_, parts, self._parts))

    def _now(self) -> tuple[list[int], Iterator[Any]]:
        mappings = [*map(vars, self._owners), *map(_cell_contents, self._cells), *self._dicts]
        groups = [*map(_VALUES, mappings), *self._containers]
        return list(map(len, groups)), itertools.chain.from_iterable(groups)


class GlobalState:
    def __init__(self, modules: Iterable[ModuleType]) -> None:
        self.start_from(modules)

    def start_from(self, modules: Iterable[ModuleType]) -> None:
        """Take their present state as the one to go back to."""
        modules = list(modules)
        self._module_names = {module.__name__ for module in modules}
        self._namespaces: dict[int, _Namespace] = {}
        self._containers: list[_Container] = []
        self._caches: list[tuple[Any, Term]] = []
        self._seen: set[int] = set()
        #: By a mutable object's `id`, the slots that hold it, as `from module import name` makes.
        self._holders: defaultdict[int, list[Slot]] = defaultdict(list)
        for module in modules:
            self._add_namespace(module, Name((module.__name__, "")), None, 0)
        self._summary: _Summary | None = None
        self._changed_before: tuple[list[_Namespace], list[_Container]] = [], []

    def of_value(self, value: object) -> GlobalState:
        """The state of one object, as far as it is made of containers and the project's objects."""
        holder, state = ModuleType("holder"), GlobalState(())
        vars(holder)["value"] = value
        state._module_names = self._module_names
        state._add_namespace(holder, Name(("holder", "")), None, 0)
        return state

    def _add_namespace(self, owner: Any, way: Term, shown_by: Ref | None, depth: int) -> None:
        namespace = self._namespaces[id(owner)] = _Namespace(owner, way, shown_by)
        for name in list(namespace.copy):
            if isinstance(name, str) and not is_dunder(name):
                self._add_slot(namespace.slot(name), depth)

    def _add_slot(self, slot: Slot, depth: int) -> None:
        value, owner = slot.start, slot.owner
        if type(value) in SCALARS:
            return
        self._holders[id(value)].append(slot)
        way = (
            Name(_member(owner.ref, slot.name))
            if isinstance(owner, Name)
            else attribute(owner, slot.name)
        )
        self._add(value, way, slot, depth + 1)

    def _add(self, value: Any, way: Term, slot: Slot, depth: int) -> None:
        """`way` is a term for the value. Inside a container it is None, and `slot` must do."""
        kind = type(value)
        if kind in SCALARS or id(value) in self._seen or depth > _MAX_DEPTH:
            return
        if way is None and (issubclass(kind, type) or kind in (FunctionType, _CACHED_FUNCTION)):
            return  # it is met again under its own name
        self._seen.add(id(value))
        if kind is _CACHED_FUNCTION:
            self._caches.append((value, way))
        elif kind in (staticmethod, classmethod):
            self._add(value.__func__, way, slot, depth)
        elif kind is property and way is not None:
            self._add(value.fget, attribute(way, "fget"), slot, depth)
        elif kind is FunctionType:
            self._add_function(value, way, depth)
        elif issubclass(kind, type):
            if value.__module__ in self._module_names and not issubclass(value, enum.Enum):
                ref = ref_of(value)
                self._add_namespace(value, Name(ref) if ref else way, None, 0 if ref else depth)
        elif issubclass(kind, _CONTAINERS) or kind is tuple:
            self._add_container(value, slot, depth)
        elif self._is_own_object(kind) and type(getattr(value, "__dict__", None)) is dict:
            if way is not None and _can_be_patched(kind):
                self._add_namespace(value, way, slot.shown_by, depth)
            else:
                self._add(vars(value), None, slot, depth + 1)

    def _is_own_object(self, kind: type) -> bool:
        is_own = kind.__module__ in self._module_names or kind is SimpleNamespace
        return is_own and not hasattr(kind, "__getattr__") and not issubclass(kind, enum.Enum)

    def _add_container(self, value: Any, slot: Slot, depth: int) -> None:
        if len(value) > _MAX_ITEMS:
            return
        copy = dict(value) if isinstance(value, dict) else list(value)
        if type(value) is not tuple:
            self._containers.append(_Container(value, copy, slot))
        for part in copy.values() if isinstance(copy, dict) else copy:
            self._add(part, None, slot, depth + 1)

    def _add_function(self, function: FunctionType, way: Term, depth: int) -> None:
        """A memoizing decorator keeps its results in a closure, a default or an attribute."""
        if function.__module__ not in self._module_names:
            return
        self._add(
            vars(function).get("__wrapped__"),
            attribute(way, "__wrapped__"),
            Slot(way, "__wrapped__", None, None),
            depth + 1,
        )
        if any(not is_dunder(name) for name in vars(function)):
            self._add_namespace(function, way, None, depth)
        for name in ("__defaults__", "__kwdefaults__"):
            self._add_slot(Slot(way, name, getattr(function, name), None), depth)
        if function.__globals__.get("__name__") not in self._module_names:
            return  # what a library's wrapper keeps is the library's business
        code = function.__code__
        for index, cell in enumerate(function.__closure__ or ()):
            name, way_to_cell = code.co_freevars[index], item(attribute(way, "__closure__"), index)
            if id(cell) in self._namespaces or name == "__class__":
                continue
            if _is_assigned(code, name):
                self._add_namespace(cell, way_to_cell, None, depth)
            elif id(cell) not in self._seen:  # most cells: only what they hold can change
                self._seen.add(id(cell))
                for value in _cell_contents(cell).values():
                    self._add_slot(Slot(way_to_cell, "cell_contents", value, None), depth)

    def slot(self, owner: object, name: str) -> Slot | None:
        """None if the owner is no part of the state."""
        namespace = self._namespaces.get(id(owner))
        return namespace.slot(name) if namespace else None

    def slots(self) -> Iterator[Slot]:
        for namespace in self._namespaces.values():
            yield from map(namespace.slot, filter(lambda name: type(name) is str, namespace.copy))

    def aliases(self, slot: Slot) -> list[Slot]:
        """The other slots that started with the same object."""
        return [other for other in self._holders.get(id(slot.start), ()) if other != slot]

    def clear_caches(self) -> None:
        """A cached function would take its edges only once."""
        for cache, _ in self._caches:
            cache.cache_clear()

    def filled_caches(self) -> list[Term]:
        """Terms for the project's cached functions that hold a result."""
        own = (
            (c, way)
            for c, way in self._caches
            if getattr(c, "__module__", "") in self._module_names
        )
        return [way for cache, way in own if cache.cache_info().currsize]

    def changed(self) -> dict[Slot, Change]:
        found: dict[Slot, Change] = {}
        if self._summary is not None and self._summary.holds():
            return found
        for namespace in self._namespaces.values():
            found |= dict.fromkeys(map(namespace.slot, namespace.rebound()), Change.REBOUND)
        for value, copy, slot in self._containers:
            if not _same_contents(value, copy):
                change = Change.CONTENTS if value is slot.start else Change.NESTED
                found[slot] = max(change, found.get(slot, change))
        return found

    def restore(self) -> bool:
        """Undo all changes, and say whether there were any."""
        if self._summary is not None and self._summary.holds():
            return False
        # Runs tend to change what earlier ones did, and a look at everything takes much longer.
        namespaces, containers = self._changed_before
        was_changed = any(
            [*map(_restore_namespace, namespaces), *map(_restore_container, containers)]
        )
        if not (was_changed and self._summary is not None and self._summary.holds()):
            namespaces = list(filter(_restore_namespace, self._namespaces.values()))
            containers = list(filter(_restore_container, self._containers))
            was_changed |= bool(namespaces or containers)
            self._changed_before[0].extend(namespaces)
            self._changed_before[1].extend(containers)
            self._summary = _Summary(self._namespaces.values(), self._containers)
        return was_changed


def _restore_namespace(namespace: _Namespace) -> bool:
    if _same(namespace.now(), namespace.copy):
        return False
    names = namespace.rebound()
    for name in names:
        _put_back(namespace.owner, name, namespace.copy.get(name, ABSENT))
    namespace.copy = dict(namespace.now())  # the order may differ, and late imports stay
    return bool(names)


def _restore_container(container: _Container) -> bool:
    value, copy, _ = container
    if _same_contents(value, copy):
        return False
    value.clear()
    if isinstance(value, dict | set):
        value.update(copy)
    else:
        value.extend(copy)
    if isinstance(value, set):
        copy[:] = value  # a refilled set may iterate in another order
    return True


def is_dunder(name: str) -> bool:
    """Python and its tools keep their own records under such names. `__private` is the user's."""
    return name.startswith("__") and name.endswith("__")


def _can_be_patched(kind: type) -> bool:
    """Does `setattr` simply set? On a frozen dataclass it raises."""
    return kind is SimpleNamespace or not any("__setattr__" in vars(b) for b in kind.__mro__[:-1])


def _put_back(owner: Any, name: str, value: Any) -> None:
    if isinstance(owner, type | CellType):
        if value is ABSENT:
            delattr(owner, name)
        else:
            setattr(owner, name, value)
    elif value is ABSENT:  # straight into the dict, past any descriptor of the user's
        del vars(owner)[name]
    else:
        vars(owner)[name] = value


@functools.cache
def _is_assigned(code: CodeType, name: str) -> bool:
    """Does the code, or a function inside it, assign this `nonlocal` name?"""
    if any(i.opname == "STORE_DEREF" and i.argval == name for i in dis.get_instructions(code)):
        return True
    inner = (c for c in code.co_consts if isinstance(c, CodeType) and name in c.co_freevars)
    return any(_is_assigned(function, name) for function in inner)


def _cell_contents(cell: CellType) -> dict[str, Any]:
    try:
        return {"cell_contents": cell.cell_contents}
    except ValueError:  # it is empty
        return {}


def _member(owner: Ref, name: str) -> Ref:
    return owner[0], f"{owner[1]}.{name}".lstrip(".")


def _same_contents(value: Any, copy: Any) -> bool:
    """A dict may change in its keys alone, as one does whose values are all True."""
    return _same(value, copy) and (type(copy) is not dict or all(map(operator.is_, value, copy)))


def _same(value: Any, copy: Any) -> bool:
    if len(value) != len(copy):
        return False
    if type(copy) is dict:
        return all(map(operator.is_, value.values(), copy.values()))
    return all(map(operator.is_, value, copy))
