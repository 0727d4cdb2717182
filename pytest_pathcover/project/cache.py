"""A cache on disk that can be damaged, shared or missing without harm.

An entry has a slot, which names its file, and a key, which says what it was computed from. A new
key overwrites the slot, so the cache does not grow as a project is edited.
"""

from __future__ import annotations

import functools
import marshal
import os
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from .. import __version__
from . import unmocked

DIRECTORY_NAME = ".pathcover_cache"
_TAG = "Signature: 8a477f597d28d172789f06886806bc55\n"  # tells backup tools to skip the folder


@functools.cache
def _tool_stamp() -> str:
    """Changes with the interpreter, with astroid and with our own code, also between releases."""
    package = os.path.dirname(os.path.dirname(__file__))
    parts = "analysis", "cfg", "core", "project", "record", "report"
    stamps = [stamp for part in parts for stamp in _module_stamps(os.path.join(package, part))]
    return repr((__version__, sys.version, _astroid_stamp(), sorted(stamps)))


def _module_stamps(folder: str) -> Iterator[tuple[str, int, int]]:
    with os.scandir(folder) as entries:
        for entry in entries:
            if entry.name.endswith(".py"):
                yield entry.name, entry.stat().st_size, entry.stat().st_mtime_ns
            elif entry.name != "__pycache__" and entry.is_dir():
                yield from _module_stamps(entry.path)


def _astroid_stamp() -> bytes | int | None:
    """The text of the module that holds its version, or else the time that it was installed.

    astroid must not be imported here, and `importlib.metadata` takes milliseconds to ask.
    """
    with suppress(ImportError, ValueError, OSError):
        if (spec := find_spec("astroid")) and spec.origin:
            with suppress(OSError):
                return unmocked.read(os.path.join(os.path.dirname(spec.origin), "__pkginfo__.py"))
            return os.stat(spec.origin).st_mtime_ns
    return None


def _hash(value: object) -> bytes:
    return sha256(repr(value).encode(errors="backslashreplace")).digest()[:16]


class Cache:
    def __init__(self, root: Path) -> None:
        self.directory = root / (os.environ.get("PATHCOVER_CACHE_DIR") or DIRECTORY_NAME)
        self._stamp = _hash(_tool_stamp())
        self._prepared = False

    def read(self, slot: object, key: object) -> bytes | None:
        try:
            data = unmocked.read(self._path(slot))
        except Exception:  # also whatever a test's fake file system raises
            return None
        self._prepared = True  # so the import hook, which comes later, need not look
        payload = data[20:]
        return payload if data[:20] == self._header(key, payload) else None

    def write(self, slot: object, key: object, payload: bytes) -> None:
        with suppress(Exception):  # a read-only checkout only makes the next run slower
            self._prepare()
            unmocked.overwrite(self._path(slot), self._header(key, payload) + payload)

    def _prepare(self) -> None:
        if not self._prepared:
            self._prepared = True
            with suppress(FileExistsError):
                os.makedirs(self.directory)
                (self.directory / ".gitignore").write_text("*\n")
                (self.directory / "CACHEDIR.TAG").write_text(_TAG)

    def load(self, slot: object, key: object) -> Any:
        payload = self.read(slot, key)
        return None if payload is None else marshal.loads(payload)

    def store(self, slot: object, key: object, value: Any) -> None:
        self.write(slot, key, marshal.dumps(value))

    def _path(self, slot: object) -> str:
        return f"{self.directory}/{_hash((sys.implementation.cache_tag, slot)).hex()}"

    def _header(self, key: object, payload: bytes) -> bytes:
        return _hash((self._stamp, key)) + zlib.crc32(payload).to_bytes(4)
