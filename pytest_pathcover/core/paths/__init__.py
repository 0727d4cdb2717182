"""Covering paths and directed tours: Aho and Lee, sections 4, 5 and 7 to 9.

A flow may hold a cycle that no walk reaches, so a flow alone is no answer. `condensation` finds
the fewest walks, `joining` makes a flow one that walks can follow, and `euler` reads them off it.

There are two ways in. `model`, `directed`, `incumbent`, `integer_program` and `diagnosis` serve the
public functions of `routes`, with bounds, names and proofs. `reduction` and `cover` serve
control-flow graphs, on plain lists and without networkx.
"""
