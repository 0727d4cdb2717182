"""Weighted set cover, and the most that sets can cover within a budget. Both are NP-hard."""

from .budgeted import Coverage, max_coverage
from .minimum import SetCover, min_set_cover

__all__ = ["Coverage", "SetCover", "max_coverage", "min_set_cover"]
