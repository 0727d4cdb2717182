"""Objects of SQLAlchemy's mapped classes, and rows of its tables."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ...terms.from_values import ref_of
from ...terms.nodes import Call, ListOf, Local, Term, call
from ..provider import MAX_DEPTH, Source
from . import samples
from .agreement import Given, agreeing, column_value
from .constraints import Limits

#: What a provider gives for each class. `arrangers/sqlalchemy_database.py` then defines the name.
HANDLES = {
    ("sqlalchemy.orm", "Session"): Local("session"),
    ("sqlalchemy.engine", "Connection"): Local("connection"),
    ("sqlalchemy.engine", "Engine"): Local("engine"),
}
#: How often a column that could be left out is given: if the code reads it, and if not.
_IF_READ, _IF_UNREAD = 0.8, 0.03
#: How often a column that may be null, and is given, is null.
_NULL = 0.2


def mapped_object(
    kind: Any, source: Source, depth: int, given: Sequence[Given] = ()
) -> Call | None:
    mapper, readings = kind.__mapper__, samples.near(source)
    columns = {attribute.key: attribute.columns[0] for attribute in mapper.column_attrs}
    values = column_values(columns, source, given)
    for relation in mapper.relationships if depth < MAX_DEPTH - 1 else ():
        if relation.key in readings and source.random.random() < _IF_READ:
            count = source.random.choice((1, 1, 2)) if relation.uselist else 1
            others = [
                mapped_object(relation.mapper.class_, source, depth + 1) for _ in range(count)
            ]
            values[relation.key] = ListOf(tuple(others)) if relation.uselist else others[0]
    ref = ref_of(kind)
    return ref and call(*ref, **values)


def column_values(
    columns: dict[str, Any], source: Source, given: Sequence[Given]
) -> dict[str, Term]:
    values: dict[str, Term] = {}
    for name, column in columns.items():
        if not hasattr(column, "nullable"):  # it is computed
            continue
        kind: type = str
        with suppress(NotImplementedError):
            kind = column.type.python_type
        choices = [] if kind is not str else list(getattr(column.type, "enums", ()))
        is_filled = column.default is not None or column.server_default is not None
        is_filled = is_filled or column is column.table.autoincrement_column
        odds = _IF_READ if name in samples.near(source) and not column.primary_key else _IF_UNREAD
        if not choices and (value := agreeing(name, kind, list(given), source)) is not None:
            values[name] = value
        elif not (is_filled or column.nullable) or source.random.random() < odds:
            limits = Limits(max_length=getattr(column.type, "length", None), choices=choices)
            is_null = column.nullable and source.random.random() < _NULL
            is_reference = column.foreign_keys and kind is int  # to a table's first row
            value = 1 if is_reference else column_value(name, kind, limits, source, is_aware=False)
            values[name] = None if is_null else value
    return values
