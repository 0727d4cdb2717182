"""What the solvers return, in the caller's own names for nodes and edges.

A node with bounds or a cost, and the origin of a tour, has two sides: flow arrives at one and
departs from the other. The proofs below can tell the sides apart. For other nodes they agree.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from .values import Edge, Node, Number

WitnessKind: TypeAlias = Literal["outflow", "inflow", "unreachable", "dead-end", "odd"]


@dataclass(frozen=True, kw_only=True)
class Cut:
    """A set of nodes. Of those in ``arrival_only`` or ``departure_only`` it holds just one side.

    As the proof of a count, it holds the sink but not the source, and the lower bounds that enter
    it exceed the upper bounds that leave it by that count.
    """

    nodes: frozenset[Node]
    arrival_only: frozenset[Node] = frozenset()
    departure_only: frozenset[Node] = frozenset()


@dataclass(frozen=True, kw_only=True)
class Witness(Cut):
    """A set of nodes that shows why a problem has no answer.

    ``"outflow"``: at least ``needed`` must leave the set, and at most ``available`` can.
    ``"inflow"``: at least ``needed`` must enter it, and at most ``available`` can.
    ``"unreachable"``: a walk must visit it, and none can enter.
    ``"dead-end"``: a walk must visit it, and none can leave.
    ``"odd"``: the bounds fix how often its border is crossed at ``available``, an odd number.
    """

    needed: Number
    available: Number
    kind: WitnessKind = "outflow"


@dataclass(frozen=True, kw_only=True)
class Antichain:
    """Required edges and nodes, no two of which lie on one walk.

    Each needs walks of its own: one if it lies on a cycle, else as many as its lower bound.
    """

    edges: frozenset[Edge]
    nodes: frozenset[Node]


@dataclass(frozen=True, kw_only=True)
class Potentials:
    """A price for each side of each node: a solution of the dual linear program.

    Adding ``departure[u] - arrival[v]`` to the cost of every edge from u to v, and likewise inside
    nodes, changes the cost of no circulation. So none costs less than putting every edge at
    whichever of its bounds is then cheaper.
    """

    arrival: Mapping[Node, Number]
    departure: Mapping[Node, Number]


@dataclass(frozen=True, kw_only=True)
class Moats:
    """A packing of nested odd cuts, which proves a tour on undirected edges.

    Moat ``i`` surrounds the nodes whose ``home`` it is, and the moats whose ``parent`` it is. The
    lower bounds cross it an odd number of times, so some edge must cross it once more. No edge
    costs less than the ``width`` of the moats it crosses. Each departure from the origin, or each
    walk, is charged ``price`` on top, which ranks the count above the cost.
    """

    home: Mapping[Node, int]
    parent: tuple[int | None, ...]
    width: tuple[Number, ...]
    price: Number


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """The proofs of an optimum. A part is None where there is nothing to prove."""

    value: Cut | Antichain | Potentials | Moats | None
    cost: Potentials | Moats | None


@dataclass(frozen=True, kw_only=True)
class Solution:
    """What `Flow`, `Paths` and `Tour` have in common."""

    value: int
    """The count: the value of the flow, the number of paths, or the departures from the origin."""
    cost: Number
    optimal: bool
    """Whether it is proved that the objective allows nothing better."""
    value_bound: int | None = field(repr=False)
    """No answer has a lower value. None for the objective "cost"."""
    cost_bound: Number | None = field(repr=False)
    """No answer costs less, for "count-cost" without a higher value. None for "count"."""
    certificate: Certificate | None = field(repr=False)
    """None unless optimal, and None where the proof was a search in an NP-hard case."""


@dataclass(frozen=True, kw_only=True)
class Flow(Solution):
    """A flow or a circulation."""

    flow: Mapping[Edge, int]
    """The amount on every edge; on an undirected one, both directions together."""
    backward: Mapping[Edge, int] = field(repr=False)
    """For each undirected edge ``(u, v)``, the part of its flow that goes from v to u."""


@dataclass(frozen=True, kw_only=True)
class Walk:
    """Step ``i`` takes ``edges[i]`` from ``nodes[i]`` to ``nodes[i + 1]``."""

    edges: tuple[Edge, ...]
    nodes: tuple[Node, ...]


@dataclass(frozen=True, kw_only=True)
class Paths(Solution):
    """Walks from the source that together meet the bounds."""

    paths: tuple[Walk, ...]


@dataclass(frozen=True, kw_only=True)
class Tour(Walk, Solution):
    """One closed walk from the origin that meets the bounds."""


@dataclass(frozen=True, kw_only=True)
class Completion:
    """The fewest directed edges that make a mixed graph Eulerian."""

    added: tuple[tuple[Node, Node], ...]
    backward: frozenset[Edge] = field(repr=False)
    """The undirected edges ``(u, v)`` that an Euler tour can take from v to u, the rest forward."""
    surplus: frozenset[Node] = field(repr=False)
    """Half of the proof: nodes that more edges enter than leave, however they are oriented."""
    deficit: frozenset[Node] = field(repr=False)
    """The other half: nodes that more edges leave than enter."""
