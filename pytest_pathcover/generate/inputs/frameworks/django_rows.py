"""Rows of Django's models, as `Model.objects.create(...)` with what their fields require."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress
from decimal import Decimal
from string import ascii_lowercase
from typing import Any
from uuid import UUID

from ...terms.evaluation import resolve
from ...terms.from_values import ref_of
from ...terms.nodes import Call, Fixture, Keyword, Name, Term, call
from ...terms.scene import SCENE
from ..loaded import django_models, is_subclass, loaded
from ..provider import MAX_DEPTH, Source
from . import samples
from .agreement import Given, agreeing, column_value
from .constraints import Limits

MODEL = "django.db.models", "Model"
#: pytest-django's. Only it makes sure that rows go to a test database, and are rolled back.
DATABASE = Fixture("db")
#: By a word in the name of a field's class, or of a form field's. Any other holds text.
_KINDS: dict[str, type] = {
    **dict.fromkeys(("Integer", "Auto"), int),
    "Boolean": bool,
    "Float": float,
    "Decimal": Decimal,
    "DateTime": dt.datetime,
    "Date": dt.date,
    "Time": dt.time,
    "Duration": dt.timedelta,
    "UUID": UUID,
    "JSON": dict,
    "Binary": bytes,
}
#: How often a field that could be left out is given: if the code reads it, and if not.
_IF_READ, _IF_UNREAD = 0.7, 0.03
#: How often a field that may be null, and is given, is null.
_NULL = 0.15


def has_database() -> bool:
    """Its blocker sees to it that no row is made without it."""
    return DATABASE.name in SCENE.fixtures and "django_db_blocker" in SCENE.fixtures


def manager_of(model: Any, name: str = "") -> Name | None:
    ref = ref_of(model)
    return ref and Name((ref[0], f"{ref[1]}.{name or model._default_manager.name}"))


def model_of(term: Term) -> Any:
    """The model that a term creates a row of, saved or not. Otherwise None."""
    if isinstance(term, Call) and loaded(MODEL):
        with suppress(Exception):
            is_saved = term.ref[1].endswith(".create")
            kind = resolve(term.ref).__self__.model if is_saved else resolve(term.ref)
            return kind if is_subclass(kind, MODEL) else None
    return None


def models_like(kind: type, source: Source) -> list[Any]:
    """The models that are of this class. The project's own come before those of its libraries."""
    models = [model for model in django_models() if issubclass(model, kind) and ref_of(model)]
    own = [model for model in models if model in source.catalog.classes]
    return [kind] if kind in models else own or models


def row(
    model: Any, source: Source, depth: int, given: Sequence[Given] = (), is_saved: bool = True
) -> Call | None:
    ref, manager = ref_of(model), manager_of(model)
    if ref is None or manager is None or depth > MAX_DEPTH + 3:
        return None
    if model._meta.label == "contenttypes.ContentType":  # Django makes these rows itself
        kind = source.express(source.random.choice(models_like(loaded(MODEL), source)))
        return call(ref[0], f"{manager.ref[1]}.get_for_model", kind)
    is_saved = is_saved and has_database()
    keywords = []
    for field in model._meta.concrete_fields:
        value = (
            None if field.is_relation else agreeing(field.name, kind_of(field), [*given], source)
        )
        if value is not None and not field.choices:
            keywords.append(Keyword(field.name, value))
        elif _is_given(field, source, depth):
            keywords.append(Keyword(field.name, _value(field, source, depth, given, is_saved)))
    return Call((ref[0], f"{manager.ref[1]}.create") if is_saved else ref, tuple(keywords))


def kind_of(field: Any) -> type:
    names = [base.__name__ for base in type(field).__mro__]
    return next((k for name in names for word, k in _KINDS.items() if word in name), str)


def limits_of(field: Any) -> Limits:
    """For a field of a model, of a form or of a serializer."""
    limits = Limits(ge=getattr(field, "min_value", None), le=getattr(field, "max_value", None))
    limits.max_length = getattr(field, "max_length", None)
    limits.min_length = getattr(field, "min_length", None)
    if type(field).__name__.startswith("Positive"):
        limits.ge = 0
    if not hasattr(field, "queryset") and (choices := getattr(field, "choices", None)):
        keys = choices if isinstance(choices, dict) else (choice[0] for choice in choices)
        limits.choices = [getattr(key, "value", key) for key in keys]
    return limits


def _is_given(field: Any, source: Source, depth: int) -> bool:
    is_filled = getattr(field, "auto_now", False) or getattr(field, "auto_now_add", False)
    if is_filled or field.auto_created or (kind_of(field) is int and field.primary_key):
        return False
    may_be_empty = field.blank and field.empty_strings_allowed
    if not (field.null or field.has_default() or may_be_empty):
        return field.name != "password" or field.name in samples.near(source)
    is_read = field.name in samples.near(source) or field.attname in samples.near(source)
    odds = _IF_READ if is_read else _IF_UNREAD
    return (depth < MAX_DEPTH or not field.is_relation) and source.random.random() < odds


def _value(field: Any, source: Source, depth: int, given: Sequence[Given], is_saved: bool) -> Term:
    if field.null and source.random.random() < _NULL:
        return None
    if field.is_relation:
        return row(field.related_model, source, depth + 1, given, is_saved)
    is_aware = loaded(("django.conf", "settings")).USE_TZ
    value = column_value(field.name, kind_of(field), limits_of(field), source, is_aware)
    is_compared = value in samples.near(source).named(field.name).values
    if field.unique and isinstance(value, str) and not (field.choices or is_compared):
        return f"{source.random.choice(ascii_lowercase)}{value}"[: field.max_length]
    return value
