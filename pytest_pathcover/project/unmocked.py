"""File access for code that runs inside the user's tests, as the import hook does.

A test may have mocked `open`, `os.path` or `pathlib`, and must not see our calls. So this uses only
functions written in C, which were bound before any test ran.
"""

from __future__ import annotations

import _thread
import io
import os
from stat import S_ISREG
from types import SimpleNamespace

# pyfakefs replaces these even among the globals of every module, but does not look into objects.
_real = SimpleNamespace(
    FileIO=io.FileIO,
    get_ident=_thread.get_ident,
    getpid=os.getpid,
    replace=os.replace,
    stat=os.stat,
    unlink=os.unlink,
)


def identity(path: str) -> tuple[int, int] | None:
    """The same for every path to one file; None unless that is a regular file."""
    try:
        status = _real.stat(path)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if S_ISREG(status.st_mode) else None


def read(path: str) -> bytes:
    if identity(path) is None:  # a named pipe would block
        raise FileNotFoundError(2, "no such file", path)
    with _real.FileIO(path) as stream:
        data: bytes = stream.readall()
    return data


def overwrite(path: str, data: bytes) -> None:
    """Replace a file in one step. Its folder must exist."""
    partial = f"{path}.{_real.getpid()}-{_real.get_ident()}"
    with _real.FileIO(partial, "w") as stream:
        try:
            rest = memoryview(data)
            while rest:
                rest = rest[stream.write(rest) :]
        except BaseException:
            _real.unlink(partial)
            raise
    _real.replace(partial, path)
