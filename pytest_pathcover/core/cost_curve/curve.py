"""The least cost of a flow as a function of its value: a convex, piecewise linear curve."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import compress, groupby
from operator import attrgetter
from typing import Literal, NamedTuple, TypeAlias, get_args

from ..errors import InfeasibleError, InputError, require_choice
from ..exact import common_scale, exact, ratio
from ..flows.residual import Residual
from ..network import Network
from ..results import Witness
from ..series_parallel.cheapest_flows import Piece, bottom_up, greedy, residual_arcs
from ..series_parallel.tree import decompose
from ..steps import OrientedEdge
from ..values import Edge, Graph, Node, Number
from ..witnesses.minimal import Shipment, overloaded_nodes
from .problem import NegativeCycleError, Problem
from .successive_paths import augmentations

CurveMethod: TypeAlias = Literal["auto", "bottom-up", "greedy", "shortest-paths"]


@dataclass(frozen=True, kw_only=True)
class CurvePath:
    """Send ``amount`` units (None: any number) along ``steps``. A backward step undoes flow."""

    amount: Number | None
    steps: tuple[OrientedEdge, ...]


@dataclass(frozen=True, kw_only=True)
class CurveSegment:
    """The next ``length`` units (None: all further ones) cost ``unit_cost`` each, along ``paths``.

    ``potentials`` prove that nothing is cheaper. They rise by ``unit_cost`` from the source to the
    sink, by no more than its cost along an edge that has room, and by no less along one that
    carries flow. They are worked out when first read.
    """

    length: Number | None
    unit_cost: Number
    paths: tuple[CurvePath, ...] = field(repr=False)
    potentials: Mapping[Node, Number] = field(repr=False, compare=False)


class _Capacities(NamedTuple):
    """What a curve keeps of its graph, to explain a value that is past its end."""

    problem: Problem
    nodes: list[Node]
    scale: int

    def witness(self, value: Number) -> Witness:
        """A minimal one depends on the value: the higher that is, the more cuts it overloads."""
        problem = self.problem
        supply = [0] * problem.size
        supply[problem.source] = math.ceil(value * self.scale)
        supply[problem.sink] = -supply[problem.source]
        limits = [None if limit > problem.finite else limit for limit in problem.capacities]
        shipment = Shipment(problem.tails, problem.heads, limits, supply)
        inside = overloaded_nodes(shipment)
        capacity = sum(problem.capacities[arc] for arc in shipment.leaving(inside))
        return Witness(
            nodes=frozenset(compress(self.nodes, inside)),
            needed=value,
            available=ratio(capacity, self.scale),
        )


@dataclass(frozen=True, kw_only=True)
class CostCurve:
    """The cheapest flows of every value, as ``segments`` of strictly rising unit cost.

    ``max_value`` is where the curve ends. ``cut`` proves that: it holds the source but not the
    sink, and the edges that leave it have that capacity. Both are None if the curve never ends.
    """

    segments: tuple[CurveSegment, ...]
    max_value: Number | None
    cut: frozenset[Node] | None
    _capacities: _Capacities = field(repr=False, compare=False)

    def cost(self, value: Number | float) -> Number:
        """The least cost of a flow of ``value``. Raises `InfeasibleError` if there is none."""
        return _plain(sum(amount * unit_cost for amount, unit_cost, _ in self._first(value)))

    def flow(self, value: Number | float) -> dict[Edge, Number]:
        """A cheapest flow of ``value``, without the edges that carry nothing. Raises as `cost`."""
        flow: dict[Edge, Number] = {}
        for amount, _, steps in self._first(value):
            for edge, forward in steps:
                flow[edge] = flow.get(edge, 0) + (amount if forward else -amount)
        return {edge: _plain(amount) for edge, amount in flow.items() if amount}

    def _first(
        self, value: Number | float
    ) -> Iterator[tuple[Number, Number, tuple[OrientedEdge, ...]]]:
        """The amount, unit cost and steps of the paths that carry the first ``value`` units."""
        try:
            left = exact(value)
        except InputError as error:
            raise InputError(f"the value of a flow {error}") from None
        if left < 0:
            raise InputError(f"the value of a flow must not be negative, but is {value}")
        if self.max_value is not None and left > self.max_value:
            raise InfeasibleError(
                f"there is no flow of value {value}: at most {self.max_value} can reach the sink",
                self._capacities.witness(left),
            )
        for segment in self.segments:
            for path in segment.paths:
                if not left:
                    return
                amount = left if path.amount is None else min(left, path.amount)
                left -= amount
                yield amount, segment.unit_cost, path.steps


def min_cost_curve(
    graph: Graph, source: Node, sink: Node, *, method: CurveMethod = "auto"
) -> CostCurve:
    """Find the cheapest flow from ``source`` to ``sink`` for every value at once.

    Each edge has a capacity ``upper`` (default: unbounded) and a ``cost`` per unit (default 1).
    Costs may be negative, but a cycle of negative cost raises `InputError`, unless one of its edges
    has no capacity. Lower bounds are not read.

    ``"bottom-up"`` and ``"greedy"`` are Bein, Brucker and Tamir's O(mn + m log m) algorithms, and
    raise `InputError` unless the edges are series-parallel between the two nodes.
    ``"shortest-paths"`` takes at most a search and a maximum flow per segment, on any graph.
    ``"auto"`` is the first of these that applies. All give the same lengths and unit costs.

    >>> import networkx as nx
    >>> graph = nx.MultiDiGraph()
    >>> _ = graph.add_edges_from([("s", "t", {"upper": 2, "cost": 1}), ("s", "t", {"cost": 5})])
    >>> curve = min_cost_curve(graph, "s", "t")
    >>> curve.segments
    (CurveSegment(length=2, unit_cost=1), CurveSegment(length=None, unit_cost=5))
    >>> curve.cost(3), curve.flow(3)
    (7, {('s', 't', 0): 2, ('s', 't', 1): 1})
    """
    require_choice("method", method, get_args(CurveMethod))
    network = Network(graph)
    network.require_directed("a cost curve")
    start, end = network.index(source, "source"), network.index(sink, "sink")
    if start == end:
        raise InputError(f"the source and the sink are both {network.describe_node(start)}")
    costs, cost_scale = common_scale(network.edge_data.numbers("cost", 1, signed=True))
    limits = network.edge_data.limits()
    scaled, flow_scale = common_scale([limit or 0 for limit in limits])
    uppers = [None if limit is None else upper for limit, upper in zip(limits, scaled, strict=True)]
    problem = _problem(network.size, network.tails, network.heads, uppers, costs, start, end)
    try:
        stretches = _stretches(problem, _pieces(problem, method))
    except NegativeCycleError as error:
        raise InputError(
            f"{network.describe_edge(min(error.arcs, key=costs.__getitem__))} lies on a cycle of "
            f"negative cost {ratio(sum(costs[arc] for arc in error.arcs), cost_scale)}"
        ) from None
    return _named_curve(network, problem, stretches, flow_scale, cost_scale)


def curve_segments(
    size: int,
    tails: Sequence[int],
    heads: Sequence[int],
    uppers: Sequence[int | None],
    costs: Sequence[int],
    source: int,
    sink: int,
) -> list[tuple[int | None, int]]:
    """The length and unit cost of each segment, for a graph on ``0..size-1`` in whole numbers.

    This is `min_cost_curve` for callers inside the package, without checks, paths or proofs. None
    means unbounded. The source must differ from the sink, and no cycle may have a negative cost.
    """
    problem = _problem(size, tails, heads, uppers, costs, source, sink)
    stretches = _stretches(problem, _pieces(problem, "auto"))
    return [(_length(problem, pieces), unit_cost) for unit_cost, pieces in stretches.items()]


def _problem(
    size: int,
    tails: Sequence[int],
    heads: Sequence[int],
    uppers: Sequence[int | None],
    costs: Sequence[int],
    source: int,
    sink: int,
) -> Problem:
    finite = sum(filter(None, uppers))
    capacities = [2 * finite + 1 if upper is None else upper for upper in uppers]
    return Problem(size, tails, heads, capacities, costs, source, sink, finite)


def _pieces(problem: Problem, method: CurveMethod) -> Iterable[Piece]:
    if method != "shortest-paths":
        tree = decompose(problem.size, problem.tails, problem.heads, problem.source, problem.sink)
        if tree is not None:
            solve = greedy if method == "greedy" else bottom_up
            return solve(tree, problem.capacities, problem.costs)
        if method != "auto":
            raise InputError(
                f"the method {method!r} needs a graph that is series-parallel from source to sink"
            )
    return ((found.unit_cost, found.amount, found.arcs) for found in augmentations(problem))


def _stretches(problem: Problem, pieces: Iterable[Piece]) -> dict[int, list[Piece]]:
    """Group pieces by unit cost. An unbounded one ends the curve, and needs none of its equals."""
    stretches: dict[int, list[Piece]] = {}
    for piece in pieces:
        unit_cost, amount, _ = piece
        if amount > problem.finite:
            stretches[unit_cost] = [piece]
            break
        stretches.setdefault(unit_cost, []).append(piece)
    return stretches


def _length(problem: Problem, pieces: list[Piece]) -> int | None:
    length = sum(amount for _, amount, _ in pieces)
    return None if length > problem.finite else length


def _named_curve(
    network: Network,
    problem: Problem,
    stretches: dict[int, list[Piece]],
    flow_scale: int,
    cost_scale: int,
) -> CostCurve:
    def unscaled(amount: int) -> Number | None:
        return None if amount > problem.finite else ratio(amount, flow_scale)

    steps = [OrientedEdge(edge, forward) for edge in network.edges for forward in (True, False)]
    proof = _Proof(problem, network.nodes, cost_scale)
    residual = Residual(problem.tails, problem.heads, problem.capacities, [0] * problem.size)
    segments = []
    total = 0
    for number, (unit_cost, pieces) in enumerate(stretches.items()):
        paths = []
        length = 0
        for _, amount, route in pieces:
            arcs = list(residual_arcs(route))
            for arc in arcs:
                residual.push(arc, amount)
            paths.append(CurvePath(amount=unscaled(amount), steps=tuple(steps[a] for a in arcs)))
            length += amount
        total += length
        segments.append(
            CurveSegment(
                length=unscaled(length),
                unit_cost=ratio(unit_cost, cost_scale),
                paths=tuple(paths),
                potentials=_Potentials(proof, number),
            )
        )
    cut = None
    if total <= problem.finite:
        residual.excess = [int(node == problem.source) for node in range(problem.size)]
        reached = residual.reached_by_excess()
        cut = frozenset(node for node, inside in zip(network.nodes, reached, strict=True) if inside)
    return CostCurve(
        segments=tuple(segments),
        max_value=unscaled(total),
        cut=cut,
        _capacities=_Capacities(problem, network.nodes, flow_scale),
    )


class _Proof:
    """The potentials of all segments, which can take far more time and room than the curve.

    They come from shortest paths whichever method found the curve: potentials that prove one
    cheapest flow prove every other of the same value.
    """

    def __init__(self, problem: Problem, nodes: list[Node], scale: int) -> None:
        self.problem = problem
        self.index = {node: number for number, node in enumerate(nodes)}
        self.scale = scale

    @cached_property
    def potentials(self) -> list[list[int]]:
        segments = groupby(augmentations(self.problem), attrgetter("unit_cost"))
        return [next(paths).potentials() for _, paths in segments]


class _Potentials(Mapping[Node, Number]):
    """One segment's share of a `_Proof`."""

    def __init__(self, proof: _Proof, segment: int) -> None:
        self._proof = proof
        self._segment = segment

    def __getitem__(self, node: Node) -> Number:
        proof = self._proof
        return ratio(proof.potentials[self._segment][proof.index[node]], proof.scale)

    def __iter__(self) -> Iterator[Node]:
        return iter(self._proof.index)

    def __len__(self) -> int:
        return len(self._proof.index)

    def __repr__(self) -> str:
        return repr(dict(self))


def _plain(number: Number) -> Number:
    return ratio(number.numerator, number.denominator)
