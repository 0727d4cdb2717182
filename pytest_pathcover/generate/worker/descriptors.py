"""Keep a worker's own files out of the reach of the code that it runs."""

from __future__ import annotations

import os
import sys
from typing import Any

#: Far from the small numbers that the search passes to code which may take them for descriptors.
_FIRST_DESCRIPTOR = 211


def moved(descriptor: int, mode: str, buffering: int = -1) -> Any:
    """The same file, opened under another number."""
    if sys.platform == "win32":
        return os.fdopen(os.dup(descriptor), mode, buffering)
    import fcntl

    copy = fcntl.fcntl(descriptor, fcntl.F_DUPFD_CLOEXEC, _FIRST_DESCRIPTOR)
    return os.fdopen(copy, mode, buffering)
