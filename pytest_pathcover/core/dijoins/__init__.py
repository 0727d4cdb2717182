"""Dijoins: sets of edges that meet every directed cut, after Shepherd and Vetta.

A *directed cut* consists of the edges that leave a set of nodes, its *shore*, which no edge enters.
Making the edges of a dijoin two-way makes the graph strongly connected.

`minimum`, `pending_arc` and `jumping` are their section 3.2. `lobes` is Theorem 1.9, `cedars` Lemma
1.16, and `packing` with `arborescences` Theorems 1.10 and 1.35.
"""

from .certificates import (
    cedar_decomposition,
    critical_edges,
    flush_cycle,
    is_dijoin,
    lobe_decomposition,
)
from .minimum import min_dijoin
from .packing import pack_dijoins, two_disjoint_dijoins
from .results import CedarPath, Dijoin, DijoinPacking, Lobe, PackedCut, PackedDijoin

__all__ = [
    "CedarPath",
    "Dijoin",
    "DijoinPacking",
    "Lobe",
    "PackedCut",
    "PackedDijoin",
    "cedar_decomposition",
    "critical_edges",
    "flush_cycle",
    "is_dijoin",
    "lobe_decomposition",
    "min_dijoin",
    "pack_dijoins",
    "two_disjoint_dijoins",
]
