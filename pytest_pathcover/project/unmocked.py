"""File access for code that runs inside the user's tests, as the import hook does.

A test may have mocked `open`, `os.path` or `pathlib`, and must not see our calls. So this uses only
functions written in C, which were bound before any test ran.
"""

from __future__ import annotations

from _thread import get_ident
from io import FileIO
from os import getpid, replace, stat, unlink
from stat import S_ISREG


def identity(path: str) -> tuple[int, int] | None:
    """The same for every path to one file; None unless that is a regular file."""
    try:
        status = stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if S_ISREG(status.st_mode) else None


def read(path: str) -> bytes:
    if identity(path) is None:  # a named pipe would block
        raise FileNotFoundError(2, "no such file", path)
    with FileIO(path) as stream:
        return stream.readall()


def overwrite(path: str, data: bytes) -> None:
    """Replace a file in one step. Its folder must exist."""
    partial = f"{path}.{getpid()}-{get_ident()}"
    with FileIO(partial, "w") as stream:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[stream.write(rest) :]
        except BaseException:
            unlink(partial)
            raise
    replace(partial, path)
