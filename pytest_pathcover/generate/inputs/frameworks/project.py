"""Find a library's objects among the project's, without importing the library or running code."""

from __future__ import annotations

import functools
import inspect
from collections.abc import Container
from typing import Any

from ...terms.nodes import Name, Program, Ref, is_private, main_call
from ..catalog import Catalog
from ..loaded import is_subclass


@functools.cache
def instances(catalog: Catalog, kind: Ref) -> tuple[tuple[Name, Any], ...]:
    """The global variables that hold one, each object once, and under a public name if it has one.

    A proxy, such as Flask's `current_app`, is none: it is judged by its real class.
    """
    found = [
        (Name((module.__name__, name)), value)
        for module in catalog.loader.modules()
        for name, value in list(vars(module).items())
        if is_subclass(type(value), kind)
    ]
    first: dict[int, tuple[Name, Any]] = {}
    for name, value in sorted(found, key=lambda both: is_private(both[0].ref[1])):
        first.setdefault(id(value), (name, value))
    return tuple(first.values())


def goal_of(function: Any, catalog: Catalog) -> int | None:
    """That of the function inside any decorators."""
    code = getattr(inspect.unwrap(function), "__code__", None) if callable(function) else None
    return catalog.loader.goal_of(code) if code else None


def target_among(
    known: Container[int], program: Program, goal: int, catalog: Catalog
) -> int | None:
    """The goal if it is one of these, or else one of them that the program calls to get there."""
    return next((g for g in (goal, *called_goals(program, catalog)) if g in known), None)


def called_goals(program: Program, catalog: Catalog) -> list[int]:
    """The functions that the main call is a direct call of."""
    entry = catalog.entry_of(main_call(program))
    return entry.goals if entry else []
