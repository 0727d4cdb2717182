"""Our late imports must find the standard library, even if the project has a `fractions.py`."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def standard_library_first() -> Iterator[None]:
    library = os.path.dirname(os.__file__)
    shadows = {
        name: module
        for name, module in list(sys.modules.items())
        if name in sys.stdlib_module_names
        and type(module) is type(sys)
        and str(vars(module).get("__file__")).endswith(".py")
        and not str(module.__file__).startswith(library)
    }
    path = sys.path[:]
    sys.path.insert(0, library)
    for name in shadows:
        del sys.modules[name]
    try:
        yield
    finally:
        sys.path[:] = path
        sys.modules.update(shadows)
