"""The first code to run in a new interpreter, from `pytest_pathcover.pth`.

The program must find `sys.path` and `sys.modules` as it would without us: it may have a `token.py`
of its own, or check that it imports little. So we import all that we need now, and then hide it.
"""

import os
import sys

from . import VARIABLE

_PACKAGE = __name__.partition(".")[0]
#: Modules that are looked up by name later on, so that there must be only one copy of each.
_KEPT = (
    __name__,
    f"{_PACKAGE}.cfg.graph",
    f"{_PACKAGE}.record.instrument",
    f"{_PACKAGE}.record.probes",
    "warnings",
    "_py_warnings",
)

_started = False


def start() -> None:
    global _started
    if _started:  # a virtual environment reads its `.pth` files twice
        return
    _started = True
    modules = {name for name in sys.modules if name.partition(".")[0] != _PACKAGE}
    path = sys.path[:]
    library = os.path.dirname(os.__file__)
    extensions = os.path.join(library, "lib-dynload"), os.path.join(sys.base_prefix, "DLLs")
    sys.path.sort(key=lambda entry: entry not in (library, *extensions))
    try:
        from .joining import join

        modules.update(join(os.environ[VARIABLE]))
    finally:
        sys.path[:] = path
        for name in sys.modules.keys() - modules - set(_KEPT):
            del sys.modules[name]
