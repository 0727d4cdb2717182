"""Only for pickles: a `CostCurve` that the first release stored looks for `Problem` here."""

from .cost_curve.problem import Problem

__all__ = ["Problem"]
