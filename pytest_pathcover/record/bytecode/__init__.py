"""Record code that somebody else has compiled, by finding the sites in its bytecode.

`outline` reads the source and `flow` the code object; `operands` and `statements` match the two
into `marks`. From Python 3.12, `watching` then follows the marks with `sys.monitoring`, and changes
nothing. Python 3.11 lacks that, so `inserting` puts probes into a copy of the bytecode.

Nothing here guesses. A site that cannot be matched is reported as lost, and its function is then
not measured.
"""
