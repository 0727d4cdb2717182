"""Level `branch`: follow a run line by line, and judge the arcs that coverage.py recorded."""
