"""Make many changes to a program in few runs.

Most parts of a large program do not matter to its job. So all changes are tried at once, and a
batch that fails is halved, as in delta debugging: k failures in n changes cost about k log n runs.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence

from ..inputs.catalog import Catalog
from ..terms.nodes import DictOf, Display, Invocation, Keyword, Node, Program, Term, TupleOf
from ..terms.stand_ins import WithMembers
from ..terms.trees import Place, children_of, part_at, replace_at, walk

#: A longer list is likely there for its length, or is a column of a table.
_FEW_ITEMS = 6
#: For each place the terms to put there: one to replace it, or none to drop it.
Changes = Mapping[Place, tuple[Term, ...]]


def with_all(program: Program, changes: Changes, holds: Callable[[Program], bool]) -> Program:
    changed = _changed(program, changes, sorted(changes, reverse=True))
    return changed if changes and holds(changed) else program


def with_most(program: Program, changes: Changes, holds: Callable[[Program], bool]) -> Program:
    def attempt(program: Program, places: Sequence[Place]) -> Program:
        changed = _changed(program, changes, places)
        if holds(changed):
            return changed
        if len(places) == 1:
            return program
        half = len(places) // 2
        return attempt(attempt(program, places[:half]), places[half:])

    return attempt(program, sorted(changes, reverse=True)) if changes else program


def _changed(program: Program, changes: Changes, places: Sequence[Place]) -> Program:
    """Later places must go first, since to drop a part moves those that come after it."""
    for place in places:
        parent = part_at(program, place[:-1])
        assert isinstance(parent, Node)
        program = replace_at(program, place[:-1], parent.with_child(place[-1], *changes[place]))
    return program


def optional_parts(program: Program, catalog: Catalog) -> Iterator[Place]:
    """The outermost options and items. A stand-in's members are all there for a reason."""
    last: Place | None = None
    for place, term in walk(program):
        if not place or (last is not None and place[: len(last)] == last):
            continue
        parent = part_at(program, place[:-1])
        is_item = isinstance(parent, Display) and not isinstance(parent, TupleOf)
        is_item = is_item and (isinstance(parent, DictOf) or len(children_of(parent)) <= _FEW_ITEMS)
        if is_item or (isinstance(term, Keyword) and _is_option(parent, place[-1], catalog)):
            last = place
            yield place


def as_by_default(program: Program, catalog: Catalog) -> Changes:
    """Drops the keywords that only say what the default does."""
    changes: dict[Place, tuple[Term, ...]] = {}
    for place, term in walk(program):
        call = part_at(program, place[:-1])
        if isinstance(term, Keyword) and isinstance(call, Invocation):
            entry = catalog.entry_of(call)
            parameter = entry.parameter(call, place[-1]) if entry else None
            is_alike = parameter and type(parameter.default) is type(term.value)
            if parameter and is_alike and parameter.optional and parameter.default == term.value:
                changes[place] = ()
    return changes


def _is_option(call: Term, index: int, catalog: Catalog) -> bool:
    if isinstance(call, WithMembers) or not isinstance(call, Invocation):
        return False
    entry = catalog.entry_of(call)
    parameter = entry.parameter(call, index) if entry else None
    return parameter is None or parameter.optional or parameter.is_variadic
