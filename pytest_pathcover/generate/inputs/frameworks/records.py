"""The fields of pydantic models, attrs classes and dataclasses, in one form."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import keyword
import typing
from collections.abc import Iterator
from types import FunctionType
from typing import Any, NamedTuple

from ...terms.nodes import Term
from ..loaded import is_subclass
from ..provider import Source
from ..reader import first_argument_of
from ..readings import Reading, merged
from ..shapes import ANY, Shape, shape_of
from . import samples
from .constraints import Limits, within

#: attrs' names for its comparisons.
_COMPARISONS = {">": "gt", ">=": "ge", "<": "lt", "<=": "le"}


class Field(NamedTuple):
    name: str
    #: What the constructor calls it.
    keyword: str
    is_required: bool
    shape: Shape
    limits: Limits
    #: What its validators do with it.
    checked: Reading

    def draw(self, source: Source, depth: int) -> Term:
        read = merged([self.checked, samples.near(source).named(self.name)])
        return within(self.limits, self.name, self.shape, read, source, depth)


def is_model(kind: type | None) -> bool:
    return is_subclass(kind, ("pydantic.main", "BaseModel")) and hasattr(kind, "model_fields")


@functools.lru_cache(maxsize=1024)
def is_record(kind: type | None) -> bool:
    """A dataclass is one only if it checks its fields. Any other is an ordinary class."""
    if kind is None or inspect.isabstract(kind):
        return False
    if dataclasses.is_dataclass(kind):
        is_checked = hasattr(kind, "__post_init__") or hasattr(kind, "__pydantic_fields__")
    else:
        is_checked = is_model(kind) or hasattr(kind, "__attrs_attrs__")
    try:
        return is_checked and bool(fields_of(kind)) and not _has_own_constructor(kind)
    except Exception:  # another release of its library, whose records are unlike those known here
        return False


def _has_own_constructor(kind: type) -> bool:
    if is_model(kind) or hasattr(kind, "__pydantic_fields__"):
        return False
    names = list(inspect.signature(kind).parameters)
    return sorted(names) != sorted(field.keyword for field in fields_of(kind))


@functools.lru_cache(maxsize=1024)
def fields_of(kind: Any) -> list[Field]:
    if hasattr(kind, "__attrs_attrs__"):
        return list(_of_attrs(kind))
    if is_model(kind) or hasattr(kind, "__pydantic_fields__"):
        return list(_of_pydantic(kind))
    checked = _read_from_self([getattr(kind, "__post_init__", None)])
    return [
        Field(
            field.name,
            field.name,
            field.default is field.default_factory is dataclasses.MISSING,
            shape_of(field.type, kind.__module__),
            limits_in(field.type),
            checked.part(field.name),
        )
        for field in dataclasses.fields(kind)
        if field.init
    ]


def limits_in(hint: Any) -> Limits:
    """Those in `Annotated`, which may stand in a union."""
    options = (hint, *typing.get_args(hint)) if typing.get_origin(hint) is not list else (hint,)
    return Limits().take(extra for part in options for extra in getattr(part, "__metadata__", ()))


def pydantic_field(name: str, info: Any, module: str, checked: Reading) -> Field:
    """`info` is a `FieldInfo`, as FastAPI's parameters have too."""
    aliases = getattr(info.validation_alias, "choices", [info.validation_alias])
    word = next((alias for alias in (*aliases, info.alias) if isinstance(alias, str)), name)
    limits = limits_in(info.annotation).take(info.metadata)
    return Field(name, word, info.is_required(), shape_of(info.annotation, module), limits, checked)


def _of_pydantic(kind: Any) -> Iterator[Field]:
    decorators = kind.__pydantic_decorators__
    whole = _read_from_self([found.func for found in decorators.model_validators.values()])
    single = [*decorators.field_validators.values(), *decorators.validators.values()]
    settings = getattr(kind, "model_config", {})
    for name, info in (kind.model_fields if is_model(kind) else kind.__pydantic_fields__).items():
        own = [_argument(found.func, 0) for found in single if name in found.info.fields]
        own += [_argument(getattr(extra, "func", None), 0) for extra in info.metadata]
        field = pydantic_field(name, info, kind.__module__, merged([*own, whole.part(name)]))
        is_awkward = not field.keyword.isidentifier() or keyword.iskeyword(field.keyword)
        by_name = settings.get("populate_by_name") or settings.get("validate_by_name")
        yield field._replace(keyword=name) if is_awkward and by_name else field


def _of_attrs(kind: Any) -> Iterator[Field]:
    whole = _read_from_self([getattr(kind, "__attrs_post_init__", None)])
    for field in kind.__attrs_attrs__:
        if not field.init:
            continue
        shape, limits = shape_of(field.type or Any, kind.__module__), Limits()
        checked = [whole.part(field.name), _argument(field.converter, 0)]
        for validator in _attrs_validators(field.validator):
            limits.take([validator])
            if comparison := _COMPARISONS.get(getattr(validator, "compare_op", "")):
                setattr(limits, comparison, validator.bound)
            limits.choices = sorted(getattr(validator, "options", limits.choices), key=repr)
            if shape == ANY and isinstance(wanted := getattr(validator, "type", 0), type | tuple):
                shape = shape_of(wanted[0] if isinstance(wanted, tuple) else wanted, "builtins")
            checked.append(_argument(validator, 2))
        word = getattr(field, "alias", None) or field.name.lstrip("_")
        is_required = repr(field.default) == "NOTHING"
        yield Field(field.name, word, is_required, shape, limits, merged(checked))


def _attrs_validators(validator: Any) -> Iterator[Any]:
    """With `and_` and `optional` taken apart."""
    if validator is not None:
        yield validator
        for inner in (
            *getattr(validator, "_validators", ()),
            getattr(validator, "validator", None),
        ):
            yield from _attrs_validators(inner)


def _argument(function: Any, skipped: int) -> Reading:
    plain = getattr(function, "__func__", function)
    if not isinstance(plain, FunctionType):
        return Reading()
    return first_argument_of(plain, skipped + (plain is not function))


def _read_from_self(methods: list[Any]) -> Reading:
    return merged([_argument(method, 0) for method in methods])
