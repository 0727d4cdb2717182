"""Build and change the terms of a set-up.

A set-up is changed by drawing a whole new one and taking a single part of it over. So each
library needs only one function that knows its vocabulary, and nothing has to be parsed back.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from random import Random
from typing import TypeVar, cast

from ...terms.nodes import (
    After,
    Assign,
    DictOf,
    Enter,
    Invocation,
    Keyword,
    Method,
    Node,
    Pair,
    Program,
    Term,
    Then,
    call,
    pair,
)

_Whole = TypeVar("_Whole", bound=Node)


def method(receiver: Term, name: str, /, *arguments: Term, **keywords: Term) -> Method:
    named = [Keyword(key, value) for key, value in keywords.items()]
    return Method(("", name), (receiver, *arguments, *named))


def mapping(items: Mapping[str, Term]) -> DictOf:
    return DictOf(tuple(pair(key, value) for key, value in items.items()))


def having_set(owner: Term, noun: str, name: str, value: Term) -> Then:
    """The object once this attribute is set. A test calls it `noun`."""
    return Then((Assign(("", f"{noun}.{name}"), (owner, value)),))


def patched_dict(target: Term, items: DictOf) -> Enter:
    """For a mapping that outlives the test."""
    return Enter((call("unittest.mock", "patch.dict", target, items),))


def after(steps: Iterable[Node], program: Program) -> Program:
    for step in reversed(list(steps)):
        program = After((step, program))
    return program


def grafted(old: _Whole, new: _Whole, random: Random) -> _Whole:
    """The old call or dict, with one argument or item as the new one has it, or lacks it."""
    if type(old) is not type(new) or old.label != new.label:
        return new
    mine, theirs = _slots(old), _slots(new)
    unlike = [slot for slot in {**mine, **theirs} if mine.get(slot) != theirs.get(slot)]
    if not unlike:
        return old
    slot = random.choice(unlike)
    if slot not in theirs:
        del mine[slot]
    elif slot in mine and _has_slots(mine[slot]) and _has_slots(theirs[slot]):
        mine[slot] = grafted(cast(Node, mine[slot]), cast(Node, theirs[slot]), random)
    else:
        mine[slot] = theirs[slot]
    return old.having(*sorted(mine.values(), key=lambda child: isinstance(child, Keyword)))


def regrafted(old: Sequence[Node], new: Sequence[Node], random: Random) -> list[Node]:
    """The old preludes, with one of the new ones grafted on its like or put in at its place."""
    steps, purposes = list(old), [_purpose(step) for step in old]
    index = random.choice([i for i, step in enumerate(new) if step not in old] or [0])
    if (purpose := _purpose(new[index])) in purposes:
        place = purposes.index(purpose)
        steps[place] = grafted(steps[place], new[index], random)
    else:
        earlier = [purposes.index(p) + 1 for p in map(_purpose, new[:index]) if p in purposes]
        steps.insert(max(earlier, default=0), new[index])
    return steps


def _purpose(step: Term) -> object:
    if isinstance(step, Enter):
        return _purpose(step.children[0])
    return (type(step), step.label) if isinstance(step, Node) else None


def _has_slots(term: Term) -> bool:
    return isinstance(term, DictOf | Invocation | Keyword | Pair | Enter | Then)


def _slots(node: Node) -> dict[Hashable, Term]:
    def slot(index: int, child: Term) -> Hashable:
        if isinstance(child, Keyword):
            return child.name
        return child.children[0] if isinstance(child, Pair) else index

    return {slot(index, child): child for index, child in enumerate(node.children)}
