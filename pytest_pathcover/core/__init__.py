"""Flows, covering paths, postman tours and dijoins on networkx graphs."""
