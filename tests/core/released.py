"""One result of each kind, of which `released.pickle` holds what the first release made.

With that release on the path, `python tests/core/released.py` writes the file again.
"""

import pickle
from pathlib import Path

import networkx as nx

from pytest_pathcover import core

FILE = Path(__file__).with_suffix(".pickle")
ACYCLIC = nx.DiGraph()
ACYCLIC.add_edges_from(["sa", "ab", "bt", "sb", "at"], upper=3, cost=2)
MIXED = nx.DiGraph([(0, 1), (2, 1, {"directed": False})])
TRIANGLE = nx.DiGraph(["sa", "at", "st"])
UNDIRECTED = nx.Graph(["sa", "ab", "bt", "sb", "at"])


def results():
    dijoin = core.min_dijoin(ACYCLIC)
    return {
        "flow": core.min_flow(ACYCLIC, "s", "t"),
        "paths": core.covering_paths(ACYCLIC, "s", "t"),
        "tour": core.postman_tour(UNDIRECTED, "s", "cost"),
        "witness": core.minimal_witness(ACYCLIC, {"s": 7, "t": -7}),
        "completion": core.eulerian_completion(MIXED),
        "curve": core.min_cost_curve(ACYCLIC, "s", "t"),
        "tree": core.series_parallel_tree(TRIANGLE),
        "dijoin": dijoin,
        "packing": core.pack_dijoins(ACYCLIC),
        "lobes": core.lobe_decomposition(ACYCLIC, dijoin.edges),
        "cedar": core.cedar_decomposition(ACYCLIC, dijoin.edges),
        "errors": [core.InputError("a"), core.InfeasibleError("b"), core.UndecidedError("c")],
    }


if __name__ == "__main__":
    FILE.write_bytes(pickle.dumps(results()))
