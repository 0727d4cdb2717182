"""Name an extra test after what it is there for. A covering test is named after its path."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ..protocol.cases import Chosen
from ..protocol.job import Goal
from ..terms.nodes import Node, bare, main_call
from .naming import code_words, path_names

_SIDES = {-1: "just_below", 0: "at", 1: "just_above"}
#: Characters of an operand's or a value's words.
_WORDS = 24


def names_of(goal: Goal, tests: Sequence[Chosen]) -> list[str]:
    """Distinct words for each test. Those of the covering ones do not depend on the others."""
    covering = [test.case for test in tests if not test.is_extra]
    by_path = path_names(goal, covering)
    taken, paths = set(by_path), iter(by_path)
    names = []
    for test in tests:
        if test.is_extra:
            raises = "raises_" * bool(test.case.raises)
            options = (f"{raises}when_{words}" for words in _descriptions(test, tests))
            names.append(next(option for option in options if option not in taken))
            taken.add(names[-1])
        else:
            names.append(next(paths))
    return names


def row_ids(names: Sequence[str]) -> list[str]:
    """The rows of one table. Its function's name has what they share."""
    ids: list[str] = []
    for name in names:
        stem = name.partition("when_")[2] or name or "plain"
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        ids.append(next(i for i in itertools.chain([stem], numbered) if i not in ids))
    return ids


def _descriptions(test: Chosen, tests: Sequence[Chosen]) -> Iterator[str]:
    """The best first, and without end."""
    found = []
    if boundary := test.boundary:
        left, right = (code_words(side, _WORDS) for side in (boundary.left, boundary.right))
        found += [f"{left}_{_SIDES[boundary.side]}_{right}"] * bool(left and right)
    others = [_arguments(other) for other in tests if other is not test]
    own = _arguments(test)
    for name in sorted(own, key=lambda name: sum(o.get(name) == own[name] for o in others)):
        found += [f"{name}_is_{own[name]}"] * bool(own[name])
    yield from found
    yield from (f"{found[0] if found else 'varied'}_{number}" for number in itertools.count(2))


def _arguments(test: Chosen) -> dict[str, str]:
    """Words for each argument of the main call that is a plain value."""
    values = map(bare, main_call(test.case.program).children)
    return {
        code_words(name, _WORDS): code_words(repr(value), _WORDS)
        for name, value in zip(test.case.parameters, values, strict=True)
        if not isinstance(value, Node)
    }
