"""Walk a term, and replace a part of it. Nothing here knows one kind of node from another."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TypeVar, cast

from .nodes import Node, Term

#: Child indexes, from the root down.
Place = tuple[int, ...]
_Root = TypeVar("_Root", bound=Node)


def walk(term: Term, place: Place = ()) -> Iterator[tuple[Place, Term]]:
    """Each part with its place, parents first."""
    yield place, term
    if isinstance(term, Node):
        for index, child in enumerate(term.children):
            yield from walk(child, (*place, index))


def children_of(term: Term) -> tuple[Term, ...]:
    return term.children if isinstance(term, Node) else ()


def part_at(term: Term, place: Place) -> Term:
    for index in place:
        term = children_of(term)[index]
    return term


def contains(term: Term, *kinds: type[Node]) -> bool:
    return any(isinstance(part, kinds) for _, part in walk(term))


def replace_at(root: _Root, place: Place, new: Term) -> _Root:
    """The caller sees to it that `new` may stand there: a step for a step, say."""
    if not place:
        return cast(_Root, new)
    child = cast(Node, root.children[place[0]])
    return root.with_child(place[0], replace_at(child, place[1:], new))
