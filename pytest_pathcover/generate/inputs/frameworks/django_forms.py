"""Data that a Django form, or a serializer of Django REST framework, is likely to accept."""

from __future__ import annotations

import datetime as dt
from decimal import Decimal
from typing import Any

from ...terms.nodes import DictOf, ListOf, Term
from ..loaded import is_subclass
from ..provider import Source
from . import samples
from .agreement import column_value
from .django_rows import kind_of, limits_of
from .edits import mapping

_FORMS = ("django.forms", "BaseForm"), ("rest_framework.serializers", "BaseSerializer")
#: How often a field is filled in: if it is required, and if it is not.
_IF_REQUIRED, _IF_OPTIONAL = 0.95, 0.5
#: By a word in the name of a field's class.
_TEXTS = {
    "Email": "ada@example.com",
    "URL": "https://example.com/",
    "IPAddress": "192.0.2.1",
    "UUID": "00000000-0000-0000-0000-000000000001",
}


def is_form(kind: object) -> bool:
    return any(is_subclass(kind, form) for form in _FORMS)


def form_data(kind: Any, source: Source) -> DictOf:
    filled = {}
    for name, field in _fields(kind).items():
        is_required = getattr(field, "required", not getattr(field, "blank", False))
        odds = _IF_REQUIRED if is_required else _IF_OPTIONAL
        if not getattr(field, "read_only", False) and source.random.random() < odds:
            filled[name] = _entry(name, field, source)
    return mapping(filled)


def _fields(kind: Any) -> dict[str, Any]:
    """Without making an instance, which would run the project's code."""
    if hasattr(kind, "base_fields"):
        return dict(kind.base_fields)
    meta = getattr(kind, "Meta", None)
    model, listed = getattr(meta, "model", None), getattr(meta, "fields", "__all__")
    columns = [f for f in model._meta.fields if f.editable and not f.auto_created] if model else []
    of_model = {f.name: f for f in columns if listed == "__all__" or f.name in listed}
    return of_model | getattr(kind, "_declared_fields", {})


def _entry(name: str, field: Any, source: Source) -> Term:
    title, kind = type(field).__name__, kind_of(field)
    if is_form(type(field)) and hasattr(field, "_declared_fields"):
        return form_data(type(field), source)
    if hasattr(field, "queryset") or getattr(field, "is_relation", False):
        return ListOf((1,)) if "Multiple" in title else 1  # the key of a table's first row
    reading = samples.near(source).named(name)
    for word, text in _TEXTS.items():
        if word in title and (not reading.pieces or source.random.random() < _IF_OPTIONAL):
            return text
    if kind in (dt.date, dt.datetime):
        return source.random.choice(("2020-01-01", "2020-01-15", "2100-01-01"))
    if kind is dt.time:
        return source.random.choice(("09:00", "17:30"))
    value = column_value(name, int if kind is Decimal else kind, limits_of(field), source, False)
    return ListOf((value,)) if "Multiple" in title or "List" in title else value
