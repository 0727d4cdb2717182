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
    getcwd=os.getcwd,
    getpid=os.getpid,
    replace=os.replace,
    stat=os.stat,
    unlink=os.unlink,
)
_IS_WINDOWS = os.name == "nt"


def identity(path: str) -> tuple[int, int] | str | None:
    """The same for every path to one file; None unless that is a regular file.

    Some drives, such as WebDAV's on Windows, number every file 0. There the path must do, and a
    link is not seen through.
    """
    status = _status(path)
    if status is None:
        return None
    return (status.st_dev, status.st_ino) if status.st_ino else _normalised(path)


def _status(path: str) -> os.stat_result | None:
    try:
        status: os.stat_result = _real.stat(path)
    except (OSError, ValueError):
        return None
    return status if S_ISREG(status.st_mode) else None


def _normalised(path: str) -> str:
    """As `normcase(abspath(path))`, which are written in Python."""
    is_absolute = path.startswith("/") or (_IS_WINDOWS and (path[0] == "\\" or path[1:2] == ":"))
    if not is_absolute:
        path = f"{_real.getcwd()}/{path}"
    if _IS_WINDOWS:
        path = path.replace("\\", "/").lower()
    parts: list[str] = []
    for part in path.split("/"):
        if part == "..":
            del parts[-1:]
        elif part not in ("", "."):
            parts.append(part)
    return "/".join(parts)


def read(path: str) -> bytes:
    if _status(path) is None:  # a named pipe would block
        raise FileNotFoundError(2, "no such file", path)
    with _real.FileIO(path) as stream:
        data: bytes = stream.readall()
    return data


def overwrite(path: str, data: bytes) -> None:
    """Replace a file in one step. Its folder must exist."""
    partial = f"{path}.{_real.getpid()}-{_real.get_ident()}"
    stream = _real.FileIO(partial, "w")
    try:
        with stream:  # Windows neither renames nor removes a file that is open
            rest = memoryview(data)
            while rest:
                rest = rest[stream.write(rest) :]
        _real.replace(partial, path)
    except BaseException:
        _real.unlink(partial)
        raise
