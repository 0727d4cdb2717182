"""A run to edges taken: probes, the import hook, the coverage.py reader and the data file."""
