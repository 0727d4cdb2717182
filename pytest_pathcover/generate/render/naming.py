"""Name a test after what it shows, and when: `test_fare_returns_zero_when_age_below_5`.

The condition is the decision that sets its path apart from the function's other tests. Where no
such decision reads well, it is the exception's message or the input. The titles of one function's
tests have distinct conditions, since those alone are the ids of a table's rows.
"""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

from ..protocol.cases import Case
from ..protocol.job import Goal
from ..terms.doors import behind, may_be_borrowed_request
from ..terms.nodes import (
    Call,
    DictOf,
    Display,
    Invocation,
    Keyword,
    Method,
    Node,
    Term,
    Then,
    bare,
    last_name,
    main_call,
    preludes,
)
from ..terms.stand_ins import EFFECT, RETURNS
from ..terms.trees import walk
from .conditions import Phrase, phrase_of
from .outcomes import outcome_words, purpose_words, says_how_it_differs
from .titles import Title, both, calls, clause, shortenings
from .words import argument_words, code_words, prose_words, value_words

_DECISIONS = ("caught", "matched", "true", "false", "entered")
_ARGUMENT = 24
#: So few numbers are listed, and more are counted.
_FEW_ITEMS = 3
_MISSING_FILE = "builtins", "FileNotFoundError"


def path_titles(goal: Goal, cases: Sequence[Case], rooms: Sequence[int]) -> list[Title]:
    """`rooms` are the characters that each one's subject leaves of a name."""
    titles, used = [], set[str]()
    for case, room in zip(cases, rooms, strict=True):
        options = (words for words in _conditions(goal, case, cases, room) if words not in used)
        used.add(condition := next(options))
        titles.append(titled(case, condition, room, cases))
    return titles


def titled(case: Case, condition: str, room: int, cases: Sequence[Case]) -> Title:
    """An outcome that all of the function's `cases` have is left out, unless it is all to say."""
    outcome = outcome_words(case, arguments_of(case))
    if not condition:
        is_plain = not (case.raises or says_how_it_differs(outcome))
        return Title((purpose_words(case, room) if is_plain else "") or outcome)
    others = {outcome_words(c, arguments_of(c)) for c in cases if c is not case and not c.raises}
    is_usual = others == {outcome} and not (case.raises or says_how_it_differs(outcome))
    return Title("" if is_usual else outcome, condition)


def other_titles(goal: Goal, case: Case, title: Title) -> list[Title]:
    """The title, and others in case a test for another helper of the same function has it."""
    helper = code_words(goal.graph.name.rpartition(".")[2], _ARGUMENT)
    place = (
        Title(f"in_{helper}", title.condition) if title.condition else Title(f"through_{helper}")
    )
    outcome = outcome_words(case, arguments_of(case))
    inputs = (Title(outcome, words) for words in input_words(case, []))
    return [title, *inputs, *[place] * (not calls(case, goal))]


def arguments_of(case: Case) -> dict[str, Term]:
    """Those of the main call by name, without its receiver."""
    main = main_call(case.program)
    if _is_a_clients(main):  # they are a client's, and not the function's
        return {}
    given = list(zip(case.parameters, map(bare, main.children), strict=True))
    return dict(given[not isinstance(main, Call) :])


def _is_a_clients(call: Invocation) -> bool:
    return bool(behind(call.ref)) or may_be_borrowed_request(call)


def numbered_examples() -> Iterator[str]:
    return (f"example_{number}" for number in itertools.count(2))


def _conditions(goal: Goal, case: Case, cases: Sequence[Case], room: int) -> Iterator[str]:
    """The best first, and without end."""
    room -= len("raises_") * bool(case.raises)
    others = [other for other in cases if other is not case]
    phrases, rest = _decisions(goal, case, others)
    telling, shared = ([phrase.words for phrase in part] for part in (phrases, rest))
    inputs = list(input_words(case, others))
    said = [prose_words(case.message, room - len("when_"))] if case.raises else []
    if case.raises == _MISSING_FILE and not case.message:  # no decision of the code led to that
        telling, shared, phrases = ["file_is_missing"], telling + shared, []
    options = [*telling[:2], *filter(None, said)]
    options += [words for first in telling[:1] for words in shortenings(first)]
    if not others:
        options += [*shared[:1] * bool(case.raises), ""]
    repeats = {*telling[:1], *(phrase.opposite for phrase in phrases[:1])}
    seconds = [words for words in (*shared, *inputs) if words not in repeats]
    options += [both(first, second) for first in telling[:1] for second in seconds]
    plain = {words for words in inputs if "_has_" not in words}
    unique = plain.difference(*map(_values, others))
    options += [*(words for words in inputs if words in unique), *shared, *inputs]
    options += itertools.starmap(both, itertools.combinations(inputs, 2))
    yield from (option for option in options if len(clause(option)) <= room)
    yield from (*options[:1], "")
    yield from numbered_examples()


