"""What the dijoin functions return, in the caller's own names for nodes and edges."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass

from ..steps import OrientedEdge
from ..values import Edge, Node, Number


@dataclass(frozen=True, kw_only=True)
class PackedCut:
    """A directed cut that counts ``weight`` times: ``edges`` leave ``shore``, and none enter it."""

    edges: tuple[Edge, ...]
    shore: Set[Node]
    weight: Number


@dataclass(frozen=True, kw_only=True)
class Dijoin:
    """A dijoin of least cost, and the proof of that.

    The ``cuts`` through any edge weigh no more than it costs, so every dijoin costs at least their
    total weight. That total is ``cost``.
    """

    edges: tuple[Edge, ...]
    cost: Number
    cuts: tuple[PackedCut, ...]


@dataclass(frozen=True, kw_only=True)
class PackedDijoin:
    """A dijoin that counts ``weight`` times."""

    edges: tuple[Edge, ...]
    weight: Number


@dataclass(frozen=True, kw_only=True)
class DijoinPacking:
    """Dijoins that together put no more weight on any edge than it has.

    ``weight`` is their total. ``bottleneck`` is the shore of a lightest directed cut, which weighs
    twice that; no packing can outweigh it. A strongly connected graph has no directed cut, and
    nothing to pack: ``bottleneck`` is None and there are no ``dijoins``.
    """

    dijoins: tuple[PackedDijoin, ...]
    weight: Number
    bottleneck: frozenset[Node] | None


@dataclass(frozen=True, kw_only=True)
class Lobe:
    """One stage of a lobe decomposition.

    Count the nodes of earlier lobes as one node. Then ``cycle`` passes through that node and goes
    forwards only along dijoin edges; at a bridge, it goes there and back. Each of the ``ears`` is
    a directed path that starts and ends at nodes met before, and has only new nodes in between.
    """

    cycle: tuple[OrientedEdge, ...]
    ears: tuple[tuple[Edge, ...], ...]


@dataclass(frozen=True, kw_only=True)
class CedarPath:
    """A path from a source to a sink that it can reach, going forwards only along dijoin edges."""

    source: Node
    sink: Node
    steps: tuple[OrientedEdge, ...]
