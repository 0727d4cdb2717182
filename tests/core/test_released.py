"""What programs import from the first release, and the results that they pickled, still work."""

import importlib
import pickle

import pytest

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.core import released

NAMES = {
    "core": """
        Antichain CedarPath Certificate Completion CostCurve CurvePath CurveSegment Cut Dijoin
        DijoinPacking Flow InfeasibleError InputError Lobe Moats PackedCut PackedDijoin Paths
        Potentials SeriesParallelPart Step Tour UndecidedError Walk Witness cedar_decomposition
        covering_paths critical_edges eulerian_completion flush_cycle is_dijoin is_eulerian
        lobe_decomposition min_circulation min_cost_curve min_dijoin min_flow minimal_witness
        pack_dijoins postman_tour series_parallel_tree two_disjoint_dijoins
    """,
    "core.check": """
        CheckError check_cedar check_circulation check_completion check_cost_curve check_dijoin
        check_dijoin_packing check_disjoint_dijoins check_flow check_infeasible check_lobes
        check_paths check_series_parallel_tree check_tour check_witness
    """,
    "models": "Model state transition",
}


@pytest.mark.parametrize("package", NAMES)
def test_every_released_name_can_be_imported(package):
    module = importlib.import_module(f"pytest_pathcover.{package}")
    for name in NAMES[package].split():
        assert name in module.__all__
        assert getattr(module, name)


@pytest.mark.parametrize("age", ["released", "new"])
def test_pickled_results_open_with_their_proofs(age):
    data = released.FILE.read_bytes() if age == "released" else pickle.dumps(released.results())
    found, graph = pickle.loads(data), released.ACYCLIC
    assert check.check_flow(graph, "s", "t", found["flow"])
    assert check.check_paths(graph, "s", "t", found["paths"])
    assert check.check_tour(released.UNDIRECTED, "s", found["tour"], "cost")
    check.check_witness(graph, {"s": 7, "t": -7}, found["witness"])
    check.check_completion(released.MIXED, found["completion"])
    check.check_series_parallel_tree(released.TRIANGLE, found["tree"])
    check.check_dijoin(graph, found["dijoin"])
    check.check_dijoin_packing(graph, found["packing"])
    check.check_lobes(graph, found["dijoin"].edges, found["lobes"])
    check.check_cedar(graph, found["dijoin"].edges, found["cedar"])
    check.check_cost_curve(graph, "s", "t", found["curve"])
    assert isinstance(found["curve"].segments[0].paths[0].steps[0], core.Step)
    with pytest.raises(core.InfeasibleError) as refusal:
        found["curve"].cost(7)
    assert refusal.value.witness.available == 6
    assert list(map(type, found["errors"])) == list(map(type, released.results()["errors"]))
