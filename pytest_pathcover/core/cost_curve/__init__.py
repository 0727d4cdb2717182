"""The least cost of a flow for every value at once.

`curve` asks `series_parallel` where the graph allows it, and `successive_paths` otherwise,
which finds its paths with `search_trees`.
"""

from .curve import (
    CostCurve,
    CurvePath,
    CurveSegment,
    _Capacities,
    _Potentials,
    _Proof,
    min_cost_curve,
)

# A pickled curve may look for its private parts here.
__all__ = [
    "CostCurve",
    "CurvePath",
    "CurveSegment",
    "_Capacities",
    "_Potentials",
    "_Proof",
    "min_cost_curve",
]
