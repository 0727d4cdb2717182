"""The parts of a test's name, and how they give way when the line is too short for all of them.

A name is a *subject*, an *outcome* and a *condition*: `test_fare`, `returns_zero`, `age_below_5`.
No part is ever cut in the middle of what it says.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from ..protocol.cases import Case
from ..protocol.job import Goal
from ..terms.doors import behind, may_be_borrowed_request
from ..terms.nodes import last_name, main_call
from .expressions import snake_case

#: A condition that starts with one of these needs no "when".
_CONNECTIVE = re.compile(r"(with|without|on|after|example)_")
#: A condition cannot lose the words before one of these, since they are what it speaks of.
_RELATION = re.compile(
    r"(is|has|in|not|at|just|above|below|equals|differs|starts|ends|does|matches|exists|length"
    r"|mod|of|can|cannot|should|and|or)_"
)
#: Characters that a subject should leave for the rest of a name.
_LEAST_ROOM = 34


class Title(NamedTuple):
    outcome: str = ""
    condition: str = ""

    def within(self, room: int) -> str:
        """If both do not fit, the outcome gives way."""
        brief = "raises" * self.outcome.startswith("raises")
        options = [(self.outcome, clause(self.condition))]
        if self.outcome == self.condition.replace("on_", "raises_", 1) and brief:
            options = [(f"re{self.outcome}", "")]
        options += ((brief, clause(words)) for words in shortenings(self.condition))
        options += [(self.outcome, ""), (brief, "")]
        texts = ("_".join(filter(None, option)) for option in options)
        return next((text for text in texts if len(text) <= room), "")


def clause(condition: str) -> str:
    return condition if not condition or _CONNECTIVE.match(condition) else f"when_{condition}"


def both(first: str, second: str) -> str:
    opening, other = _CONNECTIVE.match(first), _CONNECTIVE.match(second)
    if opening and other and opening[0] == other[0]:
        return f"{first}_and_{second[other.end() :]}"
    return f"{first}_{clause(second)}" if bool(opening) != bool(other) else f"{first}_and_{second}"


def shortenings(condition: str) -> Iterator[str]:
    """Itself, and then with less and less of what qualifies the noun at its start."""
    opening = found[0] if (found := _CONNECTIVE.match(condition)) else ""
    rest = condition.removeprefix(opening)
    while rest:
        yield opening + rest
        is_relation = _RELATION.match(rest)
        rest = rest.partition("_")[2]
        if is_relation or _RELATION.match(f"{rest}_"):
            return


def called_name(goal: Goal, case: Case) -> str:
    """A test goes by what it calls, even where it is there for a helper of that. One that calls a
    client goes by the function behind it, without the factory that defines that."""
    called = main_call(case.program).ref
    if behind(called) or may_be_borrowed_request(main_call(case.program)):
        return re.sub(r"^(_*[a-z]\w*\.)+", "", goal.graph.name)
    if not called[0] or calls(case, goal):
        return goal.graph.name
    return called[1] + ".__init__" * last_name(called)[:1].isupper()


def calls(case: Case, goal: Goal) -> bool:
    called = main_call(case.program).ref[1]
    return goal.graph.name in (called, f"{called}.__init__", f"{called}.__new__")


def subjects(names: Iterable[str], longest_name: int) -> dict[str, str]:
    """The words for each function of a file: all that fit, and enough to tell it from the rest."""
    forms = {name: list(_forms(name)) for name in names}
    limit = longest_name - len("test__") - _LEAST_ROOM
    options, dropped = {}, dict[str, int]()
    for name, (whole, *shorter) in forms.items():
        others = {form for other, theirs in forms.items() if other != name for form in theirs}
        options[name] = [whole, *(form for form in shorter if form not in others)]
        # The methods of one class all go by as few of its words as the longest leaves, or by one.
        owner, fitting = name.rpartition(".")[0], sum(len(form) <= limit for form in forms[name])
        dropped[owner] = max(
            dropped.get(owner, 0), min(len(forms[name]) - fitting, len(shorter) - 1)
        )
    chosen = {}
    for name, distinct in options.items():
        usual = distinct[min(dropped[name.rpartition(".")[0]], len(distinct) - 1) :]
        chosen[name] = next((form for form in usual if len(form) <= limit), distinct[-1])
    return chosen


def _forms(name: str) -> Iterator[str]:
    """The longest first. A class's name loses its words from the left."""
    parts = name.replace("<lambda>", "lambda").split(".")
    *owners, own = (re.sub(r"\W", "", snake_case(part)) for part in parts)
    words = [word for owner in owners for word in owner.split("_") if word]
    if f"{own}_".startswith("_".join(words) + "_"):  # as in `Median.median_of`
        words = []
    least = int(parts[-1].startswith("__") and bool(words))  # "init" or "eq" alone says nothing
    for start in range(len(words) + 1 - least):
        yield "_".join(filter(None, [*words[start:], own]))
