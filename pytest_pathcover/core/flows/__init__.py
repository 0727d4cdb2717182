"""Flows with lower and upper bounds: Aho and Lee, sections 3, 5 and 6.

`balancing` is their Algorithms 1 to 3. It gets maximum flows from `push_relabel`, and cheapest
ones from `mincost`, which chooses between `primal_dual` and the paper's own methods in `scaling`.
`dinic` is the maximum flow for those who need its paths, or excess left where it began. All work on
a `residual` graph of numbered nodes, and know nothing of the caller's names.
"""
