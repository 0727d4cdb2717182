"""Writing a file so that a kill or a full disk leaves the previous one whole."""

from __future__ import annotations

import errno
import os
import sys
import threading
import time
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

#: Seconds between attempts to replace a file, about one in all.
_PAUSES = (0.01, 0.02, 0.05, 0.1, 0.3, 0.5)


def is_closed_pipe(error: OSError) -> bool:
    """Has the reader of our output gone, as with `| head`?"""
    # Windows has the same number for a bad file name, but that error names the file.
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def write_atomically(path: Path, chunks: Iterable[bytes], durable: bool = False) -> None:
    """Replace `path` in one step. `durable` also survives a power cut, and is much slower."""
    if path.exists() and not path.is_file():  # a device or a pipe must not be replaced
        with path.open("wb") as stream:
            stream.writelines(chunks)
        return
    path = Path(os.path.realpath(path))
    path.parent.mkdir(parents=True, exist_ok=True)
    # The name must not look like a shard to `pathcover combine .pathcover.*`.
    partial = path.with_name(f".partial-{os.getpid()}-{threading.get_native_id()}-{path.name}")
    try:
        with partial.open("wb") as stream:
            stream.writelines(chunks)
            if durable:
                stream.flush()
                os.fsync(stream.fileno())
        _replace(partial, path)
    except BaseException:
        with suppress(OSError):
            partial.unlink()
        raise


def _replace(new: Path, old: Path) -> None:
    """Windows refuses while either file is open, as in a virus scanner or another run."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return os.replace(new, old)
        time.sleep(pause)
    return os.replace(new, old)
