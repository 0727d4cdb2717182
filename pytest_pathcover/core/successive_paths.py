"""Only for pickles: a `CostCurve` that the first release stored looks for `Problem` here."""

from .cost_curve.successive_paths import Problem

__all__ = ["Problem"]
