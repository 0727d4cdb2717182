"""A name tells the outcome and the condition."""

import pytest

from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.render.expressions import snake_case
from pytest_pathcover.generate.render.module import Style, render_module
from pytest_pathcover.generate.render.titles import subjects
from pytest_pathcover.generate.terms.nodes import DictOf, ListOf, Method, call, pair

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

    def side(number, table=None):
        if table is not None:
            return table["side"]
        return "left" if number % 2 else "right"

    def number_in(text):
        try:
            return int(text)
        except ValueError:
            return -1

    def apply_discounts_to_the_basket(basket, loyalty_point_balance):
        if loyalty_point_balance > 100:
            return basket - 5
        return basket

    def checked_sizes(sizes):
        for size in sizes:
            is_negative = size < 0
            if is_negative:
                raise ValueError
        return sizes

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

    def of(function, *programs, width=88):
        goal = next(n for n, goal in enumerate(lib.job.goals) if goal.graph.name == function)
        tests = [Chosen(goal, True, lib.observe(program)) for program in programs]
        _, found = render_module(lib.job, 0, tests, None, Style(width=width))
        return [name.removeprefix("test_") for name in found]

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
    assert names("Door.lock", lock) == ["door_lock_updates_is_locked_when_not_locked"]


def test_conditions_are_put_as_a_person_would(names):
    table = DictOf((pair("side", "top"),))
    programs = call("lib", "side", 3), call("lib", "side", 2), call("lib", "side", 2, table=table)
    assert names("side", *programs) == [
        "side_when_number_is_odd",
        "side_when_number_is_even",
        "side_with_table",
    ]
    assert names("number_in", call("lib", "number_in", "x")) == ["number_in_on_value_error"]


def test_a_decision_in_a_loop_is_named_by_the_outcome_that_raised(names):
    program = call("lib", "checked_sizes", ListOf((1, -1)))
    assert names("checked_sizes", program) == ["checked_sizes_raises_value_error_when_negative"]


def test_on_a_short_line_a_condition_loses_its_qualifiers_and_not_its_end(names):
    function = "apply_discounts_to_the_basket"
    programs = (call("lib", function, 30, points) for points in (101, 5))
    found = names(function, *programs, width=72)
    assert [name.removeprefix(function) for name in found] == [
        "_when_point_balance_above_100",
        "_when_point_balance_at_most_100",
    ]


def test_a_long_class_gives_up_only_the_words_that_tell_nothing_apart():
    functions = "BaseRemoteAccountManager.request_reset", "ReadError.__str__", "WriteError.__str__"
    assert list(subjects(functions, 50).values()) == [
        "request_reset",
        "read_error_str",
        "write_error_str",
    ]


def test_the_methods_of_a_class_go_by_the_same_words_of_it():
    functions = "BaseAccountManager.get", "BaseAccountManager.request_reset"
    assert list(subjects(functions, 62).values()) == ["manager_get", "manager_request_reset"]


@pytest.mark.parametrize(
    "words", ["IPv4 Address", "User OAuth Token", "HTTP Error", "Allowed URLs", "Py JWT Error"]
)
def test_an_abbreviation_stays_one_word(words):
    assert snake_case(words.replace(" ", "")) == words.lower().replace(" ", "_")
