"""What a parameter wants, from its annotation, and whether a term is that."""

from __future__ import annotations

import ast
import collections.abc as abc
import enum
import re
import sys
import types
import typing
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from ...introspection import annotations_of, value_of
from ..terms.evaluation import resolve
from ..terms.nodes import (
    SCALARS,
    Attribute,
    Call,
    DictOf,
    Display,
    Enter,
    File,
    Fixture,
    Flags,
    Folder,
    It,
    Lambda,
    ListOf,
    Local,
    Method,
    Name,
    Node,
    SetOf,
    Term,
    Then,
    TupleOf,
)
from ..terms.stand_ins import NO_SPEC, Callee, StandIn, Subclass
from .loaded import loaded

#: The head of such a block, and the indented lines, blank lines and comments after it.
_TYPE_IMPORTS = re.compile(rb"^if .*TYPE_CHECKING.*\n(?:[ \t#\r].*\n?|\n)*", re.MULTILINE)


class Kind(enum.StrEnum):
    """A scalar's or display's value is the name of its class. The comments say what `parts` are."""

    ANY = "any"
    NONE = "NoneType"
    BOOL = "bool"
    INT = "int"
    FLOAT = "float"
    STR = "str"
    BYTES = "bytes"
    LIST = "list"  # the items' shape
    SET = "set"  # the items' shape
    ITERATOR = "iterator"  # the items' shape
    TUPLE = "tuple"  # each item's shape, or if loose that of all
    DICT = "dict"  # the keys' shape and the values'
    RECORD = "record"  # a TypedDict's keys, each with its shape
    UNION = "union"  # the alternatives
    LITERAL = "literal"  # the values
    CALLABLE = "callable"  # the result's shape, if known
    TYPE = "type"  # the instances' shape, if known
    PATH = "path"  # none: it is a string that names a file
    DUCK = "duck"  # none: it is whatever the code uses it as
    CLASS = "class"  # the class, then the shapes of its type arguments


class Shape(NamedTuple):
    """`loose` marks an abstract container, or a tuple of any length."""

    kind: Kind
    parts: tuple[Any, ...] = ()
    loose: bool = False

    @property
    def wanted_class(self) -> type | None:
        return self.parts[0] if self.kind is Kind.CLASS else None


ANY, NONE, BOOL = Shape(Kind.ANY), Shape(Kind.NONE), Shape(Kind.BOOL)
INT, FLOAT, STR, BYTES = Shape(Kind.INT), Shape(Kind.FLOAT), Shape(Kind.STR), Shape(Kind.BYTES)
CALLABLE, PATH, DUCK = Shape(Kind.CALLABLE), Shape(Kind.PATH), Shape(Kind.DUCK)
#: The class of the value of each kind of node that shows it.
NODE_CLASSES: dict[type, type] = {
    ListOf: list,
    TupleOf: tuple,
    SetOf: set,
    DictOf: dict,
    File: str,
    Folder: str,
    Lambda: types.FunctionType,
}
#: The class that an instance must have, for the kinds that ask for just one.
_CLASSES: dict[Kind, type] = {
    **{Kind(kind.__name__): kind for kind in (*SCALARS, list, tuple, set, dict)},
    Kind.RECORD: dict,
    Kind.PATH: str,
    Kind.TYPE: type,
    Kind.ITERATOR: abc.Iterator,
}
LIST, DICT = Shape(Kind.LIST, (ANY,)), Shape(Kind.DICT, (STR, ANY))
COMMAND_LINE = Shape(Kind.LIST, (STR,))
_MAX_DEPTH = 4
_DISPLAYS: dict[Any, Kind] = {
    **dict.fromkeys((list, abc.MutableSequence), Kind.LIST),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), Kind.SET),
    **dict.fromkeys((dict, abc.Mapping, abc.MutableMapping), Kind.DICT),
    **dict.fromkeys((abc.Iterator, abc.Generator), Kind.ITERATOR),
}
_LOOSE = (abc.Sequence, abc.Iterable, abc.Collection, abc.Container, abc.Sized, abc.Reversible)


