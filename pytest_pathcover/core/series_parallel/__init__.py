"""Series-parallel networks: Bein, Brucker and Tamir.

`tree` recognises and decomposes them (section 2), and `cheapest_flows` has the two algorithms of
section 3, which `cost_curve` uses where they apply.
"""

from .tree import SeriesParallelPart, series_parallel_tree

__all__ = ["SeriesParallelPart", "series_parallel_tree"]
