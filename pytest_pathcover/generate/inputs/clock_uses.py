"""Where a function asks `datetime` for the present, and whether it then decides something by it."""

from __future__ import annotations

import ast
import datetime as dt
import functools
from collections.abc import Iterator
from typing import NamedTuple

from ..terms.nodes import Ref
from .callers import calls_in, dotted_name
from .catalog import Catalog

_READERS = frozenset({"now", "utcnow", "today"})
_WRAPPED: list[tuple[object, Ref]] = [
    (dt, ("datetime", "")),
    (dt.datetime, ("datetime", "datetime")),
    (dt.date, ("datetime", "date")),
]


class ClockUse(NamedTuple):
    #: The module's name for `datetime` or for one of its classes, and what that name stands for.
    target: Ref
    wrapped: Ref
    #: By their dotted names below it, the calls that read the clock, and whether with a time zone.
    readers: dict[str, bool]
    #: The attributes that are used without being called, such as `timezone.utc`.
    constants: list[str]


@functools.cache
def clock_uses(catalog: Catalog, goal: int) -> list[ClockUse]:
    """Empty unless one of the function's decisions rests on the present."""
    tree = catalog.loader.definition(goal)
    calls = [c for c in calls_in(tree) if getattr(c.func, "attr", "") in _READERS]
    if not calls or not _decides_by(tree, calls):
        return []
    names, uses = catalog.names(goal), dict[str, ClockUse]()
    for reading in calls:
        first, *rest = dotted_name(reading.func) or [""]
        if wrapped := next((ref for thing, ref in _WRAPPED if thing is names.get(first)), None):
            new = ClockUse((names["__name__"], first), wrapped, {}, [*_constants(tree, first)])
            has_zone = bool(reading.args or reading.keywords)
            uses.setdefault(first, new).readers[".".join(rest)] = has_zone
    return list(uses.values())


def _decides_by(tree: ast.AST, calls: list[ast.Call]) -> bool:
    nodes, derived = list(ast.walk(tree)), set[str]()

    def rests_on_clock(value: ast.AST) -> bool:
        return any(n in calls or getattr(n, "id", "") in derived for n in ast.walk(value))

    bindings = (n for n in nodes if isinstance(n, ast.Assign | ast.AnnAssign | ast.NamedExpr))
    for binding in sorted(bindings, key=lambda node: node.lineno):
        if binding.value and rests_on_clock(binding.value):
            stored = (n for n in ast.walk(binding) if isinstance(n, ast.Name))
            derived.update(name.id for name in stored if isinstance(name.ctx, ast.Store))
    heads = (getattr(node, "test", None) or getattr(node, "subject", None) for node in nodes)
    comparisons = (node for node in nodes if isinstance(node, ast.Compare))
    return any(map(rests_on_clock, (*filter(None, heads), *comparisons)))


def _constants(tree: ast.AST, name: str) -> Iterator[str]:
    nodes = [node for node in ast.walk(tree) if isinstance(node, ast.Attribute)]
    inner = {node.value for node in nodes} | {call.func for call in calls_in(tree)}
    paths = (dotted_name(node) for node in nodes if node not in inner)
    yield from dict.fromkeys(".".join(path[1:]) for path in paths if path[:1] == [name])
