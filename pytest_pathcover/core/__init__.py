"""Flows, covering paths, postman tours, cost curves and dijoins on networkx graphs; set cover.

The names in ``__all__`` and in `pytest_pathcover.core.check` are public. The other modules are not.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Antichain",
    "CedarPath",
    "Certificate",
    "Completion",
    "CostCurve",
    "Coverage",
    "CurvePath",
    "CurveSegment",
    "Cut",
    "Dijoin",
    "DijoinPacking",
    "Flow",
    "InfeasibleError",
    "InputError",
    "Lobe",
    "Moats",
    "OrientedEdge",
    "PackedCut",
    "PackedDijoin",
    "Paths",
    "Potentials",
    "SeriesParallelPart",
    "SetCover",
    "Step",
    "Tour",
    "UndecidedError",
    "Walk",
    "Witness",
    "cedar_decomposition",
    "covering_paths",
    "critical_edges",
    "eulerian_completion",
    "flush_cycle",
    "is_dijoin",
    "is_eulerian",
    "lobe_decomposition",
    "max_coverage",
    "min_circulation",
    "min_cost_curve",
    "min_dijoin",
    "min_flow",
    "min_set_cover",
    "minimal_witness",
    "pack_dijoins",
    "postman_tour",
    "series_parallel_tree",
    "two_disjoint_dijoins",
]

if TYPE_CHECKING:
    from .cost_curve import CostCurve, CurvePath, CurveSegment, min_cost_curve
    from .dijoins import (
        CedarPath,
        Dijoin,
        DijoinPacking,
        Lobe,
        PackedCut,
        PackedDijoin,
        cedar_decomposition,
        critical_edges,
        flush_cycle,
        is_dijoin,
        lobe_decomposition,
        min_dijoin,
        pack_dijoins,
        two_disjoint_dijoins,
    )
    from .errors import InfeasibleError, InputError, UndecidedError
    from .results import (
        Antichain,
        Certificate,
        Completion,
        Cut,
        Flow,
        Moats,
        Paths,
        Potentials,
        Tour,
        Walk,
        Witness,
    )
    from .routes import covering_paths, min_circulation, min_flow, postman_tour
    from .series_parallel import SeriesParallelPart, series_parallel_tree
    from .set_cover import Coverage, SetCover, max_coverage, min_set_cover
    from .steps import OrientedEdge, Step
    from .tours.eulerian import eulerian_completion, is_eulerian
    from .witnesses.minimal import minimal_witness
else:
    # A module is loaded when one of its names is first used, so the plugin pays only for its own.
    _MODULES = {
        "cost_curve": ("CostCurve", "CurvePath", "CurveSegment", "min_cost_curve"),
        "dijoins": (
            "CedarPath",
            "Dijoin",
            "DijoinPacking",
            "Lobe",
            "PackedCut",
            "PackedDijoin",
            "cedar_decomposition",
            "critical_edges",
            "flush_cycle",
            "is_dijoin",
            "lobe_decomposition",
            "min_dijoin",
            "pack_dijoins",
            "two_disjoint_dijoins",
        ),
        "errors": ("InfeasibleError", "InputError", "UndecidedError"),
        "tours.eulerian": ("eulerian_completion", "is_eulerian"),
        "results": (
            "Antichain",
            "Certificate",
            "Completion",
            "Cut",
            "Flow",
            "Moats",
            "Paths",
            "Potentials",
            "Tour",
            "Walk",
            "Witness",
        ),
        "routes": ("covering_paths", "min_circulation", "min_flow", "postman_tour"),
        "series_parallel": ("SeriesParallelPart", "series_parallel_tree"),
        "set_cover": ("Coverage", "SetCover", "max_coverage", "min_set_cover"),
        "steps": ("OrientedEdge", "Step"),
        "witnesses.minimal": ("minimal_witness",),
    }

    def __getattr__(name):
        for module, names in _MODULES.items():
            if name in names:
                value = globals()[name] = getattr(import_module(f".{module}", __name__), name)
                return value
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return sorted({*globals(), *__all__})
