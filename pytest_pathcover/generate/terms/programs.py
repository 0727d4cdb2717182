"""A program as a row of statements, and the `Let`s that tie them together.

Whatever drops or moves a prelude must leave each `Local` with its `Let` before it. A run does not
always show a breach, since a callback may never be called, but the test could not be written.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeVar, cast

from .nodes import (
    After,
    Enter,
    Invocation,
    Lambda,
    Let,
    Local,
    Node,
    Program,
    Term,
    main_call,
    preludes,
)
from .trees import contains, walk

_MAX_WORD = 30
_Term = TypeVar("_Term", bound=Term)


def program_of(before: Sequence[Node], main: Invocation) -> Program:
    program: Program = main
    for node in reversed(before):
        program = After((node, program))
    return program


def locals_in(term: Term) -> list[str]:
    return [part.name for _, part in walk(term) if isinstance(part, Local)]


def words_in(*terms: Term) -> list[str]:
    """The strings that are short enough to be names."""
    parts = (part for term in terms for _, part in walk(term))
    return list(dict.fromkeys(p for p in parts if type(p) is str and 0 < len(p) <= _MAX_WORD))


def calls_within(program: Program) -> Iterator[Program]:
    """Each call on the way to the main one, as a program of its own."""
    before = preludes(program)
    for index, node in enumerate([*before, main_call(program)]):
        for place, part in walk(node):
            if isinstance(part, Invocation) and (place or index < len(before)):
                yield program_of(before[:index], part)


def substituted(term: _Term, values: Mapping[str, Term]) -> _Term:
    """The term with these values in the place of the `Local`s of these names."""
    if isinstance(term, Local):
        return cast(_Term, values.get(term.name, term))
    if isinstance(term, Node) and term.children:
        return cast(_Term, term.having(*(substituted(child, values) for child in term.children)))
    return term


def renamed(term: _Term, names: Mapping[str, str]) -> _Term:
    if not isinstance(term, Node):
        return term
    children = [renamed(child, names) for child in term.children]
    if isinstance(term, Let | Local):
        return cast(_Term, type(term)(names.get(term.name, term.name), *children))
    return cast(_Term, term.having(*children))


def is_closed(program: Program) -> bool:
    """Does each `Local` have its `Let`?"""
    bound: set[str] = set()
    for node in [*preludes(program), main_call(program)]:
        if not bound.issuperset(locals_in(node)):
            return False
        if isinstance(node, Let):
            bound.add(node.name)
    return True


def without_prelude(program: Program, index: int) -> Program | None:
    """Without this prelude and those that use its object. None if the main call does."""
    before, main = preludes(program), main_call(program)
    kept: list[Node] = before[:index]
    gone: set[str] = set()
    for position, node in enumerate(before[index:], index):
        if position > index and gone.isdisjoint(locals_in(node)):
            kept.append(node)
        elif isinstance(node, Let):
            gone.add(node.name)
    return program_of(kept, main) if gone.isdisjoint(locals_in(main)) else None


def tidied(program: Program) -> Program:
    """With no name for an object that is not used, or that only the next statement uses, once."""
    uses = Counter(locals_in(program))
    row: list[Node] = [main_call(program)]  # last first
    for node in reversed(preludes(program)):
        if not isinstance(node, Let):
            row.append(node)
        elif not uses[node.name]:
            row += [node.value] if isinstance(node.value, Invocation | Enter) else []
        elif uses[node.name] == 1 and _can_take(row[-1], node):
            row[-1] = substituted(row[-1], {node.name: node.value})
        else:
            row.append(node)
    return program_of(row[:0:-1], cast(Invocation, row[0]))


def _can_take(user: Node, let: Let) -> bool:
    """A callback would build the object anew each time, or never."""
    return let.name in _used_at_once(user) and not contains(let.value, Enter)


def _used_at_once(term: Term) -> Iterator[str]:
    if isinstance(term, Local):
        yield term.name
    elif isinstance(term, Node) and not isinstance(term, Lambda):
        for child in term.children:
            yield from _used_at_once(child)
