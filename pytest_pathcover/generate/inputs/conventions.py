"""What libraries' conventions say about a signature, where its annotations do not.

In a Django project `request` is a request, and in a module that imports pandas `df` is a data
frame. Nothing here applies unless the project has loaded the library.
"""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Iterator, Mapping
from types import FunctionType, ModuleType
from typing import Any

from ...introspection import signature_of
from ..terms.nodes import Ref
from .loaded import django_models, is_mapped, is_subclass, loaded
from .reader import readings_of
from .readings import Reading, merged
from .shapes import DICT, INT, LIST, STR, Kind, Shape, shape_of
from .vocabulary import Vocabulary

_FRAME, _SERIES, _ARRAY = ("pandas", "DataFrame"), ("pandas", "Series"), ("numpy", "ndarray")
_SESSION, _CONNECTION = ("sqlalchemy.orm", "Session"), ("sqlalchemy.engine", "Connection")
_MODEL, _QUERYSET = ("django.db.models", "Model"), ("django.db.models", "QuerySet")
_VIEW = "django.views", "View"
_REQUEST, _API_REQUEST = ("django.http", "HttpRequest"), ("rest_framework.request", "Request")
#: Classes that a parameter is taken for: by its name, or else by attributes that only they have.
_BY_NAME: dict[Ref, str] = {
    _FRAME: r"(\w+_)?(df|frame|dataframe)\d?|df_\w+",
    _SERIES: r"(\w+_)?series|ser",
    _ARRAY: r"(\w+_)?(arr|array|matrix|vector)\d?",
    _SESSION: r"(db_?)?session|db",
    _CONNECTION: r"conn|connection",
    _QUERYSET: r"(\w+_)?(queryset|qs)",
    ("django.http", "HttpResponse"): r"response",
    _VIEW: r"view",
    ("flask", "Flask"): r"app",
    ("flask", "Blueprint"): r"blueprint|bp",
}
_MODEL_CLASSES = re.compile(r"(\w+_)?model(_cls|_class)?|through|sender")
_KEYS = re.compile(r"(\w+_)?(pk|id)")
_COLUMN_TYPES = ("String|Text|Char|Email|Slug", STR), ("Integer", INT)
#: Their models serve Django itself, and are the last that a parameter is meant for.
_CONTRIB = frozenset({"auth", "contenttypes", "sessions", "admin", "sites"})
_ROWS = re.compile(r"instance|obj|row")
_PLAIN_ATTRIBUTES = frozenset().union(*map(dir, (str, list, dict, set, float)))
#: These say where a parameter's value comes from, and are no values themselves.
_PLACEHOLDERS = (("fastapi.params", "Depends"), ("pydantic.fields", "FieldInfo"))
_LIBRARIES = ("django", "pandas", "numpy", "sqlalchemy", "flask")


def is_placeholder(default: Any) -> bool:
    """A direct call must not leave out a parameter with such a default."""
    return any(is_subclass(type(default), kind) for kind in _PLACEHOLDERS)


def validators_of(kind: Any) -> list[FunctionType]:
    """The functions that a pydantic model's or an attrs class's constructor runs."""
    found = [getattr(kind, name, None) for name in ("__attrs_post_init__", "model_post_init")]
    if decorators := getattr(kind, "__pydantic_decorators__", None):
        groups = decorators.field_validators, decorators.model_validators, decorators.validators
        found += [decorator.func for group in groups for decorator in group.values()]
    for field in getattr(kind, "__attrs_attrs__", ()):
        found += [field.validator, *getattr(field.validator, "_validators", ())]
    plain = (getattr(function, "__func__", function) for function in found)
    return [function for function in plain if type(function) is FunctionType]


def conventional_shapes(name: str, words: Vocabulary, classes: list[type]) -> list[Shape]:
    """For a parameter of the function that `words` are of. Likelier shapes are repeated."""
    if not words.sources or not any(library in sys.modules for library in _LIBRARIES):
        return []
    tree, names = words.sources[0]
    imported = _packages_in(names) | ({"django"} if django_models() else set())
    if imported.isdisjoint(_LIBRARIES) and "pandas" not in sys.modules:
        return []
    variables = readings_of(words).root
    reading = merged([variables.part(name), variables.part("self").part(name)])
    if "django" in imported and (shapes := _of_django(name, reading, tree, imported)):
        return shapes
    if shapes := _like_a_column(name, reading, classes):
        return shapes
    used = reading.attributes.keys() - {"__len__"}
    telling = used - _PLAIN_ATTRIBUTES
    offered = [ref for ref in _BY_NAME if ref[0].partition(".")[0] in {*imported, "pandas"}]
    kinds = [(ref, loaded(ref)) for ref in offered if loaded(ref)]
    found = [
        kind
        for ref, kind in kinds
        if re.fullmatch(_BY_NAME[ref], name) and (ref in (_FRAME, _VIEW) or not _lacks(kind, used))
    ]
    found = found or list(_annotated_elsewhere(name, names, [kind for _, kind in kinds]))[:1]
    if not found and telling:
        mapped = [kind for kind in classes if is_mapped(kind)]
        data = [kind for ref, kind in kinds if ref in (_FRAME, _SERIES, _ARRAY, _SESSION)]
        found = [kind for kind in (*mapped, *data) if used <= set(dir(kind))]
    has_columns = any(part.attributes.keys() - _PLAIN_ATTRIBUTES for part in reading.keys.values())
    if reading.keys and loaded(_FRAME) and (has_columns or loaded(_FRAME) in found):
        return [_instances(loaded(_FRAME))]
    if found:
        return list(map(_instances, found))
    if reading.keys and "pandas" in imported:
        return [_instances(loaded(_FRAME)), DICT]
    return [_instances(loaded(_ARRAY)), LIST] if _goes_to_numpy(name, tree, names) else []


