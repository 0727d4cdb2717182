"""Rows in Django's test database, for code that looks them up."""

from __future__ import annotations

from contextlib import suppress
from typing import Any, cast

from ...sandbox.runner import Run
from ...terms.evaluation import resolve
from ...terms.nodes import (
    After,
    Call,
    Let,
    Local,
    Node,
    Program,
    Reference,
    attribute,
    main_call,
    preludes,
)
from ...terms.trees import Place, part_at, replace_at, walk
from ..arranger import Arranger
from ..frameworks import samples
from ..frameworks.agreement import given_in
from ..frameworks.django_rows import DATABASE, has_database, model_of, row
from ..frameworks.edits import after, grafted, method
from ..loaded import django_models
from ..provider import Source

#: The rows that a new program starts with, and the most that any is given.
_FIRST_ROWS, _MAX_ROWS = (0, 1, 1, 1, 2), 4
#: Bounds on one roll for a change: a row is added, two objects become one, or a row is linked to
#: another by a many-to-many field. Otherwise a row's field is drawn anew.
_ADD, _SHARE, _LINK = 0.35, 0.5, 0.6
#: How often a new row refers to an object that the program already has.
_RELATED = 0.75
_BLOCKED = "Database access not allowed"


class DatabaseRows(Arranger):
    library, is_central = "django.db.models", True

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        if not has_database() or not (models := _models(program, source)):
            return None
        for _ in range(source.random.choice(_FIRST_ROWS)):
            program = _with_row(program, source.random.choice(models), source)
        return _with_database(program)

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        if not has_database() or not (models := _models(program, source)):
            return None
        random, rows = source.random, _rows(program)
        roll = random.random()
        if not rows or (roll < _ADD and len(rows) < _MAX_ROWS):
            return _with_database(_with_row(program, random.choice(models), source))
        place, old = random.choice(rows)
        if roll < _SHARE and (shared := _shared(program, place, source)):
            return shared
        if roll < _LINK and (linked := _linked(program, place, source)):
            return linked
        new = row(model_of(old), source, 1, given_in(program, source))
        return new and replace_at(program, place, grafted(old, new, random))

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        is_blocked = isinstance(run.error, RuntimeError) and _BLOCKED in str(run.error)
        if not is_blocked or not has_database() or preludes(program)[:1] == [DATABASE]:
            return None
        return _with_database(program)


def _with_database(program: Program) -> Program:
    steps = [step for step in preludes(program) if step != DATABASE]
    return after([DATABASE, *steps], main_call(program))


def _models(program: Program, source: Source) -> list[Any]:
    """Those that the code or the program names, and those that the code reaches from them."""
    readings = samples.near(source)
    things = list(readings.objects.values())
    for _, term in walk(program):
        if isinstance(term, Reference) and term.ref[0]:
            with suppress(Exception):
                owner = resolve((term.ref[0], term.ref[1].partition(".")[0]))
                queryset = getattr(owner, "queryset", None) if isinstance(owner, type) else None
                things += [owner, getattr(owner if queryset is None else queryset, "model", None)]
    named = [m for m in django_models() if any(m is thing for thing in things)]
    if "get_user_model" in readings:
        named += [model for model in django_models() if hasattr(model, "USERNAME_FIELD")]
    related = [
        relation.related_model
        for model in named
        for relation in model._meta.related_objects
        if relation.name in readings or str(relation.get_accessor_name()) in readings
    ]
    return [*named, *related, *related]


def _rows(program: Program) -> list[tuple[Place, Call]]:
    """The saved ones, in the order in which they stand."""
    calls = ((place, term) for place, term in walk(program) if isinstance(term, Call))
    return [
        (place, term)
        for place, term in calls
        if term.ref[1].endswith(".create") and term is not main_call(program) and model_of(term)
    ]


def _with_row(program: Program, model: Any, source: Source) -> Program:
    if (new := row(model, source, 1, given_in(program, source))) is None:
        return program
    steps = [*preludes(program), new]
    program = after(steps, main_call(program))
    for field in new.children:
        if model_of(cast(Node, field).children[0]) and source.random.random() < _RELATED:
            places = [place for place, term in walk(program) if term is field]
            program = (places and _shared(program, (*places[0], 0), source)) or program
    return program


def _shared(program: Program, place: Place, source: Source) -> Program | None:
    """The row at this place and another of its model become one object."""
    model = model_of(part_at(program, place))
    others = [p for p, term in _rows(program) if model_of(term) is model and not _nests(p, place)]
    if not others:
        return None
    first, second = sorted((place, source.random.choice(others)))
    if _is_statement(program, second) or _name_at(program, second):
        return None
    name = _name_at(program, first) or _free_name(program, model)
    return _named(replace_at(program, second, Local(name)), first, name)


def _linked(program: Program, place: Place, source: Source) -> Program | None:
    model, readings = model_of(part_at(program, place)), samples.near(source)
    fields = [field for field in model._meta.many_to_many if field.name in readings]
    if not fields:
        return None
    field, name = source.random.choice(fields), _name_at(program, place)
    name = name or _free_name(program, model)
    program = _named(program, place, name)
    other = row(field.related_model, source, 2, given_in(program, source))
    steps = [*preludes(program), method(attribute(Local(name), field.name), "add", other)]
    program = after(steps, main_call(program))
    where = (*[1] * (len(steps) - 1), 0, 1)
    return (source.random.random() < _RELATED and _shared(program, where, source)) or program


def _named(program: Program, place: Place, name: str) -> Program:
    """The program with the row at this place made first, under this name."""
    if _name_at(program, place):
        return program
    let = Let(name, part_at(program, place))
    if _is_statement(program, place):
        return replace_at(program, place, let)
    position = min((*place, 0).index(0), len(preludes(program)))
    program = replace_at(program, place, Local(name))
    steps = preludes(program)
    return after([*steps[:position], let, *steps[position:]], main_call(program))


def _is_statement(program: Program, place: Place) -> bool:
    return isinstance(part_at(program, place[:-1]), After)


def _name_at(program: Program, place: Place) -> str:
    parent = part_at(program, place[:-1])
    return parent.name if isinstance(parent, Let) else ""


def _free_name(program: Program, model: Any) -> str:
    taken, stem = {step.name for step in preludes(program) if isinstance(step, Let)}, model.__name__
    return next(n for n in (stem, *(f"{stem}_{i}" for i in range(2, 99))) if n not in taken)


def _nests(one: Place, other: Place) -> bool:
    return one[: len(other)] == other or other[: len(one)] == one
