"""The index-level covering paths, against a search over all walks."""

import heapq
import itertools
import random
import subprocess
import sys

import networkx as nx
import pytest

from pytest_pathcover.core.components import strong_components
from pytest_pathcover.core.errors import InfeasibleError
from pytest_pathcover.core.paths.cover import cheapest_paths, fewest_paths


def best_cover(arcs, costs, required, source, sink, per_walk):
    """Dijkstra over (node, arcs covered); each walk costs ``per_walk`` on top of its arcs."""
    bits = {arc: 1 << position for position, arc in enumerate(required)}
    heap, done = [(0, -1, 0)], set()
    while heap:
        cost, node, covered = heapq.heappop(heap)
        if node == -1 and covered == sum(bits.values()):
            return cost
        if (node, covered) in done:
            continue
        done.add((node, covered))
        if node == -1:
            heapq.heappush(heap, (cost + per_walk, source, covered))
        if node == sink:
            heapq.heappush(heap, (cost, -1, covered))
        for arc, (tail, head) in enumerate(arcs):
            if tail == node:
                heapq.heappush(heap, (cost + costs[arc], head, covered | bits.get(arc, 0)))
    return None


def random_case(rng):
    size = rng.randint(1, 8)
    arcs = []
    for _ in range(rng.randint(1, 14)):
        ends = rng.randrange(size), rng.randrange(size)
        arcs.append(tuple(sorted(ends)) if rng.random() < 0.7 else ends)
    for node in range(1, size - 1):
        if rng.random() < 0.7:
            arcs += [(rng.randrange(node), node), (node, rng.randrange(node + 1, size))]
    required = rng.sample(range(len(arcs)), rng.randint(0, min(6, len(arcs))))
    return size, arcs, [rng.randint(0, 9) for _ in arcs], required


@pytest.mark.parametrize("seed", range(4))
def test_agrees_with_a_search_over_all_walks(seed):
    rng = random.Random(seed)
    for _ in range(400):
        size, arcs, costs, required = random_case(rng)
        sink = size - 1
        best = best_cover(arcs, costs, required, 0, sink, 10_000)
        if best is None:
            with pytest.raises(InfeasibleError):
                fewest_paths(size, arcs, required, 0, sink)
            continue
        count, cost = divmod(best, 10_000)

        antichain = fewest_paths(size, arcs, required, 0, sink)
        assert len(antichain) == count
        assert set(antichain) <= set(required)
        graph = nx.DiGraph(arcs)
        for one, other in itertools.permutations(antichain, 2):
            assert not nx.has_path(graph, arcs[one][1], arcs[other][0])

        cheapest = best_cover(arcs, costs, required, 0, sink, 0)
        for objective, least in ("count", cost), ("count-cost", cost), ("cost", cheapest):
            walks = cheapest_paths(size, arcs, costs, required, 0, sink, objective)
            for path in walks.paths:
                assert [0] + [arcs[arc][1] for arc in path] == [arcs[a][0] for a in path] + [sink]
            used = [arc for path in walks.paths for arc in path]
            assert set(required) <= set(used)
            assert walks.cost == sum(costs[arc] for arc in used) >= least
            assert walks.cost == least or not walks.optimal
            assert objective == "cost" or len(walks.paths) == count


def test_a_loop_needs_a_walk_to_reach_it():
    arcs = [(0, 1), (1, 2), (2, 1), (1, 3), (0, 3)]
    assert fewest_paths(4, arcs, [1, 4], 0, 3) == [1, 4]
    walks = cheapest_paths(4, arcs, [1] * 5, [1], 0, 3, "cost")
    assert walks == ([[0, 1, 2, 3]], 4, True)


def test_nested_loops_with_many_entrances_still_take_the_fewest_walks():
    rng = random.Random(0)
    unproved = 0
    for _ in range(150):
        size = rng.randint(10, 60)
        arcs = [(node, node + 1) for node in range(size - 1)]
        for tail in rng.choices(range(size), k=size):
            arcs.append((tail, min(size - 1, max(0, tail + rng.randint(-3, 6)))))
        required = rng.sample(range(len(arcs)), size // 5)
        costs = [rng.randint(0, 9) for _ in arcs]
        walks = cheapest_paths(size, arcs, costs, required, 0, size - 1, "count-cost")
        assert len(walks.paths) == len(fewest_paths(size, arcs, required, 0, size - 1))
        assert set(required) <= {arc for path in walks.paths for arc in path}
        unproved += not walks.optimal
    assert unproved > 10


def test_strong_components_are_in_topological_order():
    rng = random.Random(0)
    for _ in range(300):
        size, arcs, _, _ = random_case(rng)
        component = strong_components(size, arcs)
        graph = nx.DiGraph(arcs)
        graph.add_nodes_from(range(size))
        expected = list(nx.strongly_connected_components(graph))
        assert sorted(set(component)) == list(range(len(expected)))
        assert all(len({component[node] for node in nodes}) == 1 for nodes in expected)
        assert all(component[tail] <= component[head] for tail, head in arcs)


def test_import_is_light():
    code = (
        "import sys, pytest_pathcover.core.paths.cover;"
        "assert not {'networkx', 'highspy', 'pytest', 'astroid'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
