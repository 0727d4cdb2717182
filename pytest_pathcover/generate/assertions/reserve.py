"""Facts that a test leaves out unless one of them kills a mutant.

The usual facts describe what a call returns and changes, as far as a reader would care. These
follow the code instead: they are about each public place that the functions which ran assign to or
call a method on, however deep it lies, and whether or not this run changed it.
"""

from __future__ import annotations

import ast
from collections.abc import Collection, Iterator
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any

from ..inputs.catalog import Catalog
from ..protocol.cases import Fact, Relation
from ..sandbox.loader import Definition
from ..sandbox.runner import Run
from ..terms.nodes import (
    RESULT,
    SCALARS,
    Call,
    Local,
    Name,
    Term,
    Variable,
    argument_variable,
    attribute,
    is_private,
    item,
)
from ..terms.scene import SCENE
from .describer import Describer
from .mentions import Place, mentioned_places, mentions_in

#: Places that are looked at after one run, and facts about each. Every observation pays for them.
_PLACES, _FACTS_EACH = 30, 4
#: The exception that a test has caught.
CAUGHT = attribute(Variable("caught"), "value")


def reserve_facts(
    run: Run, goals: Collection[int], known: list[Fact], catalog: Catalog, describer: Describer
) -> list[Fact]:
    """`goals` are those that the main call entered. This runs user code."""
    seen = {fact.subject for fact in known}
    facts, count = [], 0
    for goal in goals if run.call else ():
        places = _places_in(catalog.loader.definition(goal))
        roots = _roots(run, goal, catalog) if places else {}
        for name, place in places:
            with suppress(Exception):
                root = roots.get(name) or _global(name, goal, catalog)
                subject, value = _followed(place, root)
                if subject not in seen and count < _PLACES:
                    seen.add(subject)
                    count += 1
                    facts += describer.facts(root.about, value, subject)[:_FACTS_EACH]
    wholes = Relation.EQUALS, Relation.IS
    settled = {f.subject for f in known if f.relation in wholes and not f.weakness}
    mentions = mentions_in(map(catalog.loader.definition, goals))
    found = mentioned_places(_variables(run), mentions, settled, describer.surface)
    for about, subject, value in islice((p for p in found if p.subject not in seen), _PLACES):
        with suppress(Exception):
            facts += describer.gist(about, value, subject)[:_FACTS_EACH]
    return facts


def changed_globals(tree: Definition) -> list[str]:
    """The names from which the function reaches something that it changes. Some may be local."""
    declared = (name for n in ast.walk(tree) if isinstance(n, ast.Global) for name in n.names)
    return list(dict.fromkeys([*declared, *(name for name, _ in _places_in(tree))]))


def _variables(run: Run) -> Iterator[Place]:
    """What the test has at hand."""
    if run.call is not None:
        yield Place("error", CAUGHT, run.error) if run.error else Place("result", RESULT, run.value)
        values = *run.call.arguments, *run.call.keywords.values()
        yield from (Place(n, argument_variable(n), value) for n, value in enumerate(values))
        yield from (Place("state", Local(name), value) for name, value in SCENE.locals.items())


def _roots(run: Run, goal: int, catalog: Catalog) -> dict[str, Place]:
    assert run.call is not None
    main, tree = run.call.node, catalog.loader.definition(goal)
    values = [*run.call.arguments, *run.call.keywords.values()]
    result, roots = Place("result", RESULT, run.value), {}
    entry = catalog.entry_of(main)
    if entry is not None and goal in entry.goals:
        returned = (node for node in ast.walk(tree) if isinstance(node, ast.Return))
        names = (n.id for node in returned for n in ast.walk(node) if isinstance(n, ast.Name))
        roots = {name: result for name in names if name not in catalog.names(goal)}
        for index, value in enumerate(values):
            if parameter := entry.parameter(main, index):
                roots[parameter.name] = Place(index, argument_variable(index), value)
    roots["self"] = result if isinstance(main, Call) else Place(0, argument_variable(0), values[0])
    return roots


def _global(name: str, goal: int, catalog: Catalog) -> Place:
    """An object that the module only uses, such as a framework's `session`. Raises LookupError."""
    module = catalog.loader.imported[catalog.loader.job.goals[goal].file]
    origins = _imported_names(catalog.loader.job.files[catalog.loader.job.goals[goal].file].source)
    return Place("state", Name(origins[name]), vars(module)[name])


@cache
def _imported_names(source: bytes) -> dict[str, tuple[str, str]]:
    imports = (node for node in ast.parse(source).body if isinstance(node, ast.ImportFrom))
    return {
        alias.asname or alias.name: (node.module, alias.name)
        for node in imports
        for alias in node.names
        if node.module and not node.level and not is_private(alias.name)
    }


def _followed(place: ast.expr, root: Place) -> tuple[Term, Any]:
    if isinstance(place, ast.Attribute):
        subject, value = _followed(place.value, root)
        return attribute(subject, place.attr), getattr(value, place.attr)
    if isinstance(place, ast.Subscript):
        subject, value = _followed(place.value, root)
        key = ast.literal_eval(place.slice)
        if key not in value:  # to look it up might add it
            raise LookupError(key)
        return item(subject, key), value[key]
    return root.subject, root.value


@cache
def _places_in(tree: Definition) -> list[tuple[str, ast.expr]]:
    """Each with the name that it starts from."""
    return [(name, place) for place in _changed(tree) if (name := _start_of(place))]


def _changed(tree: Definition) -> Iterator[ast.expr]:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute | ast.Subscript) and not isinstance(node.ctx, ast.Load):
            is_whole = isinstance(node, ast.Subscript) and not isinstance(node.slice, ast.Constant)
            yield node.value if is_whole else node
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            method = node.value.func
            if isinstance(method, ast.Attribute) and not isinstance(method.value, ast.Name):
                yield method.value


def _start_of(place: ast.expr) -> str:
    """The name at its head, or "" unless the way from there is public and plain to see."""
    match place:
        case ast.Name(id=name):
            return name
        case ast.Attribute(value=owner, attr=name) if not name.startswith("_"):
            return _start_of(owner)
        case ast.Subscript(value=owner, slice=ast.Constant(value=key)) if type(key) in SCALARS:
            return _start_of(owner)
    return ""
