"""SQLAlchemy's sessions, connections and mapped objects."""

from __future__ import annotations

from ...terms.nodes import Call, Term
from ..frameworks.edits import grafted
from ..frameworks.sqlalchemy_rows import HANDLES, mapped_object
from ..loaded import is_mapped, loaded
from ..provider import ClassProvider, Provider, Source
from ..shapes import Shape, class_of

#: How often a change draws one column anew. Other changes know nothing of the columns.
_NEW_COLUMN = 0.7


class Handles(ClassProvider):
    library = "sqlalchemy"
    priority, classes = 2, tuple(HANDLES)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return next(name for ref, name in HANDLES.items() if loaded(ref) is shape.wanted_class)


class MappedObjects(Provider):
    library = "sqlalchemy"
    priority, makes_receivers = 2, True

    def serves(self, shape: Shape) -> bool:
        return is_mapped(shape.wanted_class)

    def claims(self, term: Term) -> bool:
        return isinstance(term, Call) and is_mapped(class_of(term))

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return mapped_object(shape.parts[0], source, depth)

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        new = mapped_object(class_of(term), source, depth)
        if new is None or source.random.random() >= _NEW_COLUMN:
            return source.vary_call(term, depth)
        return grafted(term, new, source.random)
