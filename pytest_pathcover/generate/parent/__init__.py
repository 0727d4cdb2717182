"""Jobs, workers, the budget, the choice of tests and their last check. It imports no user code."""
