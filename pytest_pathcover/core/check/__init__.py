"""Verify results against the graph alone. No code here is shared with the solvers.

Every function raises `CheckError` at the first claim that does not hold.
"""

from .claims import CheckError
from .curves import check_cost_curve, check_series_parallel_tree
from .dijoins import (
    check_cedar,
    check_dijoin,
    check_dijoin_packing,
    check_disjoint_dijoins,
    check_lobes,
)
from .eulerian import check_completion
from .routes import check_circulation, check_flow, check_paths, check_tour
from .witnesses import check_infeasible, check_witness

__all__ = [
    "CheckError",
    "check_cedar",
    "check_circulation",
    "check_completion",
    "check_cost_curve",
    "check_dijoin",
    "check_dijoin_packing",
    "check_disjoint_dijoins",
    "check_flow",
    "check_infeasible",
    "check_lobes",
    "check_paths",
    "check_series_parallel_tree",
    "check_tour",
    "check_witness",
]
