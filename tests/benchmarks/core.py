"""Time the graph core beside networkx and, if it is installed, OR-Tools.

    python -m tests.benchmarks.core [--repeat N] [postman] [methods] [sizes] [hard]

Times are CPU seconds, the least of N runs. Every answer is checked, outside the timing.
OR-Tools and highspy cannot be loaded into one process, so OR-Tools runs in a child process.
"""

import argparse
import gc
import importlib.util
import multiprocessing
import random
import time
from concurrent.futures import ProcessPoolExecutor

import networkx as nx

from pytest_pathcover import core
from pytest_pathcover.core import check


def ring(edges, undirected=0.0):
    """A ring plus random arcs, four to a node, with costs from 1 to 100."""
    rng, size = random.Random(1), edges // 4
    ends = [(node, (node + 1) % size) for node in range(size)]
    ends += [(rng.randrange(size), rng.randrange(size)) for _ in range(edges - size)]
    graph = with_costs(ends, rng)
    if undirected:
        for *_, data in graph.edges(data=True):
            data["directed"] = rng.random() >= undirected
    return graph


def streets(edges):
    """A grid in which a one-way ring is joined by seven in ten of the other possible arcs."""
    rng, size = random.Random(2), round(edges / 3.1)
    width = round(size**0.5)
    ends = [(node, (node + 1) % size) for node in range(size)]
    for node in range(size):
        others = (node - 1, node - width, node + width)
        ends += [(node, other) for other in others if 0 <= other < size and rng.random() < 0.7]
    return with_costs(ends, rng)


