"""Tours of a model that has guards.

`unfolding` makes a copy of each state for each set of values that a run can have there. A tour is
a walk in that graph, and a transition is covered by any of its copies. That is NP-hard, so
`greedy` finds tours, `exhaustive` and `program` improve them and prove bounds, and `refinement`
joins these.
"""
