"""Chosen cases as pytest files. It runs in the parent, and runs no user code."""
