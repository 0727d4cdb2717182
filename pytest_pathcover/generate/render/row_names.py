"""Name an extra test after what it is there for. A covering test is named after its path."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ..protocol.cases import Case, Chosen
from ..protocol.job import Goal
from ..terms.nodes import Keyword, main_call
from .conditions import operand_words
from .naming import arguments_of, input_words, numbered_examples, path_titles, titled
from .outcomes import outcome_words, purpose_words
from .titles import Title, both
from .words import prose_words

_SIDES = {-1: "just_below", 0: "at", 1: "just_above"}
#: Characters of a message's words.
_MESSAGE = 48


def titles_of(goal: Goal, tests: Sequence[Chosen], rooms: Sequence[int]) -> list[Title]:
    """A distinct one for each test. Those of the covering ones do not depend on the others."""
    covering = {number: test.case for number, test in enumerate(tests) if not test.is_extra}
    by_path = path_titles(goal, list(covering.values()), [rooms[number] for number in covering])
    titles = dict(zip(covering, by_path, strict=True))
    taken, cases = {title.condition for title in by_path}, [test.case for test in tests]
    for number, test in enumerate(tests):
        if test.is_extra:
            condition = next(words for words in _descriptions(test, tests) if words not in taken)
            taken.add(condition)
            titles[number] = titled(test.case, condition, rooms[number], cases)
    return [titles[number] for number in range(len(tests))]


def row_ids(titles: Sequence[Title]) -> list[str]:
    """The rows of one table. Its function's name has what they share."""
    return [title.condition or "typical_input" for title in titles]


def table_titles(cases: Sequence[Case], room: int) -> list[Title]:
    """For a table's function, the best first: what its rows show, and what they all are given."""
    first = cases[0]
    outcomes = {outcome_words(case, arguments_of(case)) for case in cases}
    keywords = [c.name for c in main_call(first.program).children if isinstance(c, Keyword)]
    options = f"with_{'_and_'.join(keywords)}" if keywords else ""
    shown = outcomes.pop() if len(outcomes) == 1 else ""
    shown = shown or ("" if options else purpose_words(first, room))
    inputs = [list(input_words(case, [])) for case in cases]
    common = [words for words in inputs[0] if all(words in others for others in inputs)]
    return [Title(shown, condition) for condition in (options, *common)]


def _descriptions(test: Chosen, tests: Sequence[Chosen]) -> Iterator[str]:
    """The best first, and without end."""
    found = []
    if boundary := test.boundary:
        left, right = (operand_words(side) for side in (boundary.left, boundary.right))
        found += [f"{left}_{_SIDES[boundary.side]}_{right}"] * bool(left and right)
    found += filter(None, [prose_words(test.case.message, _MESSAGE)])
    inputs = list(input_words(test.case, [other.case for other in tests if other is not test]))
    yield from (*found, *inputs)
    yield from itertools.starmap(both, itertools.combinations(inputs, 2))
    yield from numbered_examples()
