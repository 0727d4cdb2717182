"""The checkers refuse wrong answers and false proofs."""

import ast
import random
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.core.graphs import random_graph


def accepted(checker, *arguments):
    try:
        return checker(*arguments) is not False
    except check.CheckError:
        return False


@pytest.mark.parametrize("undirected", [0, 0.5, 1])
@pytest.mark.parametrize("objective", ["count", "count-cost", "cost"])
def test_no_certificate_proves_a_worse_answer(objective, undirected):
    """Solve a stricter problem, and pass its answer and proof off as the original's."""
    rng = random.Random(f"{objective} {undirected}")
    refused = 0
    for _ in range(150):
        graph = random_graph(rng, edges=9, undirected=undirected, capped=0.1)
        stricter = graph.copy()
        for *_, data in stricter.edges(data=True):
            if data["upper"] is None:
                data["lower"] += rng.randint(0, 1)
        solver, checker, ends = rng.choice(
            [
                (core.postman_tour, check.check_tour, [0]),
                (core.covering_paths, check.check_paths, [0, 1]),
                (core.covering_paths, check.check_paths, [0, None]),
                (core.min_flow, check.check_flow, [0, 1]),
            ]
        )
        try:
            good = solver(graph, *ends, objective, time_limit=0)
            other = solver(stricter, *ends, objective, time_limit=0)
        except (core.InfeasibleError, core.UndecidedError):
            continue
        keys = {"count": ["value"], "count-cost": ["value", "cost"], "cost": ["cost"]}[objective]
        if [getattr(other, key) for key in keys] > [getattr(good, key) for key in keys]:
            for certificate in good.certificate, other.certificate:
                forged = replace(other, certificate=certificate)
                assert not accepted(checker, graph, *ends, forged, objective)
            refused += 1
    assert refused > 10


def test_no_witness_refutes_a_feasible_problem():
    rng = random.Random(0)
    for _ in range(150):
        graph = random_graph(rng, nodes=4, undirected=0.3, capped=0.6)
        sink = rng.choice([0, 1])
        try:
            core.covering_paths(graph, 0, 1) if sink else core.postman_tour(graph, 0)
        except (core.InfeasibleError, core.UndecidedError):
            continue
        for _ in range(40):
            nodes = frozenset(rng.sample(list(graph), rng.randint(1, len(graph))))
            available = rng.choice([0, 0, 1, 2])
            witness = core.Witness(
                nodes=nodes,
                arrival_only=frozenset(node for node in nodes if rng.random() < 0.2),
                needed=available + 1,
                available=available,
                kind=rng.choice(["outflow", "inflow", "unreachable", "dead-end", "odd"]),
            )
            assert not accepted(check.check_infeasible, graph, 0, sink, witness)
            assert not accepted(check.check_witness, graph, {}, witness)


def test_wrong_answers_are_refused():
    graph = nx.DiGraph([(0, 1), (1, 2), (2, 0), (1, 0, {"upper": 1})])
    tour, flow = core.postman_tour(graph, 0), core.min_circulation(graph, 0)
    for wrong, message in [
        (replace(tour, cost=1), "the cost is 5"),
        (replace(tour, value=1), "number of departures"),
        (replace(tour, edges=tour.edges[::-1]), "does not lead"),
        (replace(tour, edges=((0, 1), (1, 0)), nodes=(0, 1, 0), value=1), "used 0 times"),
        (replace(tour, edges=tour.edges[:-1], nodes=tour.nodes[:-1]), "ends at the wrong node"),
    ]:
        with pytest.raises(check.CheckError, match=message):
            check.check_tour(graph, 0, wrong)
    for wrong, message in [
        (replace(flow, flow={**flow.flow, (1, 2): 2}), "not conserved"),
        (replace(flow, flow={**flow.flow, (0, 1): 3, (1, 0): 2}, value=3), "used 2 times"),
        (replace(flow, backward={(0, 1): 1}), "impossible"),
        (replace(flow, flow={}), "just the edges"),
    ]:
        with pytest.raises(check.CheckError, match=message):
            check.check_circulation(graph, 0, wrong)


def test_a_completion_must_be_eulerian_and_least():
    graph = nx.DiGraph([(0, 1), (1, 2)])
    completion = core.eulerian_completion(graph)
    for added, message in [((), "unbalanced"), (((2, 1), (1, 0)), "only 1 edges")]:
        with pytest.raises(check.CheckError, match=message):
            check.check_completion(graph, replace(completion, added=added))


def test_the_checkers_run_no_solver_code():
    for path in Path(check.__file__).parent.glob("*.py"):
        for statement in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(statement, ast.ImportFrom) and statement.level > 1:
                assert statement.module == "results", path
