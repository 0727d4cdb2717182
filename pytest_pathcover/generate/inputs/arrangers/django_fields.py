"""A custom model field is of little use until it belongs to a model, so it is given a small one."""

from __future__ import annotations

from ...terms.nodes import (
    Call,
    Enter,
    Keyword,
    Let,
    Local,
    Name,
    OnReceiver,
    Program,
    TupleOf,
    call,
    main_call,
    preludes,
)
from ..arranger import Arranger
from ..frameworks.django_rows import MODEL
from ..frameworks.edits import after, mapping
from ..loaded import django_models, is_subclass, loaded
from ..provider import Source
from ..shapes import class_of

_FIELD = "django.db.models", "Field"
#: How often a field is put on a model, and how often it then has none of its options.
_ON_A_MODEL, _AS_IT_IS = 0.75, 0.5


class ModelFields(Arranger):
    library = "django.db.models"

    def begin(self, program: Program, goal: int, source: Source) -> Program | None:
        main = main_call(program)
        kind = class_of(main.receiver) if isinstance(main, OnReceiver) else None
        if kind is None or not is_subclass(kind, _FIELD) or not django_models():
            return None
        if source.random.random() >= _ON_A_MODEL:
            return None
        field, registry = main.children[0], loaded(("django.apps", "apps"))
        if isinstance(field, Call) and source.random.random() < _AS_IT_IS:
            field = field.having(*(c for c in field.children if not isinstance(c, Keyword)))
        app = registry.get_containing_app_config(kind.__module__)
        name = (app or django_models()[0]._meta.app_config).name
        members = mapping({"__module__": f"{name}.models", "value": Local("field")})
        steps = [
            Enter((call("django.test.utils", "isolate_apps", name),)),
            Let("field", field),
            call("builtins", "type", "Example", TupleOf((Name(MODEL),)), members),
        ]
        return after([*preludes(program), *steps], main.with_child(0, Local("field")))
