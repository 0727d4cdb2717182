"""What a measuring process shares with all its descendants, in a temporary folder.

`flags` is mapped into every one of them. It has a byte for each site of each file, after a first
byte that says whether any child has joined. Children only ever store 1, so they need no lock.
`unseen` gets a line for each `BlindSpot`, when a child runs code that it cannot measure. A child of
another release writes there too, so the names of these files never change.
"""

from __future__ import annotations

import marshal
import mmap
import os
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from .. import __version__
from ..cfg.graph import SourceGraphs
from ..project.project import Project
from .blind_spots import BlindSpot
from .probes import take_flags
from .readers import reads_generators

# A test may replace these, and a forked child inherits the replacements.
_open, _write, _close = os.open, os.write, os.close
_CHUNK = 1 << 14
#: Every supported Python reads this version.
_MARSHAL = 4


class SharedHits:
    def __init__(self, folder: str, manifest: dict[str, Any]) -> None:
        self.folder = folder
        self.root: str = manifest["root"]
        self.cache: str = manifest["cache"]
        self.rules: tuple[Any, ...] = manifest["rules"]
        self.aliases: tuple[tuple[str, str], ...] = manifest.get("aliases", ())
        self.generators_are_read: bool = manifest.get("generators_are_read", False)
        #: Each file's digest, and where its flags start and end.
        self._files: dict[str, tuple[str, int, int]] = manifest["files"]
        self.names = list(self._files)
        self.digests = {name: digest for name, (digest, _, _) in self._files.items()}
        self._starts = [start for _, start, _ in self._files.values()]
        self._blind_spots_path = os.path.join(folder, "unseen")
        self._told: set[BlindSpot] = set()
        with open(os.path.join(folder, "flags"), "r+b") as stream:
            self._map = mmap.mmap(stream.fileno(), 0)

    @classmethod
    def create(cls, folder: str, project: Project, names: Sequence[str]) -> SharedHits:
        files, end = {}, 1
        for name in names:
            graphs = project.graphs(name)
            files[name] = graphs.digest, end, (end := end + len(graphs.sites))
        manifest = {
            "version": __version__,
            "root": str(project.root),
            "cache": str(project.cache.directory),
            "rules": tuple(project.rules),
            "aliases": project.config.aliases,
            "generators_are_read": reads_generators(project, names),
            "files": files,
        }
        # The zeros are really written: on a full disk, a store into a hole would kill the child.
        contents = {
            "flags": bytes(end),
            "unseen": b"",
            "manifest": marshal.dumps(manifest, _MARSHAL),
        }
        for name, content in contents.items():
            with open(os.path.join(folder, name), "wb") as stream:
                stream.write(content)
        return cls(folder, manifest)

    @classmethod
    def open(cls, folder: str) -> SharedHits:
        with open(os.path.join(folder, "manifest"), "rb") as stream:
            manifest = marshal.load(stream)
        shared_hits = cls(folder, manifest)
        if manifest["version"] != __version__:
            reason = f"a child process has pytest-pathcover {__version__}, and could not record"
            shared_hits.report(None, None, reason)
            raise RuntimeError(reason)
        return shared_hits

    def flags(self, name: str, graphs: SourceGraphs) -> memoryview | None:
        """Where a child stores a file's hits; None if it has not the same source."""
        digest, start, end = self._files[name]
        if (graphs.digest, len(graphs.sites)) != (digest, end - start):
            self.report(name, None, "a child process saw other source")
            return None
        self._map[0] = 1
        return memoryview(self._map)[start:end]

    def report(self, name: str | None, probes: tuple[int, ...] | None, reason: str) -> None:
        self.tell(BlindSpot(name, probes, reason))

    def tell(self, blind_spot: BlindSpot) -> None:
        if blind_spot in self._told:
            return
        self._told.add(blind_spot)
        with suppress(OSError):  # the child has outlived the run
            descriptor = _open(self._blind_spots_path, os.O_WRONLY | os.O_APPEND)
            try:
                _write(
                    descriptor, marshal.dumps(tuple(blind_spot), _MARSHAL).hex().encode() + b"\n"
                )
            finally:
                _close(descriptor)

    def blind_spots(self) -> list[BlindSpot]:
        with open(self._blind_spots_path) as stream:
            lines = dict.fromkeys(line for line in stream if line.endswith("\n"))
        return list(dict.fromkeys(map(_parsed, lines)))

    def close(self) -> None:
        """Windows removes no file that is mapped."""
        with suppress(BufferError):
            self._map.close()

    def harvest(self) -> Iterator[tuple[str, int]]:
        """Yield each file's hits since the last call, as a bit set, and clear them.

        A child that is still running loses nothing.
        """
        shared = self._map
        position = 1 if shared[0] else len(shared)
        while chunk := shared[position : position + _CHUNK]:
            if (offset := chunk.find(1)) < 0:
                position += _CHUNK
                continue
            name = self.names[bisect_right(self._starts, position + offset) - 1]
            _, start, position = self._files[name]
            yield name, take_flags(shared[start:position], shared, start)


def _parsed(line: str) -> BlindSpot:
    try:
        return BlindSpot(*marshal.loads(bytes.fromhex(line)))
    except (ValueError, EOFError, TypeError):  # on Windows, two appends can overwrite each other
        return BlindSpot(None, None, "a child process could not say what it failed to record")
