"""The output folder. No file that exists there is ever written to."""

from __future__ import annotations

import itertools
import os
import subprocess
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from importlib.util import find_spec
from pathlib import Path

from ...errors import UsageError
from ...project.settings import Settings
from .processes import DEAF_TO_CTRL_C

_DEFAULT_OUT = "tests/generated"
_RUFF_SECONDS = 60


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


def generated_files(out: Path) -> list[Path]:
    return [path for path in sorted(out.glob("test_*.py")) if _is_generated(path)]


def _is_generated(path: Path) -> bool:
    try:
        return path.match("test_*_paths*.py") or b"by pytest-pathcover" in path.read_bytes()
    except OSError:
        return False


def make_folder(out: Path) -> Iterator[Path]:
    """Yields each folder and file that it makes. Inside a package, the folders are packages."""
    for folder in reversed([f for f in (out, *out.parents) if not f.exists()]):
        folder.mkdir()
        yield folder
        if (folder.parent / "__init__.py").exists():
            (folder / "__init__.py").touch()
            yield folder / "__init__.py"


def write_new(out: Path, module: str, text: str) -> Path:
    """Write a module's tests under the first name that is free."""
    stem = "_".join(["test", *(word.strip("_") for word in module.split(".")), "paths"])
    for number in itertools.count(1):
        path = out / (f"{stem}.py" if number == 1 else f"{stem}_{number}.py")
        with suppress(FileExistsError), path.open("x", encoding="utf-8") as stream:
            stream.write(text)
            break
    return path


def way_to(folder: str, start: Path) -> str:
    try:
        return os.path.relpath(folder, start)
    except ValueError:  # on another drive
        return folder


def format_files(paths: Iterable[Path], root: str) -> None:
    """Where ruff is installed, apply the project's own layout and safe fixes."""
    if not find_spec("ruff"):
        return
    names = list(map(str, paths))
    for step in (["check", "--extend-select=I", "--fix-only"], ["format"]):
        command = [sys.executable, "-P", "-m", "ruff", *step, "--no-cache", "--quiet", *names]
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(
                command, cwd=root, capture_output=True, timeout=_RUFF_SECONDS, **DEAF_TO_CTRL_C
            )
