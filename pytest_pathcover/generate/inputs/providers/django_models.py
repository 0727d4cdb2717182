"""Django's models, their rows, their managers and their querysets."""

from __future__ import annotations

from ...terms.nodes import Call, Term, call
from ..frameworks.django_rows import MODEL, manager_of, model_of, models_like, row
from ..frameworks.edits import grafted
from ..loaded import django_models, is_subclass, loaded
from ..provider import Provider, Source
from ..shapes import Kind, Shape
from .objects import instance_of

_MANAGER, _QUERYSET = ("django.db.models", "Manager"), ("django.db.models", "QuerySet")
#: How often an object is not saved, which needs no database.
_UNSAVED = 0.25
#: How often a change draws one field anew. Other changes know nothing of the fields.
_NEW_FIELD = 0.7


class Rows(Provider):
    library = "django.db.models"
    priority, makes_receivers = 2, True

    def serves(self, shape: Shape) -> bool:
        kind = shape.wanted_class
        return is_subclass(kind, MODEL) and any(kind in m.__mro__ for m in django_models())

    def claims(self, term: Term) -> bool:
        return model_of(term) is not None

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        models = models_like(shape.parts[0], source)
        is_saved = source.random.random() >= _UNSAVED
        return row(source.random.choice(models), source, depth, (), is_saved) if models else None

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        new = row(model_of(term), source, depth, (), term.ref[1].endswith(".create"))
        if new is None or source.random.random() >= _NEW_FIELD:
            return source.vary_call(term, depth)
        return grafted(term, new, source.random)


class ModelClasses(Provider):
    library = "django.db.models"
    priority = 2

    def serves(self, shape: Shape) -> bool:
        wanted = shape.parts[0].wanted_class if shape.kind is Kind.TYPE and shape.parts else None
        return is_subclass(wanted, MODEL) and any(wanted in m.__mro__ for m in django_models())

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        models = models_like(shape.parts[0].parts[0], source)
        return source.express(source.random.choice(models)) if models else None


class Managers(Provider):
    """A manager or queryset is of no use without its model, so it is taken from one."""

    library = "django.db.models"
    priority, makes_receivers = 2, True

    def serves(self, shape: Shape) -> bool:
        return any(is_subclass(shape.wanted_class, kind) for kind in (_MANAGER, _QUERYSET))

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        kind = shape.parts[0]
        wants_rows = is_subclass(kind, _QUERYSET)
        found = [
            name
            for model in models_like(loaded(MODEL), source)
            for manager in model._meta.managers
            if issubclass(manager._queryset_class if wants_rows else type(manager), kind)
            if (name := manager_of(model, manager.name))
        ]
        if not found:
            return instance_of(kind, source, depth)
        manager = source.random.choice(found)
        return call(manager.ref[0], f"{manager.ref[1]}.all") if wants_rows else manager
