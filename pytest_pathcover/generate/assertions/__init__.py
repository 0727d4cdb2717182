"""What a call did, and which of that is stable enough to assert. It runs in a worker."""
