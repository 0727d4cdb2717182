"""Choose the fewest, or the quickest, existing tests that take what the whole suite takes."""
