"""Terms for parameters, from a registry of providers. It runs in a worker."""
