"""How many tests each function needs, which are missing, and inputs for them.

PYTEST_DONT_REWRITE
"""

__version__ = "0.2.0"
