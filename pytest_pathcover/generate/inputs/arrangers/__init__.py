"""The arrangers. `registry.py` finds every one in this folder."""
