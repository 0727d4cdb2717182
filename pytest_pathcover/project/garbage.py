"""Keep the garbage collector from walking the user's whole heap on account of our own work."""

from __future__ import annotations

import _thread
import gc
from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace

#: More objects than the syntax tree of most files has, so that it is gone before any collection.
_YOUNG_OBJECTS = 200_000
# The import hook runs inside tests, which may have mocked these.
_real = SimpleNamespace(get=gc.get_threshold, set=gc.set_threshold, other_threads=_thread._count)


@contextmanager
def seldom_collected() -> Iterator[None]:
    """For work that makes many objects and few cycles, and runs none of the user's code.

    The setting is the whole process's, so it stays as it is if another thread could see it.
    """
    young, *older = _real.get()
    if _real.other_threads() or not 0 < young < _YOUNG_OBJECTS:  # 0 switches collection off
        yield
        return
    try:
        _real.set(_YOUNG_OBJECTS, *older)
        yield
    finally:
        _real.set(young, *older)
