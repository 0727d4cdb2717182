"""Recognising series-parallel graphs, against the definition."""

import itertools
import random
from dataclasses import replace

import networkx as nx
import pytest

from pytest_pathcover.core.check.claims import CheckError
from pytest_pathcover.core.check.curves import check_series_parallel_tree
from pytest_pathcover.core.series_parallel.tree import series_parallel_tree
from tests.core.series_parallel.networks import series_parallel_pairs, wheatstone


def is_series_parallel(pairs, source, sink):
    """The recursive definition, tried on every split of the edges."""
    if len(pairs) == 1:
        return pairs[0] == (source, sink)
    for count in range(1, len(pairs)):
        for chosen in itertools.combinations(range(len(pairs)), count):
            one = [pairs[index] for index in chosen]
            other = [pair for index, pair in enumerate(pairs) if index not in chosen]
            shared = set(itertools.chain(*one)) & set(itertools.chain(*other))
            if shared == {source, sink}:
                return all(is_series_parallel(part, source, sink) for part in (one, other))
            if len(shared) == 1 and not shared & {source, sink}:
                (middle,) = shared
                if is_series_parallel(one, source, middle) and is_series_parallel(
                    other, middle, sink
                ):
                    return True
    return False


def test_recognition_agrees_with_the_definition():
    verdicts = []
    for seed in range(1500):
        rng = random.Random(seed)
        pairs = series_parallel_pairs(rng, rng.randint(1, 6))
        nodes = sorted(set(itertools.chain(*pairs)))
        pairs += [(rng.choice(nodes), rng.choice(nodes)) for _ in range(rng.randint(0, 2))]
        verdicts.append(is_series_parallel(pairs, 0, 1))
        assert (series_parallel_tree(nx.MultiDiGraph(pairs)) is not None) == verdicts[-1], seed
    assert 300 < sum(verdicts) < 1200


@pytest.mark.parametrize(
    "graph",
    [
        nx.DiGraph(),
        nx.DiGraph({"s": []}),
        nx.DiGraph({"s": ["t"], "alone": []}),
        nx.DiGraph(["st", "ab", "ba"]),
        nx.DiGraph(["st", "aa"]),
        wheatstone(),
    ],
)
def test_graphs_that_are_not_series_parallel(graph):
    assert series_parallel_tree(graph) is None


def test_the_checker_refuses_false_trees():
    graph = nx.DiGraph(["sa", "at", "st"])
    *rest, series, root = tree = series_parallel_tree(graph)
    for wrong in [
        (),
        tree[:-1],
        (*rest, series, replace(root, kind="series")),
        (*rest, replace(series, children=series.children[::-1]), root),
        (*rest, series, replace(root, children=(3, 3))),
    ]:
        with pytest.raises(CheckError):
            check_series_parallel_tree(graph, wrong)
