"""A worker's life, and what it does for each kind of task."""