def shape_of(hint: Any, module: str, depth: int = 0) -> Shape:
    """What cannot be resolved or understood is `ANY`."""
    if depth > _MAX_DEPTH:
        return ANY
    try:
        return _shape_of(hint, module, depth)
    except Exception:
        return ANY


def _shape_of(hint: Any, module: str, depth: int) -> Shape:
    if isinstance(hint, typing.ForwardRef):
        return shape_of(value_of(hint, _annotation_names(module)), module, depth + (depth > 0))
    if isinstance(hint, str):
        return shape_of(eval(hint, _annotation_names(module)), module, depth + (depth > 0))
    origin, arguments = typing.get_origin(hint) or hint, typing.get_args(hint)
    if origin is typing.Literal:
        return Shape(Kind.LITERAL, arguments)
    if origin is abc.Callable:
        return Shape(
            Kind.CALLABLE, (shape_of(arguments[-1], module, depth + 1),) if arguments else ()
        )
    if origin in (typing.Annotated, typing.Required, typing.NotRequired, typing.Final):
        return shape_of(arguments[0], module, depth)
    if isinstance(hint, typing.TypeVar):
        origin, arguments = typing.Union, hint.__constraints__ or (hint.__bound__ or Any,)
    parts = tuple(shape_of(part, module, depth + 1) for part in arguments if part is not ...)
    if origin in (typing.Union, types.UnionType):
        return Shape(Kind.UNION, parts)
    if hint is None or (isinstance(hint, type) and hint in SCALARS):
        return NONE if hint is None else Shape(Kind(hint.__name__))
    if origin is tuple:
        is_fixed = hasattr(hint, "__args__") and ... not in arguments
        return (
            Shape(Kind.TUPLE, parts) if is_fixed else Shape(Kind.TUPLE, parts or (ANY,), loose=True)
        )
    if origin in _DISPLAYS:
        default = (STR, ANY) if _DISPLAYS[origin] is Kind.DICT else (ANY,)
        return Shape(_DISPLAYS[origin], parts[: len(default)] or default)
    if origin in _LOOSE:
        return Shape(Kind.LIST, parts or (ANY,), loose=True)
    if origin is type:
        return Shape(Kind.TYPE, parts)
    if typing.is_typeddict(hint):
        fields = annotations_of(hint).items()
        return Shape(Kind.RECORD, tuple((k, shape_of(v, module, depth + 1)) for k, v in fields))
    if type(hint).__name__ in ("NewType", "TypeAliasType"):
        inner = getattr(hint, "__supertype__", None) or hint.__value__
        return shape_of(inner, hint.__module__, depth + 1)
    if origin is loaded(("pydantic.networks", "EmailStr")):  # no value is an instance of it
        return STR
    if isinstance(origin, type) and origin not in (object, Any):
        return Shape(Kind.CLASS, (origin, *parts))
    return ANY


@cache
def _annotation_names(module: str) -> dict[str, Any]:
    """A module's globals, and what it imports only for a type checker."""
    names = {**vars(typing), **vars(sys.modules[module])}
    with suppress(Exception), open(names["__file__"], "rb") as stream:
        for block in _up_to_type_imports(stream.read()).body:
            if isinstance(block, ast.If) and "TYPE_CHECKING" in ast.unparse(block.test):
                for statement in block.body:
                    with suppress(Exception):
                        exec(compile(ast.Module([statement], []), "<types>", "exec"), names)
    return names


def _up_to_type_imports(source: bytes) -> ast.Module:
    """A library's module may have thousands of lines after them, and each worker reads dozens."""
    end = max((block.end() for block in _TYPE_IMPORTS.finditer(source)), default=0)
    try:
        return ast.parse(source[:end])
    except SyntaxError:  # the cut fell inside a string or brackets
        return ast.parse(source)


def shape_like(value: Any) -> Shape:
    """The shape of other values like this one."""
    kind = type(value)
    if kind in (list, tuple, set):
        inner = shape_like(next(iter(value))) if value else ANY
        return Shape(Kind(kind.__name__), (inner,), loose=True)
    if kind is dict:
        return DICT
    if isinstance(value, type):
        return Shape(Kind.TYPE)
    if isinstance(value, types.FunctionType | types.BuiltinFunctionType):
        return CALLABLE
    return shape_of(kind, "builtins")


