"""Name a test after what it shows, and when: `test_fare_returns_zero_when_age_below_5`.

The condition is the decision that sets its path apart from the function's other tests. Where no
such decision reads well, it is the exception's message or the input. The names of one function's
tests have distinct conditions, since those alone are the ids of a table's rows.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterator, Sequence

from ..protocol.cases import Case
from ..protocol.job import Goal
from ..terms.doors import behind
from ..terms.nodes import Call, Keyword, Method, Node, Term, bare, last_name, main_call
from ..terms.trees import walk
from .conditions import Phrase, phrase_of
from .expressions import snake_case
from .layout import WIDTH
from .outcomes import outcome_words, purpose_words
from .words import argument_words, code_words, prose_words, value_words

#: Characters of a name: what `def NAME():` leaves of a line, with a little to spare.
_LONGEST_NAME = WIDTH - 10
_DECISIONS = ("caught", "matched", "true", "false", "entered")
_ARGUMENT = 24


def function_words(goal: Goal, case: Case) -> str:
    """A test goes by the name of what it calls, even where it is there for a helper of that. One
    that calls a client goes by the function behind it."""
    name, called = goal.graph.name, main_call(case.program).ref
    if called[0] and not _calls(case, goal) and not behind(called):
        name = called[1] + ".__init__" * last_name(called)[:1].isupper()
    parts = name.replace("<lambda>", "lambda").split(".")
    return "_".join(filter(None, (re.sub(r"\W", "", snake_case(part)) for part in parts)))


def _calls(case: Case, goal: Goal) -> bool:
    called = main_call(case.program).ref[1]
    return goal.graph.name in (called, f"{called}.__init__", f"{called}.__new__")


def path_names(goal: Goal, cases: Sequence[Case]) -> list[str]:
    """Distinct words for each case; "" if there is nothing to say of a single one."""
    names, used = [], set[str]()
    for case in cases:
        room = room_for(goal, case)
        options = (words for words in _conditions(goal, case, cases, room) if words not in used)
        used.add(condition := next(options))
        names.append(named(case, condition, room))
    return names


def room_for(goal: Goal, case: Case) -> int:
    """The characters that the function's own words leave of a name."""
    return _LONGEST_NAME - len(f"test_{function_words(goal, case)}_")


def named(case: Case, condition: str, room: int) -> str:
    """The outcome and the condition. If both do not fit, the outcome gives way."""
    outcome = outcome_words(case, arguments_of(case))
    if not condition:
        is_plain = not case.raises and not outcome.endswith(("none", "false", "empty", "unchanged"))
        return (purpose_words(case, room) if is_plain else "") or outcome
    options = [f"{words}_when_{condition}" for words in (outcome, "raises" * bool(case.raises))]
    return next((name for name in options if len(name) <= room), options[-1]).lstrip("_")


def other_titles(goal: Goal, case: Case, words: str) -> list[str]:
    """The words, and others in case a test for another helper of the same function has them."""
    helper = code_words(goal.graph.name.rpartition(".")[2], _ARGUMENT)
    condition = words.partition("when_")[2]
    place = f"in_{helper}_when_{condition}" if condition else f"through_{helper}"
    inputs = (named(case, other, room_for(goal, case)) for other in input_words(case, []))
    return [words, *[place] * (not _calls(case, goal)), *inputs]


def arguments_of(case: Case) -> dict[str, Term]:
    """Those of the main call by name, without its receiver."""
    main = main_call(case.program)
    if behind(main.ref):  # they are a client's, and not the function's
        return {}
    given = list(zip(case.parameters, map(bare, main.children), strict=True))
    return dict(given[not isinstance(main, Call) :])


