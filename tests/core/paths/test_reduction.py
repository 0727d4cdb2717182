"""Folding series, parallels and self-loops first gives what the flow solver gives alone."""

import itertools
import random

import pytest

from pytest_pathcover.core.paths import cover, reduction


def grown(generator, loops):
    """A random graph from 0 to 1, grown by splitting, doubling and adding arcs."""
    arcs, order = [(0, 1)], [0, 1]
    for _ in range(generator.randint(0, 14)):
        roll, index = generator.random(), generator.randrange(len(arcs))
        tail, head = arcs[index]
        if roll < 0.5:
            arcs[index : index + 1] = (tail, len(order)), (len(order), head)
            order.insert(order.index(tail) + 1, len(order))
        elif roll < 0.75:
            arcs.append((tail, head))
        elif roll < 0.9:
            arcs.append(tuple(sorted(generator.sample(order, 2), key=order.index)))
        elif loops and len(order) > 2:
            arcs.append(tuple(generator.choices(order[1:-1], k=2)))
    return len(order), arcs


@pytest.mark.parametrize("objective", ["count-cost", "cost"])
def test_folded_answers_equal_the_flow_solvers(objective):
    for seed in range(1500):
        generator = random.Random(seed)
        size, arcs = grown(generator, loops=seed % 2)
        required = [arc for arc in range(len(arcs)) if generator.random() < 0.6]
        costs = [generator.randint(0, 5) for _ in arcs]
        count = len(cover.fewest_paths(size, arcs, required, 0, 1))
        apart = reduction.fewest_paths(size, arcs, required, 0, 1)
        assert len(cover.fewest_paths(size, arcs, apart, 0, 1)) == len(apart) == count
        expected = cover.cheapest_paths(size, arcs, costs, required, 0, 1, objective)
        paths = reduction.cheapest_paths(size, arcs, costs, required, 0, 1, objective)
        for path in paths:
            assert (arcs[path[0]][0], arcs[path[-1]][1]) == (0, 1)
            assert all(arcs[a][1] == arcs[b][0] for a, b in itertools.pairwise(path))
        assert set(required) <= {arc for path in paths for arc in path}
        assert objective == "cost" or len(paths) == count
        cost = sum(costs[arc] for path in paths for arc in path)
        assert cost == expected.cost or not expected.optimal
