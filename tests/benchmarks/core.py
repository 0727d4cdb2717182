"""Time the graph core beside networkx and, if it is installed, OR-Tools.

    python -m tests.benchmarks.core [--repeat N] [TABLE ...]

Times are CPU seconds. The things compared take turns for N rounds, so that they see the same load,
and a ratio is taken within a round. A figure is the median, with the least and the greatest.
Every answer is checked, outside the timing.
OR-Tools and highspy cannot be loaded into one process, so OR-Tools runs in a child process.
"""

import argparse
import gc
import importlib.util
import json
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from statistics import median

from pytest_pathcover import core
from pytest_pathcover.core import check
from tests.benchmarks import core_graphs as graphs
from tests.benchmarks.core_graphs import ring, rural
from tests.benchmarks.running import REPOSITORY, measure

ACYCLIC = graphs.layers, graphs.band, graphs.lattice, graphs.scattered
SCRIPT = Path(__file__).with_name("core_process.py")


def timed(function, *arguments, **options):
    gc.collect()
    start = time.process_time()
    result = function(*arguments, **options)
    return time.process_time() - start, result


def in_turn(repeat, *jobs):
    """Each job gives a time and a result. Return each one's times, and each one's last result."""
    times, results = [[] for _ in jobs], [None] * len(jobs)
    for _ in range(repeat):
        for number, job in enumerate(jobs):
            seconds, results[number] = job()
            times[number].append(seconds)
    return times, results


def spread(values, form):
    return (
        f"{form.format(median(values))} ({form.format(min(values))} to {form.format(max(values))})"
    )


def ratios(slow, fast, form="{:.1f}x"):
    return spread([one / other for one, other in zip(slow, fast, strict=True)], form)


def row(*cells):
    print("|", " | ".join(cells), "|", flush=True)


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def process(*arguments):
    with tempfile.TemporaryFile() as output:
        status, cost = measure([sys.executable, *arguments], REPOSITORY, stdout=output)
        assert status == 0
        output.seek(0)
        return cost.cpu, json.load(output)


