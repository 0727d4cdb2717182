"""The output folder: its names, its drafts, and writing to it so that a kill loses nothing."""

from __future__ import annotations

import itertools
import os
import re
import sys
import time
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path

from ...errors import UsageError
from ...project.files import write_atomically
from ...project.settings import Settings

_DEFAULT_OUT = "tests/generated"
#: A draft, or a file that is half written, with the id of its process. `plugin.py` keeps pytest
#: from collecting either, whatever the project's patterns are.
_LEFTOVER = re.compile(r"pathcover_draft_(\d+)_\d+\.py|\.partial-(\d+)-\d+-test_.*\.py")
#: Seconds after which a leftover is stale, even if some process has its id.
_STALE = 3600


def output_folder(root: Path, settings: Settings) -> Path:
    """Raises UsageError if tests cannot be written there."""
    out = root / _DEFAULT_OUT if settings.out is None else Path(settings.out).resolve()
    _check_folder(out)
    return out


def _check_folder(out: Path) -> None:
    existing = next(folder for folder in (out, *out.parents) if folder.exists())
    if not existing.is_dir():
        raise UsageError(f"cannot write tests to {out}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise UsageError(f"cannot write tests to {out}: permission denied")


def make_folder(out: Path) -> Iterator[Path]:
    """Yields each folder and file that it makes. Inside a package, the folders are packages."""
    for folder in reversed([f for f in (out, *out.parents) if not f.exists()]):
        folder.mkdir()
        yield folder
        if (folder.parent / "__init__.py").exists():
            (folder / "__init__.py").touch()
            yield folder / "__init__.py"


def free_path(out: Path, module: str, promised: Container[str]) -> Path:
    """A name for a module's tests that no file has. `promised` are names in lower case, since
    some file systems know no other difference."""
    stem = "_".join(["test", *(word.strip("_") for word in module.split(".")), "paths"])
    names = (f"{stem}.py" if n == 1 else f"{stem}_{n}.py" for n in itertools.count(1))
    return next(
        out / n for n in names if n.lower() not in promised and not os.path.lexists(out / n)
    )


def draft_path(out: Path, number: int) -> Path:
    """It stands where its file will, under the same `conftest.py`."""
    return out / f"pathcover_draft_{os.getpid()}_{number}.py"


def remove_leftovers(out: Path) -> None:
    """Those of runs that were killed. Another run may be at work, and keeps its own."""
    for path in out.glob("*.py"):
        if found := _LEFTOVER.fullmatch(path.name):
            with suppress(OSError):
                is_stale = time.time() - path.stat().st_mtime > _STALE
                if is_stale or not _may_be_running(int(found[1] or found[2])):
                    path.unlink()


def _may_be_running(process: int) -> bool:
    if sys.platform == "win32":  # there, signal 0 is Ctrl-C
        return True
    try:
        os.kill(process, 0)
    except (ProcessLookupError, OverflowError):
        return False
    except PermissionError:
        pass
    return True


def replace_file(path: Path, old: bytes | None, new: bytes | None) -> bool:
    """None stands for no file. Does nothing, and returns False, unless the file still is `old`."""
    if (path.read_bytes() if path.exists() else None) != old:
        return False
    if new is None:
        path.unlink()
        return True
    mode = None if old is None else path.stat().st_mode
    write_atomically(path, [new], durable=True)
    if mode is not None:
        path.chmod(mode)
    return True


def way_to(folder: str, start: Path) -> str:
    try:
        return os.path.relpath(folder, start)
    except ValueError:  # on another drive
        return folder
