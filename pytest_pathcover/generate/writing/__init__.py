"""Observed programs as pytest files. Runs no user code."""
