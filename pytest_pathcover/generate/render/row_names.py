"""Name an extra test after what it is there for. A covering test is named after its path."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ..protocol.cases import Case, Chosen
from ..protocol.job import Goal
from ..terms.nodes import Keyword, main_call
from .naming import arguments_of, input_words, named, path_names, room_for
from .outcomes import outcome_words, purpose_words
from .words import code_words, prose_words

_SIDES = {-1: "just_below", 0: "at", 1: "just_above"}
#: Characters of an operand's or a value's words.
_WORDS = 24
#: And of what the docstring says, after the function's own name.
_PURPOSE = 42


def names_of(goal: Goal, tests: Sequence[Chosen]) -> list[str]:
    """Distinct words for each test. Those of the covering ones do not depend on the others."""
    covering = [test.case for test in tests if not test.is_extra]
    by_path = path_names(goal, covering)
    taken, paths = {name.partition("when_")[2] for name in by_path}, iter(by_path)
    names = []
    for test in tests:
        if test.is_extra:
            condition = next(words for words in _descriptions(test, tests) if words not in taken)
            taken.add(condition)
            names.append(named(test.case, condition, room_for(goal, test.case)))
        else:
            names.append(next(paths))
    return names


def row_ids(names: Sequence[str]) -> list[str]:
    """The rows of one table. Its function's name has what they share."""
    ids: list[str] = []
    for name in names:
        stem = name.partition("when_")[2] or "typical_input"
        numbered = (f"{stem}_{number}" for number in itertools.count(2))
        ids.append(next(i for i in itertools.chain([stem], numbered) if i not in ids))
    return ids


def table_titles(cases: Sequence[Case], names: Sequence[str]) -> list[str]:
    """Words for a table's function, the best first: what its rows show, and with which options."""
    first = cases[0]
    outcomes = {outcome_words(case, arguments_of(case)) for case in cases}
    keywords = [c.name for c in main_call(first.program).children if isinstance(c, Keyword)]
    options = f"with_{'_and_'.join(keywords)}" if keywords else ""
    shown = outcomes.pop() if len(outcomes) == 1 else ""
    shown = shown or ("" if options else purpose_words(first, _PURPOSE))
    title = "_".join(filter(None, [shown, options]))
    return [title, *(f"{title}_as_when_{row}".lstrip("_") for row in row_ids(names))]


def _descriptions(test: Chosen, tests: Sequence[Chosen]) -> Iterator[str]:
    """The best first, and without end."""
    found = []
    if boundary := test.boundary:
        left, right = (code_words(side, _WORDS) for side in (boundary.left, boundary.right))
        found += [f"{left}_{_SIDES[boundary.side]}_{right}"] * bool(left and right)
    found += filter(None, [prose_words(test.case.message, 2 * _WORDS)])
    inputs = list(input_words(test.case, [other.case for other in tests if other is not test]))
    yield from (*found, *inputs)
    yield from (f"{first}_and_{second}" for first, second in itertools.combinations(inputs, 2))
    yield from (f"input_is_variant_{number}" for number in itertools.count(1))
