import copy
import itertools
import math
import pickle
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import pytest

from pytest_pathcover.core.check.claims import CheckError
from pytest_pathcover.core.check.dijoins import (
    check_cedar,
    check_dijoin,
    check_dijoin_packing,
    check_disjoint_dijoins,
    check_lobes,
)
from pytest_pathcover.core.dijoins import (
    cedar_decomposition,
    critical_edges,
    flush_cycle,
    is_dijoin,
    lobe_decomposition,
    min_dijoin,
    pack_dijoins,
    two_disjoint_dijoins,
)
from pytest_pathcover.core.dijoins.blocks import Digraph
from pytest_pathcover.core.dijoins.covering import missed_shore
from pytest_pathcover.core.dijoins.jumping import Order, StrictSets
from pytest_pathcover.core.errors import InfeasibleError, InputError, UndecidedError


def digraph(*edges):
    graph = nx.MultiDiGraph()
    for tail, head, value in edges:
        graph.add_edge(tail, head, cost=value, weight=value)
    return graph


def random_digraph(rng, size, extra, values):
    """Connected, and acyclic, bipartite or cyclic by turns, with parallel edges."""
    pairs = [(rng.randrange(node), node) for node in range(1, size)]
    pairs += [(rng.randrange(size), rng.randrange(size)) for _ in range(extra)]
    key = rng.choice([lambda node: node, lambda node: (node % 2, node)])
    turned = rng.choice([0, 0, 0.15])
    pairs = [sorted(pair, key=key, reverse=rng.random() < turned) for pair in pairs]
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(rng.sample(range(size), size))
    graph.update(digraph(*[(*pair, rng.choice(values)) for pair in pairs]))
    return graph


def small_digraphs(count):
    for seed in range(count):
        rng = random.Random(seed)
        values = rng.choice([[1], [0, 1, 2], range(10), [0, 1, 10**30, 10**30 + 1]])
        yield rng, random_digraph(rng, rng.randint(1, 7), rng.randint(0, 8), values)


def directed_cuts(graph):
    """Every shore with its cut, by enumeration."""
    edges = list(graph.edges)
    return {
        shore: {edge for edge in edges if edge[0] in shore and edge[1] not in shore}
        for count in range(1, len(graph))
        for shore in map(frozenset, itertools.combinations(graph, count))
        if not any(edge[1] in shore and edge[0] not in shore for edge in edges)
    }


def least_cost(graph, cuts):
    """Branch on the edges of the smallest cut that is not met yet."""
    if not cuts:
        return 0
    return min(
        graph.edges[edge]["cost"] + least_cost(graph, [cut for cut in cuts if edge not in cut])
        for edge in min(cuts, key=len)
    )


def forward_edges(walks):
    return {step.edge for steps in walks for step in steps if step.forward}


def test_the_minimum_agrees_with_brute_force():
    for _, graph in small_digraphs(2000):
        dijoin = min_dijoin(graph)
        check_dijoin(graph, dijoin)
        assert dijoin.cost == least_cost(graph, list(directed_cuts(graph).values()))
        assert tuple(critical_edges(graph, dijoin.edges)) == dijoin.edges


