"""Views of what a call can change beside its arguments: rows of a database, and a Flask session.

They are taken before the call and after it, and a test asserts those that differ. Generated keys
and the times that a row is stamped with are left out: they depend on the database and the clock.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..inputs.frameworks.django_rows import kind_of, manager_of
from ..inputs.frameworks.edits import method
from ..inputs.loaded import django_models, is_mapped, is_subclass, loaded
from ..terms.evaluation import evaluate
from ..terms.from_values import ref_of
from ..terms.nodes import Fixture, Invocation, Local, Name, Term, attribute, call, item
from ..terms.trees import walk

View = tuple[Term, Any]

#: Of a table with more rows, only their number is looked at.
_MAX_ROWS = 6


def effects(main: Invocation, classes: list[type]) -> list[View]:
    """`classes` are the project's."""
    found: list[View] = []
    for views in (_django_tables(classes), _sqlalchemy_tables(main, classes), _flask_session()):
        with suppress(Exception):  # a transaction that has failed cannot be asked
            found += views
    return found


def of_django_row(subject: Term, row: Any) -> Iterator[View]:
    for field in _plain_fields(type(row)):
        if field.name in vars(row):
            yield attribute(subject, field.name), getattr(row, field.name)


def of_queryset(subject: Term, rows: Any) -> Iterator[View]:
    if rows._fields is not None:  # it yields values, and no objects
        yield call("builtins", "list", subject), list(rows.all())
        return
    yield method(subject, "count"), rows.all().count()
    texts_first = sorted(_plain_fields(rows.model), key=lambda field: kind_of(field) is not str)
    for field in texts_first[: rows.all().exists()]:
        values = list(rows.values_list(field.name, flat=True))
        term, listed = method(subject, "values_list", field.name, flat=True), rows.ordered
        yield (
            call("builtins", "list" if listed else "sorted", term),
            (values if listed else sorted(values)),
        )


def of_mapped_object(subject: Term, row: Any) -> Iterator[View]:
    yield from (
        (attribute(subject, name), getattr(row, name)) for name in _plain_columns(type(row))
    )


def _plain_fields(model: Any) -> list[Any]:
    return [
        field
        for field in model._meta.concrete_fields
        if not (field.auto_created or field.is_relation or field.name == "password")
        if not (getattr(field, "auto_now", False) or getattr(field, "auto_now_add", False))
    ]


def _plain_columns(kind: Any) -> list[str]:
    columns = {found.key: found.columns[0] for found in kind.__mapper__.column_attrs}
    return [
        name
        for name, column in columns.items()
        if hasattr(column, "table") and column is not column.table.autoincrement_column
        if column.server_default is None and name[0] != "_"
    ]


def _django_tables(classes: list[type]) -> Iterator[View]:
    """Only within a test's transaction, so that no real database is ever asked."""
    if not django_models() or not loaded(("django.db", "connection")).in_atomic_block:
        return
    for model in django_models():
        if (model in classes or hasattr(model, "USERNAME_FIELD")) and (
            manager := manager_of(model)
        ):
            rows = list(model._default_manager.order_by("pk")[: _MAX_ROWS + 1])
            yield method(manager, "count"), model._default_manager.count() if rows else 0
            for field in _plain_fields(model) if 0 < len(rows) <= _MAX_ROWS else ():
                values = [getattr(row, field.name) for row in rows]
                if len(rows) == 1:
                    yield attribute(method(manager, "get"), field.name), values[0]
                else:
                    ordered = method(manager, "order_by", "pk")
                    column = method(ordered, "values_list", field.name, flat=True)
                    yield call("builtins", "list", column), values


def _sqlalchemy_tables(main: Invocation, classes: list[type]) -> Iterator[View]:
    if (select := loaded(("sqlalchemy", "select"))) is None:
        return
    named = dict.fromkeys(term for _, term in walk(main) if isinstance(term, Local | Fixture))
    for term in named:
        if not is_subclass(type(session := evaluate(term)), ("sqlalchemy.orm", "Session")):
            continue
        for kind in filter(is_mapped, classes):
            if (ref := ref_of(kind)) is None:
                continue
            for name in _plain_columns(kind):
                values = list(session.scalars(select(getattr(kind, name))))
                query = call("sqlalchemy", "select", Name((ref[0], f"{ref[1]}.{name}")))
                rows = method(term, "scalars", query)
                if len(values) < 2:
                    yield method(rows, "all"), values
                elif len(values) <= _MAX_ROWS and None not in values:
                    yield call("builtins", "sorted", rows), sorted(values)


def _flask_session() -> Iterator[View]:
    if (has_context := loaded(("flask", "has_request_context"))) and has_context():
        session, name = loaded(("flask", "session")), Name(("flask", "session"))
        yield call("builtins", "sorted", name), sorted(session)
        yield from ((item(name, key), session[key]) for key in sorted(session))
