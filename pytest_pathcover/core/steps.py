"""One step of a walk that may go against the direction of an edge."""

from __future__ import annotations

from typing import NamedTuple

from .values import Edge


class OrientedEdge(NamedTuple):
    """An edge, and whether it is followed from its tail to its head."""

    edge: Edge
    forward: bool


#: Its name in the first release, which programs and pickles may use.
Step = OrientedEdge
