"""The way back from a value to a term that builds an equal one."""

from __future__ import annotations

import collections
import dataclasses
import datetime as dt
import enum
import keyword
import re
import sys
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath
from types import BuiltinFunctionType, FunctionType, ModuleType
from typing import Any, cast
from uuid import UUID

from .nodes import (
    SCALARS,
    Call,
    DictOf,
    Flags,
    Keyword,
    ListOf,
    Name,
    Node,
    Ref,
    Scalar,
    SetOf,
    Term,
    TupleOf,
    call,
    is_private,
    pair,
)

#: Beyond these a value is too much to read in a test.
_MAX_DEPTH = 6
_MAX_ITEMS = 60
_MAX_BITS = 2000
_PLAIN = SCALARS | {list, tuple, set, frozenset, dict}


class InexpressibleError(Exception):
    pass


def ref_of(thing: Any) -> Ref | None:
    """The importable name of a class or function, from the most public module that has it."""
    module, name = getattr(thing, "__module__", None), getattr(thing, "__qualname__", None)
    if not isinstance(module, str) or not isinstance(name, str) or module == "__main__":
        return None
    if module.startswith("pytest_pathcover.generate"):
        return None  # no test may need this package
    parts = module.split(".")
    public = [".".join(parts[:end]) for end in range(1, len(parts))]
    hidden = any(map(is_private, parts)) or parts[0] in sys.stdlib_module_names
    for candidate in [*public, module.lstrip("_"), module] if hidden else [module]:
        found: Any = sys.modules.get(candidate)
        for part in name.split("."):
            found = getattr(found, "__dict__", {}).get(part)
        if found is thing:
            return candidate, name
    return None


class Expresser:
    """Knows the project's named constants, such as sentinels, by their identity."""

    def __init__(self, modules: Iterable[ModuleType]) -> None:
        self._named: dict[int, tuple[Any, Name]] = {}
        for module in modules:
            for name, value in list(vars(module).items()):
                if not name.startswith("__") and not isinstance(value, ModuleType):
                    self._name(value, module.__name__, name, depth=0)

    def _name(self, value: Any, module: str, name: str, depth: int) -> None:
        if type(value) in _PLAIN or type(value) is FunctionType or not name[-1:].isalnum():
            return
        known = self._named.get(id(value))
        if known is None or len(name) < len(known[1].ref[1]):
            self._named[id(value)] = value, Name((module, name))
        if known is None and depth < 3:
            for key, inner in list(_attributes(value).items()):
                if isinstance(key, str) and key[:1].isupper():
                    self._name(inner, module, f"{name}.{key}", depth + 1)

    def express(self, value: Any, known: Mapping[int, Term] | None = None, depth: int = 0) -> Term:
        """`known` gives terms for objects by their `id`. Raises InexpressibleError."""
        kind = type(value)
        if kind in SCALARS:
            if kind is int and value.bit_length() > _MAX_BITS:
                raise InexpressibleError
            return cast(Scalar, value)
        if known and id(value) in known:
            return known[id(value)]
        if depth > _MAX_DEPTH:
            raise InexpressibleError

        def inner(part: Any) -> Term:
            return self.express(part, known, depth + 1)

        if kind in _PLAIN:
            return _display(value, inner)
        if isinstance(value, enum.Enum) and (ref := ref_of(kind)):
            if isinstance(value, enum.Flag) and type(inner(value.value)) is int:
                return flag_term(kind, value.value, ref)
            if _is_module_constant(value):
                return Name((kind.__module__, value.name))
            if value.name in kind.__members__ and value.name.isidentifier():
                return Name((ref[0], f"{ref[1]}.{value.name}"))
            return call(*ref, inner(value.value))
        if isinstance(value, type | FunctionType | BuiltinFunctionType) and (ref := ref_of(value)):
            return Name(ref)
        if (term := _standard(value, inner)) is not None:
            return term
        if id(value) in self._named:
            return self._named[id(value)][1]
        return _record(value, inner)


def _is_module_constant(member: enum.Enum) -> bool:
    """As `socket.AF_INET` is. Such a class is an afterthought, and may even be private."""
    module = type(member).__module__
    is_standard = module.partition(".")[0] in sys.stdlib_module_names
    return is_standard and vars(sys.modules[module]).get(member.name) is member


