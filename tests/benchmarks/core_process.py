"""A postman tour as a user's script finds it, from a JSON file to JSON, for timing as a process.

python core_process.py core|networkx GRAPH.json
"""

import json
import sys
import time

import networkx as nx


def with_core(graph):
    from pytest_pathcover.core import postman_tour

    tour = postman_tour(graph, 0, "cost")
    return {"cost": tour.cost, "tour": tour.nodes}


def with_networkx(graph):
    """Also notes the CPU time of the process up to the flow, for a peer that lists no tour."""
    for node in graph:
        graph.nodes[node]["demand"] = graph.out_degree(node) - graph.in_degree(node)
    extra, flow = nx.network_simplex(graph, weight="cost")
    cost = extra + sum(cost for *_, cost in graph.edges(data="cost"))
    until_flow = time.process_time()
    graph.add_edges_from([(u, v) for u, v, key in graph.edges for _ in range(flow[u][v][key])])
    tour = [node for node, _ in nx.eulerian_circuit(graph, 0)]
    return {"cost": cost, "tour": tour, "until_flow": until_flow}


def main(solver, path):
    with open(path) as stream:
        edges = json.load(stream)["edges"]
    graph = nx.MultiDiGraph()
    for edge in edges:
        graph.add_edge(edge["from"], edge["to"], cost=edge["cost"])
    print(json.dumps({"core": with_core, "networkx": with_networkx}[solver](graph)))


if __name__ == "__main__":
    main(*sys.argv[1:])
