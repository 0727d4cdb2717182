"""Which file a path or a descriptor stands for, on each system."""

from __future__ import annotations

import os
from contextlib import suppress

#: The size of the buffer that `F_GETPATH` fills on macOS.
_MAXPATHLEN = 1024


def comparable(path: str) -> str:
    """One spelling for a path. Windows ignores case, and has prefixes for long paths and devices:
    pytest's logging opens `nul` by its absolute name, which has one."""
    return os.path.normcase(path).removeprefix("\\\\?\\").removeprefix("\\\\.\\")


def database_file(name: str) -> str:
    """The path that SQLite opens for this name or URI; "" if the database is in memory."""
    path, query = name, ""
    if name.startswith("file:"):
        path, _, query = name.removeprefix("file:").partition("?")
    return "" if path == ":memory:" or "mode=memory" in query.split("&") else path


def path_of(descriptor: int, scratch: str) -> str | None:
    """The absolute path of an open file or folder. It may be None for one outside `scratch`."""
    with suppress(OSError):  # Linux
        path = os.readlink(f"/proc/self/fd/{descriptor}")
        return path if os.path.isabs(path) else None  # a pipe or a socket has no path
    with suppress(ImportError, OSError):  # macOS
        import fcntl

        if command := getattr(fcntl, "F_GETPATH", None):
            answer = fcntl.fcntl(descriptor, command, bytes(_MAXPATHLEN))
            return os.fsdecode(answer.partition(b"\0")[0])
    with suppress(OSError):  # other systems cannot be asked, so we look for it
        wanted = os.fstat(descriptor)
        for folder, folders, files in os.walk(scratch):
            for name in folders + files:
                if os.path.samestat(wanted, os.lstat(path := os.path.join(folder, name))):
                    return path
    return None