def layers(edges):
    """An acyclic graph of 25 layers between "s" and "t"."""
    rng, width = random.Random(3), edges // 100
    ends = [("s", node) for node in range(width)]
    ends += [(24 * width + node, "t") for node in range(width)]
    ends += [(node, node + width) for node in range(24 * width)]
    while len(ends) < edges:
        tail = rng.randrange(24 * width)
        ends.append((tail, (tail // width + 1) * width + rng.randrange(width)))
    return with_costs(ends, rng)


def acyclic(edges):
    """A random tree plus random arcs, four to a node, all pointing to the higher node."""
    rng, size = random.Random(4), edges // 4
    ends = [(rng.randrange(node), node) for node in range(1, size)]
    ends += [sorted(rng.sample(range(size), 2)) for _ in range(edges - len(ends))]
    return with_costs(ends, rng)


def bipartite(edges):
    """Arcs from n/2 sources to n/2 sinks, with widely spread costs: hard for dijoins."""
    rng, half = random.Random(8), edges // 8
    ends = [(node, half + (node + step) % half) for node in range(half) for step in (0, 1)]
    ends += [(rng.randrange(half), half + rng.randrange(half)) for _ in range(edges - len(ends))]
    return with_costs(ends, rng, 10**6)


def series_parallel(edges):
    rng, ends = random.Random(5), [("s", "t")]
    for node in range(edges - 1):
        position = rng.randrange(len(ends))
        tail, head = ends[position]
        if rng.random() < 0.3:
            ends[position], tail = (tail, node), node
        ends.append((tail, head))
    return with_capacities(with_costs(ends, rng))


def rural(edges):
    """Streets of which one in twenty is required."""
    rng, graph = random.Random(6), streets(edges)
    for *_, data in graph.edges(data=True):
        data["lower"] = int(rng.random() < 0.05)
    return graph


def two_way(edges):
    """Streets with a capacity, each beside an optional arc in the other direction."""
    graph = streets(edges // 2)
    graph.add_edges_from([(head, tail) for tail, head in graph.edges()], lower=0, cost=100)
    return with_capacities(graph)


def narrow_end(edges):
    """Only the arcs into node 999 are tight, so a witness holds nearly all other nodes."""
    graph = streets(edges)
    for _, head, data in graph.edges(data=True):
        data["upper"] = 1 if head == 999 else 500 + 10 * data["cost"]
    return graph


def with_costs(ends, rng, most=100):
    graph = nx.MultiDiGraph()
    graph.add_edges_from((tail, head, {"cost": rng.randint(1, most)}) for tail, head in ends)
    return graph


def with_capacities(graph):
    rng = random.Random(7)
    for *_, data in graph.edges(data=True):
        data["upper"] = rng.randint(1, 20)
    return graph


def timed(repeat, function, *arguments, **options):
    times = []
    for _ in range(repeat):
        gc.collect()
        start = time.process_time()
        result = function(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times), result


def networkx_tour(graph):
    """Return the cost of the tour, and the time that the network simplex alone took."""
    graph = graph.copy()
    for node in graph:
        graph.nodes[node]["demand"] = graph.out_degree(node) - graph.in_degree(node)
    start = time.process_time()
    extra, flow = nx.network_simplex(graph, weight="cost")
    simplex = time.process_time() - start
    cost = extra + sum(cost for *_, cost in graph.edges(data="cost"))
    graph.add_edges_from([(u, v) for u, v, key in graph.edges for _ in range(flow[u][v][key])])
    list(nx.eulerian_circuit(graph, 0, keys=True))
    return cost, simplex


def ortools_flow(graph, repeat):
    """Return the time of the flow step alone, and the cost of the tour."""
    from ortools.graph.python.min_cost_flow import SimpleMinCostFlow

    def solve():
        solver, plenty = SimpleMinCostFlow(), graph.number_of_edges()
        for tail, head, cost in graph.edges(data="cost"):
            solver.add_arc_with_capacity_and_unit_cost(tail, head, plenty, cost)
        for node in graph:
            solver.set_node_supply(node, graph.in_degree(node) - graph.out_degree(node))
        return timed(1, solver.solve)[0], solver.optimal_cost()

    seconds, extra = min(solve() for _ in range(repeat))
    return seconds, extra + sum(cost for *_, cost in graph.edges(data="cost"))


def row(*cells):
    print(
        "|", " | ".join(f"{c:.2f}" if isinstance(c, float) else c for c in cells), "|", flush=True
    )


def header(*cells):
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


def postman(repeat):
    header(
        "Graph",
        "Edges",
        "`postman_tour`",
        "networkx, tour",
        "Ratio",
        "networkx, flow only",
        "Ratio",
        "OR-Tools, flow only",
    )
    for family, edges in (ring, 4_000), (ring, 40_000), (streets, 40_000):
        graph = family(edges)
        runs = []
        for _ in range(repeat):  # interleaved, so that both see the same load on the machine
            ours, tour = timed(1, core.postman_tour, graph, 0, "cost")
            theirs, (cost, simplex) = timed(1, networkx_tour, graph)
            runs.append((ours, theirs, simplex))
        ours, theirs, simplex = map(min, zip(*runs, strict=True))
        assert check.check_tour(graph, 0, tour, "cost")
        assert tour.cost == cost
        limit = "not installed"
        if importlib.util.find_spec("ortools"):
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as child:
                limit, cost = child.submit(ortools_flow, graph, repeat).result()
            assert tour.cost == cost
        peers = theirs, f"{theirs / ours:.1f}x", simplex, f"{simplex / ours:.1f}x", limit
        row(family.__name__, f"{len(graph.edges):,}", ours, *peers)


def methods(repeat):
    header("`method`", "ring, 1,000 edges", "ring, 10,000 edges")
    graphs = ring(1_000), ring(10_000)
    for method in "primal-dual", "augmentation", "scaling", "partial-scaling":
        runs = [timed(repeat, core.postman_tour, g, 0, "cost", method=method) for g in graphs]
        for graph, (_, tour) in zip(graphs, runs, strict=True):
            assert check.check_tour(graph, 0, tour, "cost")
        row(f'`"{method}"`', *[seconds for seconds, _ in runs])


def sizes(repeat):
    header("Problem", "Graph", "Edges", "Time", "Time at 10x")

    def measure(name, kind, family, edges, solver, checker, *arguments, **options):
        times = []
        for graph in family(edges), family(10 * edges):
            seconds, result = timed(repeat, solver, graph, *arguments, **options)
            assert checker(graph, *arguments, result, **options) is not False
            times.append(seconds)
        row(name, kind, f"{edges:,}", *times)

    paths = layers, 10_000, core.covering_paths, check.check_paths, "s", "t"
    measure("Fewest covering paths", "25 layers", *paths, objective="count")
    measure("Cheapest of those", "25 layers", *paths, objective="count-cost")
    circulation = core.min_circulation, check.check_circulation, 0
    measure("Circulation with upper bounds", "two-way streets", two_way, 4_000, *circulation)
    tour = lambda edges: ring(edges, 1), 4_000, core.postman_tour, check.check_tour, 0
    measure("Undirected postman tour", "ring", *tour, objective="cost")
    completion = core.eulerian_completion, check.check_completion
    measure("Eulerian completion", "mixed ring", lambda m: ring(m, 0.5), 10_000, *completion)
    witness = core.minimal_witness, check.check_witness, {0: 1000, 999: -1000}
    measure("Minimal witness", "streets with a narrow end", narrow_end, 10_000, *witness)
    curve = core.min_cost_curve, check.check_cost_curve, "s", "t"
    measure("Cost curve", "series-parallel", series_parallel, 1_000, *curve)
    measure("Cost curve", "25 layers", lambda m: with_capacities(layers(m)), 500, *curve)
    dijoin = 200, core.min_dijoin, check.check_dijoin
    measure("Minimum-cost dijoin", "acyclic, 50 nodes", acyclic, *dijoin)
    measure("Minimum-cost dijoin", "bipartite, 50 nodes", bipartite, *dijoin)
    packing = acyclic, 200, core.pack_dijoins, check.check_dijoin_packing
    measure("Dijoin packing", "acyclic, 50 nodes", *packing, weight="cost")


def hard(_repeat):
    header("Tour", "Edges", "`time_limit`", "Time", "Cost", "`cost_bound`", "`optimal`")
    for name, family in ("mixed ring", lambda edges: ring(edges, 0.5)), ("rural streets", rural):
        for edges in 300, 3_000:
            graph = family(edges)
            for limit in 0, 10:
                seconds, tour = timed(1, core.postman_tour, graph, 0, "cost", time_limit=limit)
                check.check_tour(graph, 0, tour, "cost")
                figures = f"{tour.cost:,}", f"{tour.cost_bound:,}", str(tour.optimal)
                row(name, f"{len(graph.edges):,}", str(limit), seconds, *figures)


def main():
    tables = {table.__name__: table for table in (postman, methods, sizes, hard)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; default: all")
    parser.add_argument("--repeat", type=int, default=2)
    options = parser.parse_args()
    if unknown := set(options.tables) - set(tables):
        parser.error(f"no such table: {', '.join(sorted(unknown))}")
    for name in options.tables or tables:
        tables[name](options.repeat)


if __name__ == "__main__":
    main()
