"""The types in which questions are asked and answered. Everything in the core may import these."""

from __future__ import annotations

from collections.abc import Hashable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import networkx as nx

Graph: TypeAlias = "nx.Graph[Any]"
Node: TypeAlias = Hashable
Edge: TypeAlias = tuple[Any, ...]
"""``(u, v)``, or ``(u, v, key)`` in a multigraph: what ``graph.edges`` yields."""
Number: TypeAlias = int | Fraction
