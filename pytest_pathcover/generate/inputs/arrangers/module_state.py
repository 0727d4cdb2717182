"""Replace what a function takes from its module: a shared client or setting, a switch, the clock,
the platform, or a library's function whose failure it is ready for.

Only once plain inputs find nothing more.
"""

from __future__ import annotations

import ast
import enum
import functools
import logging
import re
import sys
import types
from collections.abc import Iterator
from contextlib import suppress
from importlib.util import resolve_name
from inspect import getattr_static
from typing import Any

from ...terms.nodes import SCALARS, Keyword, Program, Ref, Term
from ...terms.stand_ins import EFFECT, NO_SPEC, Callee, Patch, StandIn, unspecified
from ..arranger import Arranger
from ..callers import Target, calls_in, dotted_name, global_target
from ..catalog import Catalog
from ..handlers import exception_for, handlers_of
from ..known_apis import PLATFORMS
from ..members import can_stand_in_for, stand_in_for
from ..provider import Source
from .patches import patch_of, with_patch

_CLOCKS = frozenset({"time", "monotonic", "perf_counter"})
#: Functions whose answers are the machine's, by their module and name.
_QUERIES = frozenset(
    {("shutil", "which"), ("getpass", "getuser"), ("socket", "gethostname")}
    | {("django.utils.timezone", "now")}
    | {("platform", name) for name in ("system", "machine", "release")}
)
#: Globals of these classes are constants, code or tools, and no collaborators.
_NOT_COLLABORATORS = (
    *(*SCALARS, tuple, list, set, frozenset, dict, type, enum.Enum, re.Pattern, logging.Logger),
    *(types.ModuleType, types.FunctionType, types.BuiltinFunctionType, types.MethodType),
)


class ModuleState(Arranger):
    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        options = _options(source.catalog, goal) if source.is_stuck else []
        if not options:
            return None
        target = source.random.choice(options)
        patch = _patch(target, source)
        return with_patch(program, patch) if patch else None


def _patch(target: Target, source: Source) -> Patch | None:
    ref, value = target
    kind = type(value)
    if value is sys:  # for this module alone, or a library that loads meanwhile would be misled
        return Patch(ref, (unspecified().with_member("platform", source.random.choice(PLATFORMS)),))
    if kind is bool:
        return Patch(ref, (not value,))
    if kind is types.ModuleType:  # not its functions, which the search and pytest use too
        clock = Keyword("time", Callee(("time", "time")))
        return Patch(ref, (StandIn(NO_SPEC, (clock,)),))
    if not issubclass(kind, _NOT_COLLABORATORS):  # `isinstance` would run a proxy's code
        is_proxy = hasattr(kind, "__getattr__") or not can_stand_in_for(kind)
        return Patch(ref, (unspecified() if is_proxy else stand_in_for(kind),))
    patch = patch_of(target)
    if _is_query(value):
        return patch
    error: Term = exception_for(ref[1].rpartition(".")[2], source)
    callee = patch.children[0]
    assert isinstance(callee, Callee)
    return patch.having(callee.with_member(EFFECT, error)) if error else None


@functools.cache
def _options(catalog: Catalog, goal: int) -> list[Target]:
    tree, names = catalog.loader.definition(goal), catalog.names(goal)
    body = ast.Module(tree.body if isinstance(tree.body, list) else [], [])
    nodes = list(ast.walk(body))
    local = {node.arg for node in ast.walk(tree) if isinstance(node, ast.arg)} | {"self", "cls"}
    local |= {n.id for n in nodes if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Store)}
    shared = {name: value for name, value in names.items() if name not in local}
    found: dict[Ref, Target] = {}
    variables = (*_globals(nodes, shared), *_switches(nodes, shared), *_imported(nodes, names))
    for target in (*variables, *_functions(body, shared, catalog, goal)):
        found[target.ref] = target
    return list(found.values())


def _globals(nodes: list[ast.AST], names: dict[str, Any]) -> Iterator[Target]:
    paths = (dotted_name(node) for node in nodes if isinstance(node, ast.Attribute))
    if names.get("sys") is sys and {p[1] for p in paths if p[:1] == ["sys"]} == {"platform"}:
        yield Target((names["__name__"], "sys"), sys)
    owners = _owners(nodes)
    for name in dict.fromkeys(node.id for node in nodes if isinstance(node, ast.Name)):
        if name in names and _is_replaceable(names[name], name in owners):
            yield Target((names["__name__"], name), names[name])


def _imported(nodes: list[ast.AST], names: dict[str, Any]) -> Iterator[Target]:
    """What the function imports as it runs is looked up in the module that it comes from."""
    owners = _owners(nodes)
    for node in (node for node in nodes if isinstance(node, ast.ImportFrom)):
        with suppress(ImportError, KeyError, TypeError):
            module = resolve_name("." * node.level + (node.module or ""), names.get("__package__"))
            for alias in node.names:
                value = vars(sys.modules[module])[alias.name]
                if _is_replaceable(value, (alias.asname or alias.name) in owners):
                    yield Target((module, alias.name), value)


def _switches(nodes: list[ast.AST], names: dict[str, Any]) -> Iterator[Target]:
    """As in `config.DEBUG`, where that is a module, class, function or object of the project."""
    package = names["__name__"].partition(".")[0]
    for parts in (dotted_name(node) for node in nodes if isinstance(node, ast.Attribute)):
        owner = names.get(parts[0]) if len(parts) == 2 else None
        value = getattr_static(owner, parts[1], None) if owner is not None else None
        if type(value) is bool and _home_of(owner).partition(".")[0] == package:
            yield Target((names["__name__"], ".".join(parts)), value)


def _home_of(thing: Any) -> str:
    if type(thing) is types.ModuleType:
        return thing.__name__
    is_code = issubclass(type(thing), type | types.FunctionType)
    return str((thing if is_code else type(thing)).__module__)


def _owners(nodes: list[ast.AST]) -> set[str]:
    """The names whose attributes are used."""
    return {getattr(node.value, "id", "") for node in nodes if isinstance(node, ast.Attribute)}


def _is_replaceable(value: Any, has_members_used: bool) -> bool:
    kind = type(value)
    is_object = has_members_used and not issubclass(kind, _NOT_COLLABORATORS)
    return kind is bool or (is_object and kind.__module__ not in ("builtins", "os", "typing"))


def _functions(
    body: ast.AST, names: dict[str, Any], catalog: Catalog, goal: int
) -> Iterator[Target]:
    guarded = {name for handler in handlers_of(catalog, goal) for name in handler.guards}
    for parts in (dotted_name(call.func) for call in calls_in(body)):
        target = global_target(parts, names)
        if target is None:
            continue
        if names.get(parts[0]) is sys.modules["time"] and parts[-1] in _CLOCKS:
            yield Target((target.ref[0], parts[0]), names[parts[0]])
        elif _is_query(target.value) or (parts[-1] in guarded and _is_foreign(target, catalog)):
            yield target


def _is_query(function: Any) -> bool:
    module, name = getattr(function, "__module__", None), getattr(function, "__name__", None)
    return (module, name) in _QUERIES or (module == "time" and name in _CLOCKS)


def _is_foreign(target: Target, catalog: Catalog) -> bool:
    """Is it a function of an installed library? The standard one can be made to fail by input."""
    module = sys.modules.get(getattr(target.value, "__module__", ""))
    if module is None or not isinstance(target.value, types.FunctionType):
        return False
    is_standard = module.__name__.partition(".")[0] in {
        *sys.stdlib_module_names,
        "pytest_pathcover",
    }
    return not is_standard and getattr(module, "__file__", None) not in catalog.loader.paths
