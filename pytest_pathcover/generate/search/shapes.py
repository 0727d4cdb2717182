"""What a parameter wants, from its annotation, and whether a term is that."""

from __future__ import annotations

import ast
import collections.abc as abc
import enum
import sys
import types
import typing
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

from ...introspection import annotations_of, value_of
from ..programs.evaluation import resolve
from ..programs.terms import SCALARS, Node, Term, kind_of


class Shape(NamedTuple):
    """`kind` is a scalar's or display's name, or any, union, literal, callable, type, iterator,
    record (a TypedDict), path, duck or class. `loose` marks an abstract container."""

    kind: str
    parts: tuple[Any, ...] = ()
    loose: bool = False


ANY, NONE, STR, INT, FLOAT, BOOL, BYTES, CALLABLE, PATH = map(
    Shape, ("any", "NoneType", "str", "int", "float", "bool", "bytes", "callable", "path")
)
LIST, DICT = Shape("list", (ANY,)), Shape("dict", (STR, ANY))
_MAX_DEPTH = 4
_DISPLAYS: dict[Any, str] = {
    **dict.fromkeys((list, abc.MutableSequence), "list"),
    **dict.fromkeys((set, abc.Set, abc.MutableSet), "set"),
    **dict.fromkeys((dict, abc.Mapping, abc.MutableMapping), "dict"),
    **dict.fromkeys((abc.Iterator, abc.Generator), "iterator"),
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
        return Shape("literal", arguments)
    if origin is abc.Callable:
        return Shape("callable", (shape_of(arguments[-1], module, depth + 1),) if arguments else ())
    if origin in (typing.Annotated, typing.Required, typing.NotRequired, typing.Final):
        return shape_of(arguments[0], module, depth)
    if isinstance(hint, typing.TypeVar):
        origin, arguments = typing.Union, hint.__constraints__ or (hint.__bound__ or Any,)
    parts = tuple(shape_of(part, module, depth + 1) for part in arguments if part is not ...)
    if origin in (typing.Union, types.UnionType):
        return Shape("union", parts)
    if hint is None or (isinstance(hint, type) and hint in SCALARS):
        return NONE if hint is None else Shape(hint.__name__)
    if origin is tuple:
        is_fixed = hasattr(hint, "__args__") and ... not in arguments
        return Shape("tuple", parts) if is_fixed else Shape("tuple", parts or (ANY,), loose=True)
    if origin in _DISPLAYS:
        default = (STR, ANY) if _DISPLAYS[origin] == "dict" else (ANY,)
        return Shape(_DISPLAYS[origin], parts[: len(default)] or default)
    if origin in _LOOSE:
        return Shape("list", parts or (ANY,), loose=True)
    if origin is type:
        return Shape("type", parts)
    if typing.is_typeddict(hint):
        fields = annotations_of(hint).items()
        return Shape("record", tuple((k, shape_of(v, module, depth + 1)) for k, v in fields))
    if type(hint).__name__ in ("NewType", "TypeAliasType"):
        inner = getattr(hint, "__supertype__", None) or hint.__value__
        return shape_of(inner, hint.__module__, depth + 1)
    if isinstance(origin, type) and origin not in (object, Any):
        return Shape("class", (origin, *parts))
    return ANY


@cache
def _annotation_names(module: str) -> dict[str, Any]:
    """A module's globals, and what it imports only for a type checker."""
    names = {**vars(typing), **vars(sys.modules[module])}
    with suppress(Exception), open(names["__file__"], "rb") as stream:
        for block in ast.parse(stream.read()).body:
            if isinstance(block, ast.If) and "TYPE_CHECKING" in ast.unparse(block.test):
                for statement in block.body:
                    with suppress(Exception):
                        exec(compile(ast.Module([statement], []), "<types>", "exec"), names)
    return names


def shape_like(value: Any) -> Shape:
    """The shape of other values like this one."""
    kind = type(value)
    if kind in (list, tuple, set):
        inner = shape_like(next(iter(value))) if value else ANY
        return Shape(kind.__name__, (inner,), loose=True)
    if kind is dict:
        return DICT
    if isinstance(value, type):
        return Shape("type")
    if isinstance(value, types.FunctionType | types.BuiltinFunctionType):
        return CALLABLE
    return shape_of(kind, "builtins")


def class_of(term: Term) -> type | None:
    """The class of a term's value, where that shows without running it."""
    kind = kind_of(term)
    if kind == "then":
        return class_of(term.children[0].children[0])
    if kind in ("call", "name"):
        with suppress(Exception):
            thing = resolve(term.label)
            return type(thing) if kind == "name" else thing if isinstance(thing, type) else None
        return None
    if type(term) is not Node:
        return type(term)
    known = {"list": list, "tuple": tuple, "set": set, "dict": dict, "file": str}
    return types.FunctionType if kind == "lambda" else known.get(kind)


def fits(term: Term, shape: Shape, built: abc.Mapping[Node, type]) -> bool:
    """Would a type checker accept this, and is it no bool for a number?

    `built` gives the classes of terms that were run."""
    wanted, parts, loose = shape
    kind = kind_of(term)
    if wanted in ("any", "duck") or (wanted == kind and type(term) is not Node):
        return True
    if wanted == "union":
        return any(fits(term, part, built) for part in parts)
    if kind == "then":
        return fits(term.children[0].children[0], shape, built)
    if wanted == "literal":
        value = resolve(term.label) if kind == "name" else term
        return any(type(value) is type(option) and value == option for option in parts)
    if wanted == "record" and kind == "dict":
        given = {pair.children[0]: pair.children[1] for pair in term.children}
        return all(name in given and fits(given[name], inner, built) for name, inner in parts)
    if kind == wanted == "dict":
        pairs = (zip(pair.children, parts, strict=True) for pair in term.children)
        return all(fits(part, inner, built) for pair in pairs for part, inner in pair)
    if kind == wanted == "tuple" and not loose:
        items = zip(term.children, parts, strict=False)
        return len(term.children) == len(parts) and all(fits(*both, built) for both in items)
    if kind in ("list", "tuple", "set") and (kind == wanted or (loose and wanted == "list")):
        return all(fits(child, parts[0], built) for child in term.children)
    actual = class_of(term) or built.get(term)
    if actual is None:
        return kind in ("it", "call", "method", "attribute")
    return _class_fits(actual, shape)


def _class_fits(actual: type, shape: Shape) -> bool:
    wanted = shape.kind
    if wanted == "class":
        try:
            return issubclass(actual, shape.parts[0])
        except TypeError:  # a protocol that cannot be checked
            names = {name for name in vars(shape.parts[0]) if not name.startswith("_")}
            return actual is types.SimpleNamespace or (
                actual not in SCALARS and names <= set(dir(actual))
            )
    if wanted == "list" and shape.loose:
        is_vague = issubclass(actual, str | bytes | type | dict)
        return issubclass(actual, abc.Iterable) and (not is_vague or shape.parts[0] == ANY)
    if wanted == "iterator":
        return issubclass(actual, abc.Iterator)
    names = {base.__name__ for base in actual.__mro__}
    if wanted == "callable":
        return any("__call__" in vars(base) for base in actual.__mro__)
    if wanted in ("record", "path"):
        return {"record": "dict", "path": "str"}[wanted] in names
    is_subclass = wanted in names and not issubclass(actual, enum.Enum)
    if actual is bool:
        return wanted == "bool"
    return is_subclass or (actual is int and wanted == "float")