def _of_django(name: str, reading: Reading, tree: ast.AST, imported: set[str]) -> list[Shape]:
    if name == "request" and loaded(_REQUEST):
        is_wrapped = "api_view" in str([*map(ast.unparse, getattr(tree, "decorator_list", ()))])
        is_api = "rest_framework" in imported and loaded(_API_REQUEST) and not is_wrapped
        return [_instances(loaded(ref)) for ref in (_REQUEST, *[_API_REQUEST] * 3 * bool(is_api))]
    if _KEYS.fullmatch(name) and not reading.attributes:
        return [INT]
    return _of_models(name, reading)


def _of_models(name: str, reading: Reading) -> list[Shape]:
    """A model, a row or a list of rows, of the models that have the attributes which are used."""
    used, word = reading.attributes.keys() - {"__len__"}, name.rpartition("_")[2]
    models = django_models()
    fitting = [model for model in models if not _lacks(model, used)]
    named = [m for m in fitting if m._meta.model_name in (word, name.replace("_", ""))]
    fitting = [m for m in fitting if m._meta.app_label not in _CONTRIB] or fitting
    if _MODEL_CLASSES.fullmatch(name):
        return [Shape(Kind.TYPE, (_instances(model),)) for model in fitting]
    if named or (
        fitting and (_ROWS.fullmatch(name) or any(n[0] != "_" for n in used - _PLAIN_ATTRIBUTES))
    ):
        anyone = [loaded(("django.contrib.auth.models", "AnonymousUser"))] * (word == "user")
        return [_instances(kind) for kind in (*(named or fitting) * 2, *filter(None, anyone))]
    if not used <= _PLAIN_ATTRIBUTES:
        return []
    if rows := [model for model in models if f"{model._meta.model_name}s" == word]:
        return [
            Shape(Kind.LIST, (Shape(Kind.UNION, (_instances(m), STR)),)) for m in rows
        ]  # or names
    rows = fitting if name.endswith("s") and _ROWS.fullmatch(name[:-1]) else []
    return [Shape(Kind.LIST, (_instances(model),)) for model in rows]


def _like_a_column(name: str, reading: Reading, classes: list[Any]) -> list[Shape]:
    """`email` is a text where a table has a column of texts with that name."""
    columns = [kind.__mapper__.columns.get(name) for kind in filter(is_mapped, classes)]
    columns += [
        field for model in django_models() for field in model._meta.fields if field.name == name
    ]
    titles = " ".join(type(getattr(c, "type", c)).__name__ for c in columns if c is not None)
    shapes = [shape for words, shape in _COLUMN_TYPES if re.search(words, titles)]
    return (
        shapes if reading.attributes.keys() <= {*dir(str), "__len__"} and not reading.each else []
    )


def _instances(kind: type) -> Shape:
    return Shape(Kind.CLASS, (kind,))


def _lacks(kind: type, attributes: set[str]) -> bool:
    """Private attributes, and a few public ones, are only set on instances."""
    missing = {name for name in attributes if name[0] != "_"} - set(dir(kind))
    return bool(missing - {"config", "name", "headers", "model", "request", "kwargs"})


def _packages_in(names: Mapping[str, Any]) -> set[str]:
    """Those that a module's globals come from."""
    homes = (
        value.__name__ if type(value) is ModuleType else value.__module__
        for value in names.values()
        if issubclass(type(value), ModuleType | type | FunctionType)
    )
    return {str(home).partition(".")[0] for home in homes}


def _annotated_elsewhere(name: str, names: Mapping[str, Any], kinds: list[type]) -> Iterator[type]:
    """A wrapper often passes its parameters on under the same names."""
    for value in names.values() if kinds else ():
        function = vars(value).get("__init__") if issubclass(type(value), type) else value
        if type(function) is FunctionType and name in function.__code__.co_varnames:
            hint = getattr(signature_of(function).parameters.get(name), "annotation", None)
            if (kind := shape_of(hint, function.__module__).wanted_class) in kinds and kind:
                yield kind


def _goes_to_numpy(name: str, tree: ast.AST, names: Mapping[str, Any]) -> bool:
    aliases = {alias for alias, value in names.items() if value is sys.modules.get("numpy", names)}
    return any(
        ast.unparse(node.func).partition(".")[0] in aliases
        and getattr(node.func, "attr", "") not in ("zeros", "ones", "empty", "arange", "eye")
        and getattr(node.args[0], "id", "") == name
        for node in ast.walk(tree)
        if aliases and isinstance(node, ast.Call) and node.args
    )
