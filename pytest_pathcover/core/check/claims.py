"""What the checkers of curves and dijoins have in common. None of it is used by a solver."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ..values import Edge, Graph


class CheckError(Exception):
    """A result does not prove what it claims."""


def require(holds: object, message: str) -> None:
    if not holds:
        raise CheckError(message)


def edge_data(graph: Graph) -> dict[Edge, dict[str, Any]]:
    """The attributes of every edge, under the name that ``graph.edges`` gives it."""
    return dict(graph.edges.items())


def number(value: Any) -> int | Fraction:
    if isinstance(value, numbers.Integral):
        return int(value)
    return Fraction(*value.as_integer_ratio())


def limit(value: Any) -> int | Fraction | None:
    return None if value is None or value == math.inf else number(value)


def walk(known: Any, start: Hashable, steps: Iterable[tuple[Edge, bool]]) -> list[Hashable]:
    """The nodes that ``steps`` visit from ``start``, along ``known`` edges."""
    nodes = [start]
    for edge, forward in steps:
        require(edge in known, f"{edge!r} is not an edge of the graph")
        here, there = edge[:2] if forward else edge[1::-1]
        require(here == nodes[-1], f"a path breaks at {edge!r}")
        nodes.append(there)
    return nodes
