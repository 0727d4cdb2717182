"""Two observations merge into what they share."""

import pytest

from pytest_pathcover.generate.protocol.cases import (
    Case,
    Fact,
    Finish,
    Rebind,
    Refusal,
    Relation,
    Unbind,
    Weakness,
    common_ground,
)
from pytest_pathcover.generate.terms.nodes import IT, RESULT, call


def case(*values, **fields):
    facts = tuple(
        Fact("result", Weakness.EXACT, RESULT, Relation.EQUALS, value) for value in values
    )
    plain = Case(
        call("m", "f"), (), 0b11, Finish.NOTHING, None, "", facts, None, (), False, {}, False
    )
    return plain._replace(**fields)


def test_only_shared_facts_and_hits_stay():
    merged = common_ground(case(1, "a"), case(True, "a", hits=0b10), "chance")
    assert merged == case("a", hits=0b10)


@pytest.mark.parametrize("other", [case(2), case(1, raises=("m", "E")), Refusal("hangs")])
def test_without_common_ground_there_is_no_case(other):
    assert common_ground(case(1), other, "chance") == Refusal("its outcome depends on chance")


def test_a_message_is_cut_at_the_first_word_that_varies():
    one, other = (case(raises=("m", "E"), message=f"bad id {n} given") for n in (1, 2))
    assert common_ground(one, other, "").message == "bad id"


def test_what_either_run_needs_reset_is_reset_once():
    first, again, other = Rebind(IT, "a", 1), Rebind(IT, "a", 2), Unbind(IT, "b")
    merged = common_ground(case(1, resets=(first,)), case(1, resets=(other, again)), "")
    assert merged.resets == (first, other)