def ortools_flow(graph, repeat):
    """Return the time of the flow step alone, and the cost of the tour."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    def solve():
        solver, plenty = SimpleMinCostFlow(), graph.number_of_edges()
        for tail, head, cost in graph.edges(data="cost"):
            solver.add_arc_with_capacity_and_unit_cost(tail, head, plenty, cost)
        for node in graph:
            solver.set_node_supply(node, graph.in_degree(node) - graph.out_degree(node))
        return timed(solver.solve)[0], solver.optimal_cost()

    seconds, extra = min(solve() for _ in range(repeat))
    return seconds, extra + sum(cost for *_, cost in graph.edges(data="cost"))


def postman(repeat):
    header("Graph", "Process", "Time", "Speed against networkx", "Against its flow alone")
    for family in ring, graphs.streets:
        _postman(repeat, family.__name__, family(40_000))


def _postman(repeat, name, graph):
    edges = [{"from": u, "to": v, "cost": cost} for u, v, cost in graph.edges(data="cost")]
    until_flow = []

    def peer():
        seconds, answer = process(SCRIPT, "networkx", path)
        until_flow.append(answer["until_flow"])
        return seconds, answer

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "graph.json")
        path.write_text(json.dumps({"origin": 0, "edges": edges}))
        command = partial(
            process, "-m", "pytest_pathcover", "solve", "tour", path, "--objective=cost"
        )
        command()  # writes the .pyc files
        (*ours, theirs), answers = in_turn(
            repeat, command, partial(process, SCRIPT, "core", path), peer
        )
    tour = core.postman_tour(graph, 0, "cost")
    assert check.check_tour(graph, 0, tour, "cost")
    assert {answer["cost"] for answer in answers} == {tour.cost}
    for way, times in zip(["`pathcover solve tour`", "`postman_tour`"], ours, strict=True):
        row(name, way, spread(times, "{:.2f}"), ratios(theirs, times), ratios(until_flow, times))
    row(name, "networkx", spread(theirs, "{:.2f}"), "", "")
    if importlib.util.find_spec("ortools"):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
            seconds, cost = child.submit(ortools_flow, graph, repeat).result()
        assert cost == tour.cost
        row(name, "OR-Tools, the solving of the flow alone", f"{seconds:.2f}", "", "")


def growth_header():
    header("Problem", "Graph", "Edges", "Time", "Time at 10x", "Growth")


def growth(repeat, name, kind, family, edges, solver, checker, *arguments, **options):
    """Print a row, and return the results at both sizes."""
    pair = family(edges), family(10 * edges)
    jobs = [partial(timed, solver, graph, *arguments, **options) for graph in pair]
    (small, large), results = in_turn(repeat, *jobs)
    for graph, result in zip(pair, results, strict=True):
        assert checker(graph, *arguments, result, **options) is not False
    times = f"{median(small):.3f}", f"{median(large):.2f}"
    row(name, kind, f"{edges:,}", *times, ratios(large, small, "{:.0f}x"))
    return results


def paths(repeat):
    growth_header()
    for family in ACYCLIC:
        question = family, 10_000, core.covering_paths, check.check_paths, "s", "t"
        growth(repeat, "Fewest covering paths", family.__name__, *question, objective="count")
    # Linear work, to show what the memory's caches add to any growth on this machine.
    copying = graphs.layers, 10_000, lambda graph: graph.copy(), lambda *_: None
    growth(repeat, "networkx's `copy`, for scale", "layers", *copying)


def curves(repeat):
    growth_header()
    question = core.min_cost_curve, check.check_cost_curve, "s", "t"
    outputs = []
    for family in *ACYCLIC, graphs.series_parallel:

        def bounded(edges, family=family):
            return graphs.with_capacities(family(edges))

        found = growth(repeat, "Cost curve", family.__name__, bounded, 500, *question)
        small, large = map(_output_sizes, found)
        grown = [f"{big / little:.0f}x" for little, big in zip(small, large, strict=True)]
        outputs.append((family.__name__, *grown))
    header("Graph", "Growth of the curve's paths", "Growth of its potentials")
    for output in outputs:
        row(*output)


def _output_sizes(curve):
    steps = sum(len(path.steps) for segment in curve.segments for path in segment.paths)
    return steps, sum(len(segment.potentials) for segment in curve.segments)


def others(repeat):
    growth_header()
    grow = partial(growth, repeat)
    cover = graphs.layers, 3_000, core.covering_paths, check.check_paths, "s", "t"
    grow("Cheapest of the fewest paths", "layers", *cover, objective="count-cost")
    circulation = core.min_circulation, check.check_circulation, 0
    grow("Circulation with upper bounds", "two-way streets", graphs.two_way, 4_000, *circulation)
    tour = lambda edges: ring(edges, 1), 4_000, core.postman_tour, check.check_tour, 0
    grow("Undirected postman tour", "ring", *tour, objective="cost")
    completion = core.eulerian_completion, check.check_completion
    grow("Eulerian completion", "mixed ring", lambda m: ring(m, 0.5), 10_000, *completion)
    witness = core.minimal_witness, check.check_witness, {0: 1000, 999: -1000}
    grow("Minimal witness", "streets with a narrow end", graphs.narrow_end, 10_000, *witness)
    dijoin = 200, core.min_dijoin, check.check_dijoin
    grow("Minimum-cost dijoin", "acyclic", graphs.acyclic, *dijoin)
    grow("Minimum-cost dijoin", "bipartite", graphs.bipartite, *dijoin)
    packing = graphs.acyclic, 200, core.pack_dijoins, check.check_dijoin_packing
    grow("Dijoin packing", "acyclic", *packing, weight="cost")


def methods(repeat):
    growth_header()
    for method in "primal-dual", "augmentation", "scaling", "partial-scaling":
        solver = partial(core.postman_tour, method=method)
        question = ring, 1_000, solver, check.check_tour, 0
        growth(repeat, f'Directed tour, `"{method}"`', "ring", *question, objective="cost")


def hard(_repeat):
    header("Tour", "Edges", "`time_limit`", "Time", "Cost", "`cost_bound`", "`optimal`")
    for name, family in ("mixed ring", lambda edges: ring(edges, 0.5)), ("rural streets", rural):
        for edges in 300, 3_000:
            graph = family(edges)
            for limit in 0, 10:
                seconds, tour = timed(core.postman_tour, graph, 0, "cost", time_limit=limit)
                check.check_tour(graph, 0, tour, "cost")
                figures = f"{tour.cost:,}", f"{tour.cost_bound:,}", str(tour.optimal)
                row(name, f"{len(graph.edges):,}", str(limit), f"{seconds:.2f}", *figures)


def main():
    tables = {table.__name__: table for table in (postman, paths, curves, others, methods, hard)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    parser.add_argument("--repeat", type=int, default=5)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in options.tables or tables:
        tables[name](options.repeat)


if __name__ == "__main__":
    main()