def flag_term(kind: type[enum.Flag], bits: int, ref: Ref) -> Node:
    """By the names of its members, or by its number if some bit has no name."""
    names = {
        member.value: Name((ref[0], f"{ref[1]}.{name}"))
        for name, member in reversed([*kind.__members__.items()])  # the first alias wins
        if name.isidentifier() and not keyword.iskeyword(name)
    }
    if bits in names:
        return names[bits]
    parts, rest = [], bits
    for part in sorted(names, key=lambda part: -part.bit_count()):  # `READ_WRITE` before `READ`
        if part & rest and not part & ~bits:
            parts.append(part)
            rest &= ~part
    return call(*ref, bits) if rest else Flags(ref, tuple(names[part] for part in sorted(parts)))


def _attributes(value: Any) -> Mapping[str, Any]:
    try:
        return dict(object.__getattribute__(value, "__dict__"))
    except (AttributeError, TypeError):
        return {}


def _display(value: Any, inner: Callable[[Any], Term]) -> Node:
    if len(value) > _MAX_ITEMS:
        raise InexpressibleError
    if isinstance(value, dict):
        return DictOf(tuple(pair(inner(k), inner(v)) for k, v in value.items()))
    items = [inner(part) for part in value]
    if isinstance(value, set | frozenset):
        members = SetOf(tuple(sorted(items, key=repr)))
        if isinstance(value, set):
            return members
        return call("builtins", "frozenset", *[members] * bool(items))
    return ListOf(tuple(items)) if isinstance(value, list) else TupleOf(tuple(items))


def _trimmed(numbers: list[int], keep: int) -> list[int]:
    while len(numbers) > keep and not numbers[-1]:
        numbers.pop()
    return numbers


def _standard(value: Any, inner: Callable[[Any], Term]) -> Node | None:
    kind = type(value)
    if kind is dt.datetime or kind is dt.time:
        clock = [value.hour, value.minute, value.second, value.microsecond]
        day = [value.year, value.month, value.day] if kind is dt.datetime else []
        zone = {"tzinfo": inner(value.tzinfo)} if value.tzinfo is not None else {}
        return call("datetime", kind.__name__, *day, *_trimmed(clock, 0 if day else 2), **zone)
    if kind is dt.date:
        return call("datetime", "date", value.year, value.month, value.day)
    if kind is dt.timedelta:
        parts = {name: getattr(value, name) for name in ("days", "seconds", "microseconds")}
        return call("datetime", "timedelta", **{name: n for name, n in parts.items() if n})
    if kind is dt.timezone:
        if value == dt.UTC:
            return Name(("datetime", "UTC"))
        return call("datetime", "timezone", inner(value.utcoffset(None)))
    if kind is Decimal or kind is UUID:
        return call(kind.__module__, kind.__name__, str(value))
    if kind.__module__ == "ipaddress" and kind.__name__.startswith("IPv"):
        return call("ipaddress", kind.__name__, str(value))
    if (kind.__module__, kind.__name__) == ("zoneinfo", "ZoneInfo") and value.key:
        return call("zoneinfo", "ZoneInfo", value.key)
    if kind is Fraction:
        return call("fractions", "Fraction", inner(value.numerator), inner(value.denominator))
    if kind is complex:
        return call("builtins", "complex", value.real, value.imag)
    if kind is bytearray:
        return call("builtins", "bytearray", bytes(value))
    if kind is range or kind is slice:
        step = [] if value.step in (None, 1) else [value.step]
        return call("builtins", kind.__name__, *map(inner, [value.start, value.stop, *step]))
    if kind is re.Pattern and value.flags in (0, re.UNICODE):
        return call("re", "compile", value.pattern)
    if isinstance(value, PurePath) and kind.__module__.startswith("pathlib"):
        name = kind.__name__ if kind.__name__.startswith("Pure") else "Path"
        return call("pathlib", name, value.as_posix())
    if kind is collections.deque:
        return call("collections", "deque", inner(list(value)))
    if kind in (collections.OrderedDict, collections.Counter):
        return call("collections", kind.__name__, inner(dict(value)))
    return None


def _record(value: Any, inner: Callable[[Any], Term]) -> Node:
    kind = type(value)
    if isinstance(value, tuple) and hasattr(kind, "_fields"):
        names = list(kind._fields)
    elif dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind) if field.init]
    else:
        raise InexpressibleError
    ref = ref_of(kind)
    if ref is None or not all(hasattr(value, name) for name in names):
        raise InexpressibleError
    return Call(ref, tuple(Keyword(name, inner(getattr(value, name))) for name in names))
