"""What the solvers return, in the caller's own names for nodes and edges."""

from __future__ import annotations

from dataclasses import dataclass

from .exact import Number
from .network import Node


@dataclass(frozen=True, kw_only=True)
class Witness:
    """A set of nodes out of which more must flow than can."""

    nodes: frozenset[Node]
    needed: Number
    available: Number
