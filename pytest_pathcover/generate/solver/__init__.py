"""Inputs and proofs from z3. Import its modules only if z3 is installed."""
