"""The guarded process in which user code runs."""
