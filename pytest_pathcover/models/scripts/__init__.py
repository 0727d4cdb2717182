"""Guards and actions: their syntax in files and in Python classes, and what they compute."""
