"""A database for SQLAlchemy: the project's fixture, or else SQLite in memory. And rows in it."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ...protocol.messages import HANGS
from ...sandbox.runner import Run
from ...terms.from_values import ref_of
from ...terms.nodes import (
    Enter,
    Fixture,
    Let,
    Local,
    Method,
    Name,
    Node,
    Program,
    Reference,
    Term,
    attribute,
    call,
    last_name,
    main_call,
    preludes,
)
from ...terms.programs import substituted
from ...terms.scene import SCENE
from ...terms.trees import walk
from ..arranger import Arranger
from ..frameworks import samples
from ..frameworks.agreement import given_in
from ..frameworks.edits import after, grafted, method
from ..frameworks.project import instances
from ..frameworks.sqlalchemy_rows import HANDLES, column_values, mapped_object
from ..loaded import is_mapped, is_subclass
from ..provider import Source

_SESSION, _CONNECTION, _ENGINE = HANDLES.values()
_FIXTURE_NAME = re.compile("session|db|conn|engine")
#: The rows that a new program starts with, and the most that any is given.
_FIRST_ROWS, _MAX_ROWS = (0, 1, 1, 1, 2), 4
#: How often a change adds a row, and does not draw a column of one anew.
_ADD = 0.35


class Database(Arranger):
    library, is_central = "sqlalchemy", True

    def __init__(self) -> None:
        self._untried = [
            name
            for name, fixture in SCENE.fixtures.items()
            if fixture.is_own and fixture.is_plain and _FIXTURE_NAME.search(name)
        ]
        #: By a handle's name, the project's fixture for it.
        self._fixtures: dict[str, Term] = {}

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        program = self._connected(program, source)
        for _ in range(source.random.choice(_FIRST_ROWS) if self._handle(program) else 0):
            program = after([*preludes(program), *self._row(program, source)], main_call(program))
        return program

    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        steps, new = preludes(program), self._row(program, source)
        if not new:
            return None
        rows = [i for i, step in enumerate(steps) if _table_of(step) == _table_of(new[0])]
        if not rows or (source.random.random() < _ADD and len(rows) < _MAX_ROWS):
            return after([*steps, *new], main_call(program))
        index = source.random.choice(rows)
        steps[index] = grafted(steps[index], new[0], source.random)
        return after(steps, main_call(program))

    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        modules = (str(step.frame.f_globals.get("__name__")) for step in run.stopped_at)
        if run.obstacle != HANGS and any(name.startswith("sqlalchemy.") for name in modules):
            # A fixture that connects only when it is used has turned out to lead to a real
            # database. Later programs make one in memory.
            used = [term for _, term in walk(program) if isinstance(term, Fixture)]
            self._fixtures = {n: f for n, f in self._fixtures.items() if f not in used}
        if not isinstance(run.error, KeyError) or not _undefined(program):
            return None
        return self._connected(program, source)

    def _connected(self, program: Program, source: Source) -> Program:
        """The program with each handle that it uses defined."""
        if not (wanted := _undefined(program)):
            return program
        self._find_fixtures()
        program = substituted(program, {n: f for n, f in self._fixtures.items() if n in wanted})
        if not (wanted := _undefined(program)):
            return program
        engine = self._fixtures.get(_ENGINE.name, _ENGINE)
        steps: list[Node] = []
        if engine == _ENGINE:
            steps.append(Let(_ENGINE.name, call("sqlalchemy", "create_engine", "sqlite://")))
        steps += [method(metadata, "create_all", engine) for metadata in _schemas(source)]
        if _SESSION.name in wanted:
            steps.append(Let(_SESSION.name, Enter((call("sqlalchemy.orm", "Session", engine),))))
        if _CONNECTION.name in wanted:
            steps.append(Let(_CONNECTION.name, Enter((method(engine, "connect"),))))
        return after(steps, program)

    def _find_fixtures(self) -> None:
        while self._untried:
            name = self._untried.pop(0)
            with suppress(Exception):
                kind = type(SCENE.fixture(name))
                for ref, handle in HANDLES.items():
                    if is_subclass(kind, ref):
                        self._fixtures.setdefault(handle.name, Fixture(name))

    def _handle(self, program: Program) -> tuple[Local, Term] | None:
        """The kind of handle through which the program can be given rows, and its term."""
        used = [term for _, term in walk(program) if isinstance(term, Local | Fixture)]
        if any(isinstance(term, Fixture) and term.name in self._untried for term in used):
            self._find_fixtures()
        for handle in (_SESSION, _CONNECTION):
            for term in (handle, self._fixtures.get(handle.name)):
                if term in used:
                    return handle, term
        return None

    def _row(self, program: Program, source: Source) -> list[Node]:
        """The step that adds one to a table that the code names, if there is any."""
        if (found := self._handle(program)) is None:
            return []
        (handle, term), given = found, given_in(program, source)
        mentioned = samples.near(source).objects
        known: list[tuple[Term, Any]] = [*instances(source.catalog, ("sqlalchemy", "Table"))]
        known += [
            (source.express(kind), kind) for kind in source.catalog.classes if is_mapped(kind)
        ]
        known = [both for both in known if id(both[1]) in mentioned] or known
        if not known:
            return []
        name, target = source.random.choice(known)
        if handle == _SESSION and is_mapped(target):
            return [method(term, "add", mapped_object(target, source, 1, given))]
        table = getattr(target, "__table__", target)
        values = column_values(dict(table.columns.items()), source, given)
        insertion = method(call("sqlalchemy", "insert", name), "values", **values)
        return [method(term, "execute", insertion)]


def _undefined(program: Program) -> set[str]:
    terms = [term for _, term in walk(program)]
    defined = {term.name for term in terms if isinstance(term, Let)}
    return {handle.name for handle in HANDLES.values() if handle in terms} - defined


def _table_of(step: Node) -> object:
    """What a step adds a row to, or None."""
    if not isinstance(step, Method) or last_name(step.ref) not in ("add", "execute"):
        return None
    references = (term.ref for _, term in walk(step.children[-1]) if isinstance(term, Reference))
    return next((ref for ref in references if ref[0] not in ("", "sqlalchemy")), None)


def _schemas(source: Source) -> Iterator[Term]:
    """Each `MetaData` of the project's, by its own name or by that of a base class."""
    found: dict[int, Term] = {
        id(metadata): name
        for name, metadata in instances(source.catalog, ("sqlalchemy", "MetaData"))
    }
    for kind in filter(is_mapped, source.catalog.classes):
        owners = [base for base in reversed(kind.__mro__) if "metadata" in vars(base)]
        ref = next(filter(None, map(ref_of, [*owners, kind])), None)
        if ref and hasattr(kind, "metadata"):
            found.setdefault(id(kind.metadata), attribute(Name(ref), "metadata"))
    yield from found.values()
