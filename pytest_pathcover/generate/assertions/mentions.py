"""Places in a call's objects that go by a name or a key which the code that ran mentions.

A function often changes an object under another name than its test has for it: a helper sets a
field of the request, or a local dict becomes the headers of the result. So these places are found
by looking through the objects. Only stored, public state is read, and no property is run.
"""

from __future__ import annotations

import ast
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from types import ModuleType
from typing import Any, NamedTuple

from ..inputs.vocabulary import is_proxy
from ..terms.nodes import SCALARS, Term, attribute, item
from .inherited import inherited_keys
from .surface import Surface

#: Steps from a variable of the test, and the objects that are looked into.
_DEPTH, _OBJECTS = 3, 40
#: Of a list, the items that are looked into. A mapping of at most so many has all of them noted.
_ITEMS, _SMALL = 2, 8


class Place(NamedTuple):
    """A value, with the term that gives it in the test, and what a fact of it would be about."""

    about: str | int
    subject: Term
    value: Any


class Mentions(NamedTuple):
    #: The attributes that are assigned, or have a method called on them for its effect.
    changed: frozenset[str]
    attributes: frozenset[str]
    texts: frozenset[str]


def mentions_in(trees: Iterable[ast.AST]) -> Mentions:
    each = [Mentions(*[frozenset[str]()] * 3), *map(_mentions, trees)]
    return Mentions(*(frozenset().union(*sets) for sets in zip(*each, strict=True)))


@cache
def _mentions(tree: ast.AST) -> Mentions:
    changed: list[ast.AST] = []
    nodes = list(ast.walk(tree))
    for node in nodes:
        if not isinstance(getattr(node, "ctx", ast.Load()), ast.Load):
            changed.append(node.value if isinstance(node, ast.Subscript) else node)
        elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
            changed += [getattr(node.value.func, "value", node), *node.value.args]
    return Mentions(
        frozenset(node.attr for node in changed if isinstance(node, ast.Attribute)),
        frozenset(node.attr for node in nodes if isinstance(node, ast.Attribute)),
        frozenset(n.value for n in nodes if isinstance(n, ast.Constant) and type(n.value) is str),
    )


def mentioned_places(
    roots: Iterable[Place], mentions: Mentions, settled: Container[Term], surface: Surface
) -> Iterator[Place]:
    """Nearest first. It does not look into a subject that is `settled` by a fact of its whole."""
    queue, seen = [(root, 0) for root in roots if _can_hold(root.value)], set()
    for place, depth in islice(queue, _OBJECTS):
        if id(place.value) in seen or place.subject in settled:
            continue
        seen.add(id(place.value))
        with suppress(Exception):
            for subject, value, is_named in _parts(place, depth, mentions, surface):
                part = Place(place.about, subject, value)
                yield from [part] * is_named
                queue += [(part, depth + 1)] * (depth + 1 < _DEPTH and _can_hold(value))


def _can_hold(value: Any) -> bool:
    kind = type(value)
    is_shared = issubclass(kind, type | ModuleType) or kind.__module__ == "unittest.mock"
    return kind not in SCALARS and not is_shared and not is_proxy(value)


def _parts(
    place: Place, depth: int, mentions: Mentions, surface: Surface
) -> Iterator[tuple[Term, Any, bool]]:
    """Each with whether it is worth a fact, and not only a way to others."""
    subject, value, is_own = place.subject, place.value, surface.is_own(type(place.value))
    if type(value) in (list, tuple):
        yield from ((item(subject, n), part, False) for n, part in enumerate(value[:_ITEMS]))
    elif isinstance(value, Mapping) and not is_own:  # the project's own might note each look
        is_small = depth <= 1 and len(value) <= _SMALL
        keys = [key for key in value if type(key) is str and (is_small or key in mentions.texts)]
        inherited = inherited_keys(value) if keys else ()
        yield from ((item(subject, key), value[key], True) for key in keys if key not in inherited)
    for name, part in list(getattr(value, "__dict__", {}).items()):
        is_way = is_own or name in mentions.attributes or issubclass(type(part), Mapping)
        if is_way and name.isidentifier() and not name.startswith("_"):
            yield attribute(subject, name), part, name in mentions.changed
