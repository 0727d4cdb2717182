"""Know a library's classes by name. One that the project has not loaded has no instances."""

from __future__ import annotations

import sys
from typing import Any

from ..terms.nodes import Ref


def loaded(ref: Ref) -> Any:
    """None if the project has not loaded it."""
    return getattr(sys.modules.get(ref[0]), ref[1], None)


def is_subclass(kind: object, ref: Ref) -> bool:
    """By real descent, so that neither a proxy nor an abstract class runs any code."""
    return issubclass(type(kind), type) and loaded(ref) in getattr(kind, "__mro__", ())


def django_models() -> list[Any]:
    """Those that have tables. None before Django is set up."""
    registry = loaded(("django.apps", "apps"))
    return list(registry.get_models()) if registry and registry.ready else []


def is_mapped(kind: object) -> bool:
    """Has SQLAlchemy mapped this class to a table?"""
    return issubclass(type(kind), type) and "__mapper__" in vars(kind)
