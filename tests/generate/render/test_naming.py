"""A name tells the outcome and the condition."""

import pytest

from pytest_pathcover.generate.render.naming import function_words, path_names
from pytest_pathcover.generate.terms.nodes import Method, call

SOURCE = '''
    def fare(age, coupon="", member=False):
        if age < 0:
            raise ValueError("no such age")
        if coupon.startswith("FREE"):
            return 0
        if member:
            return None
        return 4

    def dashed(title):
        """Replace the spaces with dashes, for use in a URL."""
        return title.replace(" ", "-")

    def is_doubled(s):
        if s[len(s) // 2 - 1] == s[len(s) // 2]:
            return True
        return False

    def _checked(count):
        if (count * 7) % 5 > count - 1:
            raise ValueError("A dozen is the least order. Ask for more.")

    def order(count):
        _checked(count)

    class Door:
        def __init__(self):
            self.is_locked = False

        def lock(self):
            if not self.is_locked:
                self.is_locked = True
'''


@pytest.fixture
def names(load):
    lib = load(SOURCE)

    def of(function, *programs):
        goal = next(goal for goal in lib.job.goals if goal.graph.name == function)
        cases = [lib.observe(program) for program in programs]
        both = zip(cases, path_names(goal, cases), strict=True)
        return [f"{function_words(goal, case)}_{words}" for case, words in both]

    return of


def test_the_condition_is_the_decision_that_sets_a_path_apart(names):
    assert names(
        "fare",
        call("lib", "fare", -1),
        call("lib", "fare", 30, coupon="FREE1"),
        call("lib", "fare", 30, member=True),
        call("lib", "fare", 30),
    ) == [
        "fare_raises_value_error_when_age_below_0",
        "fare_returns_zero_when_coupon_starts_with_free",
        "fare_returns_none_when_member_is_true",
        "fare_when_member_is_false",
    ]


def test_without_decisions_the_docstring_speaks(names):
    assert names("dashed", call("lib", "dashed", "a b")) == ["dashed_replaces_spaces_with_dashes"]


def test_the_input_stands_for_a_decision_that_does_not_read(names):
    programs = (call("lib", "is_doubled", word) for word in ("noon", "moat"))
    assert names("is_doubled", *programs) == [
        "is_doubled_returns_true_when_text_is_noon",
        "is_doubled_returns_false_when_text_is_moat",
    ]


def test_a_helpers_test_goes_by_its_caller_and_its_message(names):
    assert names("_checked", call("lib", "order", 1)) == [
        "order_raises_value_error_when_dozen_is_least_order"
    ]


def test_a_change_is_an_outcome(names):
    lock = Method(("lib", "Door.lock"), (call("lib", "Door"),))
    assert names("Door.lock", lock) == ["door_lock_updates_is_locked_when_it_is_not_locked"]
