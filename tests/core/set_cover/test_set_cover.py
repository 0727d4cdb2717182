"""Set cover and budgeted coverage against brute force, with HiGHS and without."""

import random
import sys
from itertools import combinations

import pytest

from pytest_pathcover.core import InputError, max_coverage, min_set_cover
from pytest_pathcover.core.set_cover import minimum


@pytest.fixture(params=["highs", "own search"])
def solver(request, monkeypatch):
    if request.param == "highs":
        pytest.importorskip("highspy")
        monkeypatch.setattr(minimum, "_FEW_SETS", 0)
    else:
        monkeypatch.setitem(sys.modules, "highspy", None)


def instance(seed):
    """Half of them have each element in two or three sets, which reductions rarely settle."""
    rng = random.Random(seed)
    names, elements = range(rng.randint(3, 9)), range(rng.randint(0, 16))
    sets = {name: [] for name in names}
    for element in elements:
        for name in rng.sample(names, rng.randint(*[(2, 3), (1, len(names))][seed % 2])):
            sets[name] += [element] * rng.randint(1, 2)
    low, high = rng.choice([(1, 1), (0, 3), (5, 9), (10**12, 10**12 + 9)])
    return rng, sets, {name: rng.randint(low, high) for name in names}


def union(sets, chosen):
    return {element for name in chosen for element in sets[name]}


def choices(sets):
    return (chosen for size in range(len(sets) + 1) for chosen in combinations(sets, size))


@pytest.mark.usefixtures("solver")
def test_the_cheapest_cover_is_that_of_brute_force():
    unproved = 0
    for seed in range(200):
        _, sets, costs = instance(seed)
        everything = union(sets, sets)
        least = min(sum(map(costs.get, c)) for c in choices(sets) if union(sets, c) == everything)
        exact, hasty = (min_set_cover(sets, costs, time_limit=limit) for limit in (60, 0))
        assert (exact.cost, exact.optimal) == (least, True), seed
        for cover in exact, hasty:
            assert union(sets, cover.chosen) == everything
            assert cover.lower_bound <= least <= cover.cost == sum(map(costs.get, cover.chosen))
            assert all(union(sets, {*cover.chosen} - {n}) != everything for n in cover.chosen)
        unproved += not hasty.optimal
    assert unproved > 10


@pytest.mark.usefixtures("solver")
def test_the_best_coverage_is_that_of_brute_force():
    for seed in range(120):
        rng, sets, costs = instance(seed)
        values = {element: rng.randint(0, 4) for element in union(sets, sets)}
        budget = rng.randint(0, sum(costs.values()) // 2)
        affordable = (c for c in choices(sets) if sum(map(costs.get, c)) <= budget)
        most = max(sum(map(values.get, union(sets, chosen))) for chosen in affordable)
        exact, hasty = (max_coverage(sets, budget, costs, values, time_limit=t) for t in (60, 0))
        assert (exact.value, exact.optimal) == (most, True), seed
        for found in exact, hasty:
            assert found.cost == sum(map(costs.get, found.chosen)) <= budget
            assert found.value == sum(map(values.get, union(sets, found.chosen)))
            assert found.value <= most <= found.upper_bound


@pytest.mark.usefixtures("solver")
def test_independent_parts_add_up():
    """An odd ring of n pairs needs (n + 1) / 2 of them."""
    rings = {(n, at): [(n, at), (n, (at + 1) % n)] for n in (3, 5, 21) for at in range(n)}
    cover = min_set_cover(rings)
    assert (cover.cost, cover.lower_bound) == (2 + 3 + 11, 16)


def test_nothing_to_cover():
    assert min_set_cover({}).chosen == min_set_cover({"a": []}).chosen == ()
    assert min_set_cover({"a": []}, time_limit=0).optimal
    assert max_coverage({}, 1).optimal


@pytest.mark.parametrize("costs", [{}, {"a": -1}, {"a": 0.5}])
def test_a_bad_cost_is_named(costs):
    with pytest.raises(InputError, match="the cost of 'a'"):
        min_set_cover({"a": [1]}, costs)
