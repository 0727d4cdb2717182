"""Graph plus edges taken to counts, paths and loops. `results.analyse` is the way in."""
