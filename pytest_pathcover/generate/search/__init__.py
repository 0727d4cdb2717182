"""The search for programs that take missing edges. It runs in a worker."""