def _conditions(goal: Goal, case: Case, cases: Sequence[Case], room: int) -> Iterator[str]:
    """The best first, and without end."""
    room -= len("raises_" * bool(case.raises) + "when_")
    others = [other for other in cases if other is not case]
    telling, shared = _decisions(goal, case, others)
    inputs = list(input_words(case, others))
    said = [prose_words(case.message, room)] if case.raises else []
    options = [*telling[:2], *filter(None, said)]
    if not others:
        options += [*shared[:1] * bool(case.raises), ""]
    options += [f"{first}_and_{second}" for first in telling[:1] for second in (*shared, *inputs)]
    plain = {words for words in inputs if "_has_" not in words}
    unique = plain.difference(*map(_values, others))
    options += [*(words for words in inputs if words in unique), *shared, *inputs]
    options += [f"{first}_and_{second}" for first, second in itertools.combinations(inputs, 2)]
    yield from (option for option in options if len(option) <= room)
    yield from (option for option in options[:1] if option)
    yield from (f"input_is_variant_{number}" for number in itertools.count(1))


def _decisions(goal: Goal, case: Case, others: Sequence[Case]) -> tuple[list[str], list[str]]:
    """The words for those that say what the case is about, and for the rest; the best first."""
    edges, own = goal.graph.edges, goal.own(case.hits)
    taken = [index for index in goal.edges_in(own) if edges[index].outcome in _DECISIONS]
    arguments = dict(case.defaults) | arguments_of(case) if _calls(case, goal) else {}
    phrases: dict[int, Phrase] = {i: p for i in taken if (p := phrase_of(edges[i], arguments))}
    sharers = {i: sum(bool(goal.own(other.hits) & goal.bit(i)) for other in others) for i in taken}
    places = [(edges[i].line, edges[i].column, edges[i].code) for i in taken]
    raises = [index for index in goal.edges_in(own) if edges[index].code.startswith("raise")]
    raised = max(raises, default=len(edges))

    def is_passing(index: int) -> bool:
        """A loop, or a decision that went both ways, is no condition of the whole call."""
        return edges[index].outcome == "entered" or places.count(places[taken.index(index)]) > 1

    def order(index: int) -> tuple[int, ...]:
        if case.raises:  # the last decision before the `raise`
            return index > raised, edges[index].outcome == "entered", -index
        is_plain = edges[index].outcome == "false"
        is_visible = index in phrases and phrases[index].is_visible
        return sharers[index], is_passing(index), not is_visible, is_plain, -index

    ordered = sorted(taken, key=order)
    if case.raises:
        best = ordered[:1] if raises or not case.message else []
    elif others:
        best = [index for index in ordered if not sharers[index]] or ordered[:1]
    else:
        best = [i for i in ordered if i in phrases and phrases[i].is_visible and not is_passing(i)]
    rest = [index for index in ordered if index not in best and not is_passing(index)]
    telling, shared = ([phrases[i].words for i in part if i in phrases] for part in (best, rest))
    return telling, shared


def input_words(case: Case, others: Sequence[Case]) -> Iterator[str]:
    """`name_is_value` for the values in its program, those that the fewest others share first."""
    theirs = [set(_values(other)) for other in others]
    own = dict.fromkeys(_values(case))
    return iter(sorted(own, key=lambda words: sum(words in values for values in theirs)))


def _values(case: Case) -> Iterator[str]:
    arguments = arguments_of(case)
    for name, value in arguments.items():
        label = argument_words(name)
        parts = [part for _, part in walk(value) if not isinstance(part, Node)]
        if parts and isinstance(value, Node):
            yield from (
                f"{label}_has_{words}" for words in filter(None, map(value_words, parts[:2]))
            )
        elif words := value_words(value):
            yield f"{label}_is_{words}"
    main = main_call(case.program)
    for _, part in walk(case.program):  # what the receiver and the preludes were given
        if isinstance(part, Keyword) and part not in main.children and value_words(part.value):
            yield f"{code_words(part.name, _ARGUMENT)}_is_{value_words(part.value)}"
        elif isinstance(part, Call) and part is not main:
            texts = [value_words(c) for c in part.children[:3] if not isinstance(c, Node)]
            thing = code_words(part.ref[1].partition(".")[0], _ARGUMENT)
            yield from [f"{thing}_is_{'_'.join(texts)}"] * bool(texts)
        elif isinstance(part, Method) and part is not main:
            yield f"{value_words(part)}_was_called"
