"""The files that a test reads from beside itself, as terms that write them again.

A new test runs in a scratch folder and must hold on any machine, so it cannot name such a file. A
small one is copied into the test instead, where the search can also change it.
"""

from __future__ import annotations

import os
from collections.abc import Collection
from pathlib import Path

from ..terms.nodes import (
    Attribute,
    Call,
    File,
    Folder,
    Invocation,
    Keyword,
    ListOf,
    Term,
    last_name,
)
from ..terms.trees import walk

#: Of one file or one whole folder. Nobody would keep a test with more.
_MAX_BYTES, _MAX_ENTRIES = 1500, 8
#: What only computes a path from others, or reads a file.
_FUNCTIONS = {
    *(("pathlib", name) for name in ("Path", "PurePath")),
    *((os.path.__name__, name) for name in ("abspath", "dirname", "join", "normpath", "realpath")),
    *(("builtins", "str"), ("os", "fspath"), (os.name, "fspath")),
}
_METHODS = {
    *("__truediv__", "absolute", "as_posix", "joinpath", "resolve", "with_name", "with_suffix"),
    *("__add__", "format", "read_bytes", "read_text"),
}


class DataFiles:
    def __init__(self, root: str, tests: Collection[str], source: Collection[str]) -> None:
        self._root, self._code = Path(root), {*map(Path, tests), *map(Path, source)}
        self._homes = {Path(test).parent for test in tests} - {self._root}

    def is_local(self, text: Term) -> bool:
        """Would it hold on this machine only?"""
        return type(text) is str and str(self._root) in text

    def can_work_out(self, term: Term) -> bool:
        """Does it compute a path in the project from plain data, or read the file there?"""
        parts = [part for _, part in walk(term)]
        if not any(map(self.is_local, parts)) or not all(map(_is_path_arithmetic, parts)):
            return False
        is_read = isinstance(term, Invocation) and last_name(term.ref).startswith("read_")
        return not is_read or all(self.copy_of(part) for part in parts if self.is_local(part))

    def copy_of(self, text: Term) -> File | Folder | None:
        """None unless it is the path, absolute or from the root, of a little test data."""
        if type(text) is not str or not ("/" in text or os.sep in text):
            return None
        try:
            path = Path(os.path.realpath(self._root / text))
            if not path.is_relative_to(self._root) or not path.exists() or path in self._homes:
                return None
            return self._copy(path, path.name) if self._is_small_data(path) else None
        except (OSError, ValueError):  # it is no path, or no text
            return None

    def _is_small_data(self, path: Path) -> bool:
        """Only what lies among the tests: a project's other files may hold its secrets."""
        folders = path.relative_to(self._root).parts[:-1]
        if self._homes.isdisjoint(path.parents) and not any(f.startswith("test") for f in folders):
            return False
        found = [path]
        for entry in found:
            found += _entries(entry)
            is_foreign = entry in self._code or entry.is_symlink() or entry.name.startswith(".")
            if is_foreign or len(found) > _MAX_ENTRIES:
                return False
        return sum(entry.stat().st_size for entry in found if entry.is_file()) <= _MAX_BYTES

    def _copy(self, path: Path, name: str) -> File | Folder:
        if not path.is_dir():
            return File(name, path.read_text(encoding="utf-8"))
        entries = (self._copy(entry, f"{name}/{entry.name}") for entry in _entries(path))
        return Folder(name, ListOf(tuple(entries)))


def _entries(path: Path) -> list[Path]:
    return sorted(e for e in path.iterdir() if e.name != "__pycache__") if path.is_dir() else []


def _is_path_arithmetic(part: Term) -> bool:
    if isinstance(part, Call):
        return part.ref in _FUNCTIONS
    if isinstance(part, Attribute):
        return last_name(part.ref) == "parent"
    if isinstance(part, Invocation):
        return last_name(part.ref) in _METHODS
    return isinstance(part, str | Keyword)