def class_of(term: Term) -> type | None:
    """The class of a term's value, where that shows without running it."""
    if not isinstance(term, Node):
        return type(term)
    if isinstance(term, Then):
        return class_of(term.step.receiver)
    if isinstance(term, Flags):  # crossing may have brought in a member of another class
        kind = class_of(Call(term.ref))
        return kind if all(class_of(child) is kind for child in term.children) else None
    if isinstance(term, Callee):
        return types.FunctionType
    if isinstance(term, Call | Name | StandIn | Subclass) and term.ref != NO_SPEC:
        with suppress(Exception):
            thing = resolve(term.ref)
            if isinstance(term, Name):
                return type(thing)
            return thing if isinstance(thing, type) else None
    return NODE_CLASSES.get(type(term))


def fits(term: Term, shape: Shape, built: abc.Mapping[Term, type]) -> bool:
    """Would a type checker accept this, and is it no bool for a number?

    `built` gives the classes of terms that were run."""
    wanted, parts, loose = shape
    if wanted in (Kind.ANY, Kind.DUCK):
        return True
    if wanted is Kind.UNION:
        return any(fits(term, part, built) for part in parts)
    if isinstance(term, Then):
        return fits(term.step.receiver, shape, built)
    if wanted is Kind.LITERAL:
        value = resolve(term.ref) if isinstance(term, Name) else term
        return any(type(value) is type(option) and value == option for option in parts)
    if isinstance(term, DictOf):
        if wanted is Kind.RECORD:
            given = dict(term.items)
            return all(name in given and fits(given[name], inner, built) for name, inner in parts)
        if wanted is Kind.DICT:
            return all(
                fits(k, parts[0], built) and fits(v, parts[-1], built) for k, v in term.items
            )
    elif isinstance(term, TupleOf) and wanted is Kind.TUPLE and not loose:
        items = zip(term.children, parts, strict=False)
        return len(term.children) == len(parts) and all(fits(*both, built) for both in items)
    elif isinstance(term, Display) and (
        class_of(term) is _CLASSES.get(wanted) or (loose and wanted is Kind.LIST)
    ):
        return all(fits(child, parts[0], built) for child in term.children)
    if isinstance(term, StandIn) and class_of(term) is None:
        return False
    actual = class_of(term) or built.get(term)
    if actual is None:  # it is given the benefit of the doubt until it has been run
        return isinstance(term, It | Call | Method | Attribute | Enter | Fixture | Local)
    return _class_fits(actual, shape)


def _class_fits(actual: type, shape: Shape) -> bool:
    wanted = shape.kind
    if wanted is Kind.CLASS:
        if shape.parts[0] in actual.__mro__:
            return True
        try:
            return issubclass(actual, shape.parts[0])
        except TypeError:  # a protocol that cannot be checked
            names = {name for name in vars(shape.parts[0]) if not name.startswith("_")}
            names.update(annotations_of(shape.parts[0]))
            return actual not in SCALARS and names <= attributes_of(actual)
    if wanted is Kind.LIST and shape.loose:
        is_vague = issubclass(actual, str | bytes | type | dict)
        return issubclass(actual, abc.Iterable) and (not is_vague or shape.parts[0] == ANY)
    if wanted is Kind.CALLABLE:
        return any("__call__" in vars(base) for base in actual.__mro__)
    if actual is bool:
        return wanted is Kind.BOOL
    if actual is int and wanted is Kind.FLOAT:
        return True
    return issubclass(actual, _CLASSES[wanted]) and not issubclass(actual, enum.Enum)


@cache
def attributes_of(owner: type) -> set[str]:
    """Those of the class, and those that its constructors mention."""
    names = set(dir(owner))
    for base in owner.__mro__:
        names.update(getattr(getattr(vars(base).get("__init__"), "__code__", 0), "co_names", ()))
        names.update(getattr(base, "__dataclass_fields__", ()))
    return names