def test_larger_minima_are_proved_by_their_packings():
    for seed in range(150):
        rng = random.Random(seed)
        size = rng.randint(10, 50)
        values = rng.choice([[0, 1], [0, 1, 2, 3], range(1000)])
        graph = random_digraph(rng, size, rng.randint(size // 2, 3 * size), values)
        check_dijoin(graph, min_dijoin(graph))


def test_500_nodes_and_2000_edges():
    graph = random_digraph(random.Random(1), 500, 1501, range(1, 101))
    check_dijoin(graph, min_dijoin(graph))
    check_dijoin_packing(graph, pack_dijoins(graph))


def test_jumping_trees_and_the_sweep_agree_with_the_definition():
    for seed in range(600):
        rng = random.Random(seed)
        size = rng.randint(2, 8)
        pairs = [(rng.randrange(node), node) for node in range(1, size)]
        pairs += [sorted(rng.sample(range(size), 2)) for _ in range(rng.randint(0, 6))]
        graph = Digraph(size, *zip(*pairs, strict=True))
        chosen = [False] * len(pairs)
        while missed_shore(graph, chosen) is not None:
            chosen[rng.randrange(len(pairs))] = True
        expected = [2**size - 1] * size
        for shore in range(2**size):
            sides = [(shore >> tail & 1) - (shore >> head & 1) for tail, head in pairs]
            if min(sides) >= 0 and sum(itertools.compress(sides, chosen)) == 1:
                for node in range(size):
                    expected[node] &= -1 if shore >> node & 1 else ~shore
        strict_sets = StrictSets(Order(graph), chosen)
        assert [strict_sets.jumping_tree(node) for node in range(size)] == expected, seed
        assert strict_sets.sweep() == expected, seed


def test_dijoins_and_critical_edges_agree_with_enumeration():
    for rng, graph in small_digraphs(1500):
        cuts = directed_cuts(graph)
        chosen = {edge for edge in graph.edges if rng.random() < 0.7}
        assert is_dijoin(graph, chosen) == all(cut & chosen for cut in cuts.values())
        if not is_dijoin(graph, chosen):
            with pytest.raises(InputError, match="miss a directed cut through edge"):
                critical_edges(graph, chosen)
            continue
        critical = critical_edges(graph, chosen)
        alone = [cut & chosen for cut in cuts.values() if len(cut & chosen) == 1]
        assert set(critical) == set().union(*alone)
        assert all(cuts[shore] & chosen == {edge} for edge, shore in critical.items())


def test_lobes_and_cedars_go_forwards_along_exactly_a_minimal_dijoin():
    for rng, graph in small_digraphs(1000):
        minimal = set(min_dijoin(graph).edges)
        for dijoin in minimal | {edge for edge in graph.edges if rng.random() < 0.4}, minimal:
            lobes, cedar = lobe_decomposition(graph, dijoin), cedar_decomposition(graph, dijoin)
            check_lobes(graph, dijoin, lobes)
            check_cedar(graph, dijoin, cedar)
        assert forward_edges(lobe.cycle for lobe in lobes) == minimal
        assert forward_edges(path.steps for path in cedar) == minimal


def test_flushing_keeps_a_dijoin():
    for rng, graph in small_digraphs(600):
        dijoin = min_dijoin(graph).edges
        try:
            found = nx.find_cycle(graph, rng.choice(list(graph)), orientation="ignore")
        except nx.NetworkXNoCycle:
            continue
        cycle = [(step[:3], step[3] == "forward") for step in found]
        for steps in cycle, [(edge, not forward) for edge, forward in reversed(cycle)]:
            flushed = set(flush_cycle(graph, dijoin, steps))
            assert all((edge in flushed) == forward for edge, forward in steps)
            assert flushed.symmetric_difference(dijoin) <= dict(steps).keys()
            assert is_dijoin(graph, flushed)


def test_two_disjoint_dijoins_are_found_wherever_the_theorem_promises():
    found = 0
    for _, graph in small_digraphs(1500):
        support = {edge for edge in graph.edges if graph.edges[edge]["weight"]}
        cuts = directed_cuts(graph)
        if any(len(cut & support) < 2 for cut in cuts.values()):
            with pytest.raises(InfeasibleError) as raised:
                two_disjoint_dijoins(graph)
            witness = raised.value.witness
            assert len(cuts[witness.nodes] & support) == witness.available < witness.needed
            continue
        try:
            check_disjoint_dijoins(graph, two_disjoint_dijoins(graph))
            found += 1
        except UndecidedError:
            assert nx.has_bridges(nx.MultiGraph([edge[:2] for edge in support]))
    assert found > 300


def test_the_packing_weighs_half_a_lightest_cut():
    for _, graph in small_digraphs(1500):
        packing = pack_dijoins(graph)
        check_dijoin_packing(graph, packing)
        cuts = directed_cuts(graph).values()
        weights = [sum(graph.edges[edge]["weight"] for edge in cut) for cut in cuts]
        assert 2 * packing.weight == min(weights, default=0)


def test_dense_packings_stay_small_under_huge_weights():
    for seed in range(120):
        rng = random.Random(seed)
        size = rng.randint(4, 12)
        values = rng.choice([[1], [1, 2, 3], [rng.randrange(10**40) for _ in range(50)]])
        graph = random_digraph(rng, size, 5 * size, values)
        packing = pack_dijoins(graph)
        check_dijoin_packing(graph, packing)
        assert len(packing.dijoins) <= 2 * len(graph.edges)


def test_schrijvers_example_has_no_two_disjoint_dijoins_but_packs_in_halves():
    heavy = [(1, 0), (11, 0), (11, 10), (3, 2), (7, 2), (7, 6), (5, 4), (9, 4), (9, 8)]
    light = [(1, 2), (3, 4), (5, 0), (7, 8), (9, 10), (11, 6)]
    light += [(6, 0), (7, 1), (8, 2), (9, 3), (10, 4), (11, 5)]
    graph = nx.DiGraph()
    graph.add_edges_from(heavy, weight=1)
    graph.add_edges_from(light, weight=0)
    cuts = directed_cuts(graph).values()
    assert len(cuts) == 127
    assert min(len(cut.intersection(heavy)) for cut in cuts) == 2
    for count in range(5):
        for one in itertools.combinations(heavy, count):
            assert not (is_dijoin(graph, one) and is_dijoin(graph, set(heavy).difference(one)))
    with pytest.raises(UndecidedError, match="is a bridge"):
        two_disjoint_dijoins(graph)
    packing = pack_dijoins(graph)
    check_dijoin_packing(graph, packing)
    assert [dijoin.weight for dijoin in packing.dijoins] == [Fraction(1, 2)] * 2


def test_a_cheapest_cycle_with_a_shortcut_is_not_taken():
    edges = [(0, 4, 0), (2, 4, 0), (1, 2, 1), (1, 3, 2), (0, 3, 0), (0, 1, 2), (1, 2, 0)]
    for seed in range(50):
        graph = digraph(*random.Random(seed).sample(edges, len(edges)))
        check_dijoin(graph, min_dijoin(graph))


def test_a_strict_set_that_is_not_connected_is_kept_together():
    pairs = [(6, 5), (6, 1), (0, 1), (0, 3), (0, 5), (0, 4), (2, 1), (2, 4), (2, 3)]
    for seed in range(100):
        graph = nx.DiGraph(random.Random(seed).sample(pairs, len(pairs)))
        for oriented in graph, graph.reverse():
            check_dijoin(oriented, min_dijoin(oriented))


def test_numbers_are_exact_and_names_are_kept():
    first, second = (0, "a"), frozenset({1})
    graph = digraph((first, second, 0.1), (second, "z", 0.2), (first, "z", 0.3), ("z", "z", 1e300))
    before = copy.deepcopy(graph)
    dijoin = min_dijoin(graph)
    assert (dijoin.edges, dijoin.cost) == (((first, "z", 0),), Fraction(0.3))
    assert nx.utils.graphs_equal(graph, before)
    graph.clear()
    assert pickle.loads(pickle.dumps(dijoin)) == dijoin
    check_dijoin(before, dijoin)


@pytest.mark.parametrize("graph", [nx.DiGraph(), nx.DiGraph({0: []}), nx.DiGraph(["ab", "ba"])])
def test_a_graph_without_directed_cuts_needs_no_edges(graph):
    dijoin = min_dijoin(graph)
    check_dijoin(graph, dijoin)
    assert (dijoin.edges, dijoin.cost, dijoin.cuts) == ((), 0, ())
    assert two_disjoint_dijoins(graph) == ((), ())
    assert pack_dijoins(graph).bottleneck is None
    check_dijoin_packing(graph, pack_dijoins(graph))
    check_lobes(graph, [], lobe_decomposition(graph, []))
    check_cedar(graph, [], cedar_decomposition(graph, []))


@pytest.mark.parametrize("solve", [min_dijoin, pack_dijoins, two_disjoint_dijoins])
def test_a_disconnected_graph_has_no_dijoin(solve):
    graph = nx.DiGraph(["ab", "ba", "cd"])
    assert not is_dijoin(graph, graph.edges)
    with pytest.raises(InfeasibleError, match="node 'c' to node 'a'") as raised:
        solve(graph)
    assert raised.value.witness.nodes == {"c", "d"}


def test_long_paths_do_not_recurse():
    graph = nx.path_graph(1200, nx.DiGraph)
    edges = min_dijoin(graph).edges
    assert len(edges) == len(critical_edges(graph, edges)) == 1199
    assert len(lobe_decomposition(graph, edges)) == 1199
    assert len(cedar_decomposition(graph, edges)) == 1
    assert pack_dijoins(graph).weight == Fraction(1, 2)
    graph.add_edge(0, 1199)
    check_disjoint_dijoins(graph, two_disjoint_dijoins(graph))
    assert min_dijoin(graph).edges == ((0, 1199),)


@pytest.mark.parametrize("solve", [min_dijoin, pack_dijoins, two_disjoint_dijoins])
@pytest.mark.parametrize("value", [-1, math.nan, math.inf, "1", None])
def test_a_bad_number_names_its_edge(solve, value):
    with pytest.raises(InputError, match="'a' -> 'b'"):
        solve(digraph(("a", "b", value)))


def test_other_bad_input_is_named():
    graph = nx.DiGraph(["ab", "bc", "ac"])
    with pytest.raises(InputError, match="undirected"):
        min_dijoin(graph.to_undirected())
    with pytest.raises(InputError, match="whole number"):
        pack_dijoins(digraph(("a", "b", 0.5)))
    with pytest.raises(InputError, match=r"\('c', 'a'\) is not an edge"):
        is_dijoin(graph, [("c", "a")])
    for cycle, message in [
        ([(("a", "c"), True), (("a", "c"), False)], "twice"),
        ([(("a", "b"), True), (("b", "c"), True)], "breaks"),
        ([("a", "b")], "step of a cycle"),
    ]:
        with pytest.raises(InputError, match=message):
            flush_cycle(graph, [("a", "c")], cycle)


def test_the_checkers_refuse_false_proofs():
    graph = digraph(("a", "b", 1), ("b", "c", 2), ("a", "c", 4))
    ab, ac, bc = graph.edges
    dijoin, packing = min_dijoin(graph), pack_dijoins(graph)
    first, second = dijoin.cuts
    (lobe,) = lobe_decomposition(graph, [ac])
    (path,) = cedar_decomposition(graph, [ac])
    half = packing.dijoins[0]
    for check, *claim in [
        (check_dijoin, replace(dijoin, edges=(ab,), cost=1, cuts=(first,))),
        (check_dijoin, replace(dijoin, edges=(ac,))),
        (check_dijoin, replace(dijoin, edges=(ac,), cost=4)),
        (check_dijoin, replace(dijoin, cuts=(replace(first, weight=3),))),
        (check_dijoin, replace(dijoin, cuts=(replace(first, shore={"b"}), second))),
        (check_dijoin, replace(dijoin, cuts=(replace(first, edges=(ac,), weight=3),))),
        (check_dijoin, replace(dijoin, cuts=(replace(first, shore=set(), edges=(), weight=3),))),
        (check_dijoin_packing, replace(packing, dijoins=())),
        (check_dijoin_packing, replace(packing, bottleneck=None)),
        (check_dijoin_packing, replace(packing, bottleneck=frozenset("ab"))),
        (check_dijoin_packing, replace(packing, dijoins=(replace(half, edges=(ab, bc)),) * 5)),
        (check_disjoint_dijoins, ((ac,), (ac, ab))),
        (check_disjoint_dijoins, ((ac,), (ab,))),
        (check_lobes, [ab], [lobe]),
        (check_lobes, [ac], []),
        (check_lobes, [ac], [replace(lobe, cycle=lobe.cycle[:-1])]),
        (check_cedar, [ab], [path]),
        (check_cedar, [ac], []),
        (check_cedar, [ac], [replace(path, source="b")]),
    ]:
        with pytest.raises(CheckError):
            check(graph, *claim)
