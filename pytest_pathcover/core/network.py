"""Read a networkx graph into index arrays. This is where bad attributes are refused."""

from __future__ import annotations

import math
import numbers
from collections.abc import Callable, Mapping, Sequence
from decimal import Decimal
from typing import Any, NamedTuple, cast

from .errors import InputError
from .exact import exact
from .values import Edge, Graph, Node, Number

_SMALL = 1 << 62


class Attributes:
    """The attributes of all edges, or of all nodes, read one column at a time."""

    def __init__(self, rows: Sequence[Mapping[str, Any]], describe: Callable[[int], str]) -> None:
        self.rows = rows
        self.describe = describe
        #: Most graphs set one or two attributes, and the columns of the others need no reading.
        self.names: set[str] = set().union(*rows)

    def numbers(
        self, name: str, default: int, *, whole: bool = False, signed: bool = False
    ) -> list[Number]:
        """The attribute ``name`` of every row, exactly. Negative only if ``signed``."""
        if name not in self.names:
            return [default] * len(self.rows)
        values = [row.get(name, default) for row in self.rows]
        for index, value in enumerate(values):
            if type(value) is not int or not 0 <= value < _SMALL:
                values[index] = self._convert(index, name, value, whole, signed)
        return values

    def integers(self, name: str, default: int) -> list[int]:
        """As `numbers`, for an attribute that counts something."""
        return cast(list[int], self.numbers(name, default, whole=True))

    def limits(self, name: str = "upper", *, whole: bool = False) -> list[Number | None]:
        """An upper bound for every row. A missing one, None and infinity all give None."""
        if name not in self.names:
            return [None] * len(self.rows)
        values = [row.get(name) for row in self.rows]
        for index, value in enumerate(values):
            if value is None or (type(value) is int and 0 <= value < _SMALL):
                continue
            unbounded = _is_infinity(value)
            values[index] = None if unbounded else self._convert(index, name, value, whole, False)
        return values

    def bounds(self, default_lower: int) -> tuple[list[int], list[int | None]]:
        """The whole numbers ``lower`` and ``upper`` of every row, checked against each other."""
        lower = self.integers("lower", default_lower)
        upper = cast(list[int | None], self.limits(whole=True))
        for index, limit in enumerate(upper):
            if limit is not None and limit < lower[index]:
                implied = "" if "lower" in self.rows[index] else " (the default)"
                raise InputError(
                    f"{self.describe(index)}: lower bound {lower[index]}{implied} "
                    f"is above upper bound {limit}"
                )
        return lower, upper

    def _convert(self, index: int, name: str, value: object, whole: bool, signed: bool) -> Number:
        try:
            number = exact(value)
            if whole and number.denominator != 1:
                raise InputError(f"must be a whole number, not {value}")
            if number < 0 and not signed:
                raise InputError(f"must not be negative, but is {value}")
        except InputError as error:
            raise InputError(f"{self.describe(index)}: {name!r} {error}") from None
        return number


class Listing(NamedTuple):
    """Nodes and edges with their attributes: all that a solver needs of a graph.

    `Network` takes one in place of a graph, which spares ``pathcover solve`` importing networkx
    and building a graph only to take it apart.
    """

    nodes: Mapping[Node, Mapping[str, Any]]
    edges: list[Edge]
    #: The attributes of each of the edges.
    rows: Sequence[Mapping[str, Any]]
    is_directed: bool


class Network:
    """A read-only view of a graph in which nodes and edges are numbered from 0.

    Edge ``i`` is ``edges[i]`` to the caller and runs from ``tails[i]`` to ``heads[i]``. It is
    undirected if the graph is, or if its attribute ``directed`` is false.
    """

    def __init__(self, graph: Graph | Listing) -> None:
        nodes, edges, rows, is_directed = graph if isinstance(graph, Listing) else _listing(graph)
        self.nodes: list[Node] = list(nodes)
        self.size = len(nodes)
        self._index = index = {node: number for number, node in enumerate(nodes)}
        self.edges = edges
        self.tails = [index[edge[0]] for edge in edges]
        self.heads = [index[edge[1]] for edge in edges]
        self.edge_data = Attributes(rows, self.describe_edge)
        self.node_data = Attributes(list(nodes.values()), self.describe_node)
        self.directed = self._directions() if is_directed else [False] * len(rows)

    def index(self, node: Node, role: str) -> int:
        """The number of ``node``, which the caller gave as the ``role`` (say, "source")."""
        try:
            return self._index[node]
        except (KeyError, TypeError):
            raise InputError(f"the {role} {node!r} is not a node of the graph") from None

    def require_directed(self, problem: str) -> None:
        """Refuse a graph with an undirected edge, for which ``problem`` is not defined."""
        if not all(self.directed):
            edge = self.describe_edge(self.directed.index(False))
            raise InputError(f"{edge} is undirected, but {problem} needs directed edges")

    def describe_edge(self, edge: int) -> str:
        tail, head, *key = self.edges[edge]
        name = f"{key[0]!r} " if key else ""
        return f"edge {name}({tail!r} -> {head!r})"

    def describe_node(self, node: int) -> str:
        return f"node {self.nodes[node]!r}"

    def _directions(self) -> list[bool]:
        if "directed" not in self.edge_data.names:
            return [True] * len(self.edges)
        flags = [row.get("directed", True) for row in self.edge_data.rows]
        for edge, flag in enumerate(flags):
            if flag is not True and flag not in (True, False):
                raise InputError(f"{self.describe_edge(edge)}: 'directed' must be true or false")
        return [bool(flag) for flag in flags]


def _listing(graph: Graph) -> Listing:
    import networkx as nx

    if not isinstance(graph, nx.Graph):
        raise InputError(f"expected a networkx graph, not {type(graph).__name__}")
    edges: list[Edge] = []
    rows: list[Mapping[str, Any]] = []
    is_directed, is_multigraph = graph.is_directed(), graph.is_multigraph()
    # This is the order of `graph.edges`, which is slower to go through.
    finished: set[Node] = set()
    for tail, neighbours in graph.adjacency():
        for head, between in neighbours.items():
            if not is_directed and head in finished:
                continue
            if is_multigraph:
                for key, row in between.items():
                    edges.append((tail, head, key))
                    rows.append(row)
            else:
                edges.append((tail, head))
                rows.append(between)
        finished.add(tail)
    return Listing(dict(graph.nodes(data=True)), edges, rows, is_directed)


def _is_infinity(value: object) -> bool:
    if isinstance(value, Decimal):
        return value.is_infinite() and not value.is_signed()
    return isinstance(value, numbers.Real) and value == math.inf
