"""The kinds of input. Each public `Provider` in a module here is found and used."""
