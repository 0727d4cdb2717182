"""What a class says of its members, so that a stand-in can be true to it. Nothing here runs it."""

from __future__ import annotations

import ast
import dis
import enum
import functools
import inspect
import textwrap
import types
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from ...introspection import annotations_of, signature_of
from ..terms.from_values import ref_of
from ..terms.nodes import SCALARS, Ref
from ..terms.stand_ins import BAGS, NO_SPEC, AsyncCallee, Autospec, Callee, Record, StandIn
from .known_apis import MEMBERS
from .shapes import ANY, BOOL, INT, LIST, NONE, STR, Kind, Shape, shape_like, shape_of

#: `create_autospec` takes about a millisecond for each member, in every test.
_MAX_AUTOSPEC = 25
#: Built-in functions check the real type of these, which a mock does not have.
_VALUES = (*SCALARS, list, tuple, set, frozenset, type, enum.Enum, BaseException)
#: What Python itself requires of these methods' results.
_SPECIAL_RESULTS = {
    **dict.fromkeys(("__str__", "__fspath__", "__name__"), STR),
    **dict.fromkeys(("__len__", "__int__", "__index__"), INT),
    **dict.fromkeys(("__bool__", "__contains__", "__lt__", "__le__", "__gt__", "__ge__"), BOOL),
}
_MISSING = object()
#: Remembered, since a patch hides the name of the class that it replaces.
_name_of: Callable[[type], Ref | None] = functools.cache(ref_of)


class Member(NamedTuple):
    #: Of the attribute's value, or of the method's result.
    shape: Shape
    #: For a method, the kind of stand-in that takes its place.
    callee: type[Callee] | None = None


def is_protocol(kind: type) -> bool:
    return bool(vars(kind).get("_is_protocol"))


def can_stand_in_for(kind: type) -> bool:
    return not issubclass(kind, _VALUES) and _name_of(kind) is not None


def stand_in_for(kind: type) -> StandIn:
    """One with no members yet. They are added as the code asks for them."""
    return _kind_of_stand_in(kind)(_name_of(kind) or NO_SPEC)


@functools.cache
def _kind_of_stand_in(kind: type) -> type[StandIn]:
    own = [base for base in kind.__mro__ if base.__module__ not in ("builtins", "typing", "abc")]
    members = {name: value for base in own for name, value in vars(base).items()}
    methods = [n for n, value in members.items() if _function(value) and n != "__init__"]
    if _name_of(kind) in BAGS or (is_protocol(kind) and not set(methods) - {"__subclasshook__"}):
        return Record
    is_small = sum(not name.startswith("__") for name in members) <= _MAX_AUTOSPEC
    return Autospec if is_small else StandIn


def callee_for(function: Any) -> type[Callee]:
    return AsyncCallee if inspect.iscoroutinefunction(function) else Callee


@functools.cache
def member_of(kind: type, name: str) -> Member | None:
    """None if no instance has it."""
    found = inspect.getattr_static(kind, name, _MISSING)
    known = next(filter(None, (MEMBERS.get((_name_of(base), name)) for base in kind.__mro__)), None)
    if function := _function(found):
        return Member(known or result_shape(function, kind), callee_for(function))
    if known or name in _SPECIAL_RESULTS:
        return Member(known or _SPECIAL_RESULTS[name])
    for base in kind.__mro__:
        with suppress(Exception):
            return Member(shape_of(annotations_of(base)[name], base.__module__))
    if getter := _getter(found):
        return Member(result_shape(getter, kind))
    if (assigned := _assigned(kind).get(name)) is not None:
        return Member(assigned)
    if found is not _MISSING:
        return Member(shape_like(found) if type(found) in SCALARS - {type(None)} else ANY)
    is_open = _name_of(kind) in BAGS or hasattr(kind, "__getattr__")
    is_used = name in _attribute_names(kind, "STORE_ATTR", "LOAD_ATTR", "LOAD_METHOD")
    return Member(ANY) if is_open or is_used else None


def special_result(name: str) -> Shape | None:
    return LIST if name == "__aiter__" else _SPECIAL_RESULTS.get(name)


def result_shape(function: Any, owner: type | None = None) -> Shape:
    if isinstance(function, type):
        return Shape(Kind.CLASS, (function,))
    with suppress(Exception):
        hint = signature_of(function).return_annotation
        if owner is not None and str(hint).rpartition(".")[2] == "Self":
            return Shape(Kind.CLASS, (owner,))
        if hint is not inspect.Signature.empty and not hasattr(function, "__wrapped__"):
            return shape_of(hint, function.__module__)
        if hint is not inspect.Signature.empty and not _is_generator(inspect.unwrap(function)):
            return shape_of(hint, inspect.unwrap(function).__module__)
    return ANY


def _is_generator(function: Any) -> bool:
    """A decorator makes something else of one, such as a context manager."""
    return inspect.isgeneratorfunction(function) or inspect.isasyncgenfunction(function)


def _function(member: Any) -> Any:
    if isinstance(member, staticmethod | classmethod):
        return member.__func__
    kinds = types.FunctionType, types.MethodDescriptorType, types.WrapperDescriptorType
    return member if isinstance(member, kinds) else None


def _getter(member: Any) -> Any:
    """The function behind a property, or behind one of the many kinds of cached property."""
    if isinstance(member, property):
        return member.fget
    fields = getattr(member, "__dict__", {}) if hasattr(type(member), "__get__") else {}
    return fields.get("func") or fields.get("fget")


@functools.cache
def _assigned(kind: type) -> dict[str, Shape]:
    """The attributes that the constructors set, with the shapes that show there."""
    shapes: dict[str, Shape] = {}
    for base in kind.__mro__[-2::-1]:
        with suppress(Exception):
            constructor = vars(base)["__init__"]
            tree = ast.parse(textwrap.dedent(inspect.getsource(constructor)))
            parameters = signature_of(constructor).parameters
            for node in ast.walk(tree):
                if isinstance(node, ast.Assign | ast.AnnAssign):
                    targets = node.targets if isinstance(node, ast.Assign) else [node.target]
                    shape = _assigned_shape(node, parameters, base.__module__)
                    for name in (t.attr for t in targets if isinstance(t, ast.Attribute)):
                        shapes[name] = shapes.get(name, ANY) if shape == ANY else shape
    return shapes


def _assigned_shape(node: ast.Assign | ast.AnnAssign, parameters: Any, module: str) -> Shape:
    if isinstance(node, ast.AnnAssign):
        return shape_of(ast.unparse(node.annotation), module)
    if isinstance(node.value, ast.Constant) and node.value.value is not None:
        return shape_like(node.value.value)
    if isinstance(node.value, ast.Call):  # of a class, or else it has no shape
        return shape_of(ast.unparse(node.value.func), module)
    parameter = parameters.get(getattr(node.value, "id", ""))
    if parameter is None or parameter.annotation is parameter.empty:
        return ANY
    shape = shape_of(parameter.annotation, module)
    return Shape(Kind.UNION, (shape, NONE)) if parameter.default is None and shape != ANY else shape


def is_assigned(kind: type, name: str) -> bool:
    """Does some method of the class set this attribute?"""
    return name in _attribute_names(kind, "STORE_ATTR")


@functools.cache
def _attribute_names(kind: type, *operations: str) -> frozenset[str]:
    members = (member for base in kind.__mro__ for member in vars(base).values())
    functions = (_function(member) or _getter(member) for member in members)
    return frozenset(
        instruction.argval
        for function in functions
        if isinstance(function, types.FunctionType)
        for instruction in dis.get_instructions(inspect.unwrap(function))
        if instruction.opname in operations
    )
