"""Mutate the functions that got tests, and look for inputs that notice what those tests do not."""