def _decisions(goal: Goal, case: Case, others: Sequence[Case]) -> tuple[list[Phrase], list[Phrase]]:
    """Those that say what the case is about, and the rest; the best first."""
    edges, own = goal.graph.edges, goal.own(case.hits)
    taken = [index for index in goal.edges_in(own) if edges[index].outcome in _DECISIONS]
    arguments = dict(case.defaults) | arguments_of(case) if calls(case, goal) else {}
    phrases: dict[int, Phrase] = {i: p for i in taken if (p := phrase_of(edges[i], arguments))}
    sharers = {i: sum(bool(goal.own(other.hits) & goal.bit(i)) for other in others) for i in taken}
    places = [(edges[i].line, edges[i].column, edges[i].code) for i in taken]
    raises = [index for index in goal.edges_in(own) if edges[index].code.startswith("raise")]
    raised = max(raises, default=len(edges))
    # What the project's other tests take is not what this one is there for.
    new = [index for index in taken if goal.bit(index) & goal.wanted]

    def is_passing(index: int) -> bool:
        """A loop, or a decision that went both ways, is no condition of the whole call."""
        return edges[index].outcome == "entered" or places.count(places[taken.index(index)]) > 1

    def order(index: int) -> tuple[int, ...]:
        if case.raises:  # the last decision before the `raise`
            is_next = bool(raises) and edges[index].head == edges[raised].tail
            return not is_next, index > raised, is_passing(index), -index
        is_plain = edges[index].outcome == "false"
        is_visible = index in phrases and phrases[index].is_visible
        return sharers[index], index not in new, is_passing(index), not is_visible, is_plain, -index

    ordered = sorted(taken, key=order)
    steady = [index for index in ordered if index in phrases and not is_passing(index)]
    if case.raises:
        best = ordered[:1] if raises or not case.message else []
    elif others:
        best = [index for index in ordered if not sharers[index]] or ordered[:1]
    else:
        is_gap = bool(goal.own(-1) & ~goal.wanted)
        best = [i for i in steady if phrases[i].is_visible or (is_gap and i in new)]
    rest = [index for index in steady if index not in best]
    return [phrases[i] for i in best if i in phrases], [phrases[i] for i in rest]


def input_words(case: Case, others: Sequence[Case]) -> Iterator[str]:
    """`name_is_value` for the values in its program, those that the fewest others share first."""
    theirs = [set(_values(other)) for other in others]
    own = dict.fromkeys(_values(case))
    return iter(sorted(own, key=lambda words: sum(words in values for values in theirs)))


def _values(case: Case) -> Iterator[str]:
    for name, value in arguments_of(case).items():
        label = argument_words(name)
        yield from (f"{label}_{words}" for words in _predicates(value) if words != f"is_{label}")
    main = main_call(case.program)
    if _is_a_clients(main) and main.children[1:] and type(url := main.children[1]) is str:
        yield f"url_is_{value_words(url)}"
    steps = [node for node in preludes(case.program) if isinstance(node, Method)]
    for _, part in walk(case.program):  # what the receiver and the preludes were given
        if isinstance(part, Keyword) and part not in main.children and value_words(part.value):
            words = f"{code_words(part.name, _ARGUMENT)}_is_{value_words(part.value)}"
            yield from [words] * (part.name not in (RETURNS, EFFECT))
        elif isinstance(part, Call) and part is not main:
            texts = [value_words(c) for c in part.children[:3] if not isinstance(c, Node)]
            thing = code_words(part.ref[1].partition(".")[0], _ARGUMENT)
            yield from [f"{thing}_is_{'_'.join(texts)}"] * bool(texts)
        elif isinstance(part, Then) and isinstance(part.step, Method):
            steps.append(part.step)
    yield from (f"after_{value_words(step)}" for step in steps)


def _predicates(value: Term) -> Iterator[str]:
    """What can be said of an argument."""
    if not isinstance(value, Node) or not value.children:
        yield from (f"is_{words}" for words in [value_words(value)] if words)
        return
    texts = [part for _, part in walk(value) if type(part) is str and part.strip()]
    items = value.children
    if not isinstance(value, Display):
        yield from (f"has_{value_words(text)}" for text in texts[:2])
        is_class = isinstance(value, Call) and last_name(value.ref)[:1].isupper()
        yield from [f"is_{value_words(value)}"] * is_class
    elif len(items) <= _FEW_ITEMS and all(type(item) is int for item in items):
        yield f"{'is' if items[1:] else 'has_only'}_{'_'.join(map(value_words, items))}"
    else:
        yield from (f"has_{value_words(text)}" for text in texts[:2])
        noun = "key" if isinstance(value, DictOf) else "item"
        yield f"has_{len(items)}_{noun}s" if items[1:] else f"has_one_{noun}"
