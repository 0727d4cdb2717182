"""Solve a flow, circulation, set of paths or tour, and check what comes back."""

import os

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.core.graphs import rank

METHODS = ["primal-dual", "augmentation", "scaling", "partial-scaling"]


# PATHCOVER_ROUNDS=20 makes the random tests twenty times as long.
ROUNDS = int(os.environ.get("PATHCOVER_ROUNDS", "1"))


def solve_and_check(graph, source, sink, objective, walks, **options):
    """Return the checked result, or None if there is proved to be none."""
    try:
        if walks and source == sink:
            result = core.postman_tour(graph, source, objective, **options)
            certified = check.check_tour(graph, source, result, objective)
        elif walks:
            result = core.covering_paths(graph, source, sink, objective, **options)
            certified = check.check_paths(graph, source, sink, result, objective)
        elif source == sink:
            result = core.min_circulation(graph, source, objective, **options)
            certified = check.check_circulation(graph, source, result, objective)
        else:
            result = core.min_flow(graph, source, sink, objective, **options)
            certified = check.check_flow(graph, source, sink, result, objective)
    except core.InfeasibleError as error:
        witness = error.witness
    else:
        assert result.optimal or not certified
        return result
    if witness is not None:
        check.check_infeasible(graph, source, sink, witness)
    elif not walks:
        assert not all(directed for *_, directed in graph.edges(data="directed"))
    return None


def score(objective, result):
    return result and rank(objective, result.value, result.cost)


def assert_honest(result, objective, best):
    """The answer and its bounds enclose the optimum."""
    assert score(objective, result) >= best
    assert score(objective, result) == best or not result.optimal
    if objective != "cost":
        assert result.value_bound <= best[0]
    if objective != "count":
        assert result.cost_bound <= best[-1]
        assert result.cost_bound <= result.cost
