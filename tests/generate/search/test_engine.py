"""The search and the shrinker, in this process."""

import math
from random import Random

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.protocol.archive import union
from pytest_pathcover.generate.protocol.messages import Candidate, Effort
from pytest_pathcover.generate.search.engine import Engine
from pytest_pathcover.generate.search.hints import Hints
from pytest_pathcover.generate.search.ranking import ILL_TYPED, Ranking
from pytest_pathcover.generate.search.shrinking import shrink
from pytest_pathcover.generate.terms.nodes import call

SOURCE = """
    def route(path: str, size: int):
        if path == "/admin/users" and size > 4096:
            return "large"
        return "other"
"""


@pytest.fixture
def lib(load):
    return load(SOURCE, spied=True)


def searched(lib, seed):
    sent = []
    Engine(lib.runner, lib.spy, lib.catalog, seed, sent.append).search({0}, math.inf, lambda: None)
    return sent


def test_every_edge_is_found_and_each_candidate_does_what_it_claims(lib):
    sent, goal = searched(lib, 0), lib.job.goals[0]
    candidates = [message for message in sent if isinstance(message, Candidate)]
    assert union(candidates) == goal.wanted
    assert all(
        goal.own(lib.runner.run(c.program).hits) & goal.wanted == c.takes for c in candidates
    )
    assert isinstance(sent[-1], Effort)
    assert sent[-1].runs > 0
    assert sent[-1].approaches == ()


def test_shrinking_stops_at_the_boundary(lib):
    program = call("lib", "route", "some/long/path.txt", 987654)
    small = shrink(program, lib.catalog, lambda other: other.children[1] > 4096, 1000)
    assert small.children[0] == "abc"
    assert 4096 < small.children[1] <= 5000


def test_a_hint_puts_in_the_value_that_was_compared(lib):
    hints = Hints(Builder(lib.catalog, Random(0)))
    hinted = {hints.apply(call("lib", "route", "x", 1), "Eq", ("x", "/a")) for _ in range(20)}
    assert call("lib", "route", "/a", 1) in hinted


def test_an_ill_typed_call_ranks_below_a_plain_one(lib):
    ranking = Ranking(lib.catalog, {})
    programs = call("lib", "route", "x", 1), call("lib", "route", None, 1)
    assert [ranking.of_program(p, lib.runner.run(p)) for p in programs] == [0, ILL_TYPED]
