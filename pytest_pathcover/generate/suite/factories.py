"""Scripts that call the project's factories, so that their objects are there to be used."""

from __future__ import annotations

import inspect
import re
import sys
from collections.abc import Iterator
from types import FunctionType, ModuleType
from typing import Any

from ...introspection import signature_of
from ..protocol.scripts import Script, ScriptStep
from ..terms.from_values import ref_of
from ..terms.nodes import Call, Fixture, Name, call, last_name
from .names import Names

_MAKER = re.compile(r"(make|create|build|new|sample|fake)_\w+|\w+_factory")


def factory_scripts(names: Names, classes: list[type]) -> Iterator[Script]:
    """`classes` are the project's."""
    first = [ScriptStep(Fixture("db"))] if "pytest_django" in sys.modules and _uses_django() else []
    for maker in [*_support_makers(names), *_baked(classes)]:
        yield Script(".".join(maker.ref), (*first, ScriptStep(maker, _noun(maker))))


def _uses_django() -> bool:
    return "django.conf" in sys.modules and sys.modules["django.conf"].settings.configured


def _support_makers(names: Names) -> Iterator[Call]:
    """Those of the modules that the tests import, which are neither tests nor under test."""
    base = getattr(sys.modules.get("factory.base"), "BaseFactory", ())
    for module in list(sys.modules.values()):
        path = vars(module).get("__file__") if type(module) is ModuleType else None
        if not names.is_in_project(path) or not names.is_importable(module.__name__):
            continue
        is_support = names.is_support(path)
        for name, value in list(vars(module).items()):
            if type(value) is FunctionType:
                is_maker = is_support and _MAKER.fullmatch(name) and _needs_nothing(value)
            else:
                is_factory = issubclass(type(value), type) and issubclass(value, base)
                is_maker = is_factory and not value._meta.abstract
            if is_maker and value.__module__ == module.__name__:
                yield call(module.__name__, name)


def _needs_nothing(function: Any) -> bool:
    try:
        signature_of(function).bind()
    except TypeError:
        return False
    return not inspect.iscoroutinefunction(function)


def _baked(classes: list[type]) -> Iterator[Call]:
    if "model_bakery.baker" in sys.modules:
        model = sys.modules["django.db.models"].Model
        models: list[Any] = [kind for kind in classes if issubclass(kind, model)]
        for kind in models:
            if not kind._meta.abstract and (ref := ref_of(kind)):
                yield call("model_bakery.baker", "make", Name(ref))


def _noun(maker: Call) -> str:
    subject = maker.children[0] if maker.children else maker
    name = last_name(subject.ref) if isinstance(subject, Name | Call) else "value"
    return re.sub(r"^[a-z]+_(?!factory)|_?[Ff]actory$", "", name) or "value"
