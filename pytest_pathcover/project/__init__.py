"""The user's project: its settings, its source files, and their graphs, built once and cached."""
