"""State models, which pytest runs as the shortest tours that take every transition.

The names in `__all__` are public. The modules are not.
"""

from .declaration import Model, state, transition

__all__ = ["Model", "state", "transition"]
