"""Tell which of the project's files a path at run time stands for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress

from ..project import unmocked
from ..project.project import Project
from ..project.sources import import_roots


class FileMatcher:
    """Follows symbolic links, and knows a copy of a file that is installed or checked out again.

    `name_of` runs inside tests, so it calls nothing that they may have mocked.
    """

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project = project
        self._names = frozenset(names)
        self._seen: dict[str, str | None] = {project.path_of(name): name for name in names}
        self._by_identity = {unmocked.identity(path): name for path, name in self._seen.items()}
        self._by_identity.pop(None, None)
        self._by_module: dict[str, str] = {}
        for root in reversed(import_roots(project.root)):
            prefix = "" if root == project.root else f"{root.name}/"
            for name in names:
                if name.startswith(prefix):
                    self._by_module[name[len(prefix) :]] = name

    def name_of(self, path: str) -> str | None:
        if path.startswith("<"):
            return None
        if path not in self._seen:
            name = self._by_identity.get(unmocked.identity(path))
            self._seen[path] = name or self._installed(path) or self._copied(path)
        return self._seen[path]

    def _installed(self, path: str) -> str | None:
        folder, _, inside = path.replace(os.sep, "/").rpartition("-packages/")
        return self._by_module.get(inside) if folder.endswith(("site", "dist")) else None

    def _copied(self, path: str) -> str | None:
        """The same text at the same place in another checkout, which a worker may import."""
        parts = path.split(os.sep)
        for start in range(1, len(parts)):
            name = "/".join(parts[start:])
            if name in self._names:
                with suppress(OSError):
                    if unmocked.read(path) == self._project.source(name):
                        return name
        return None
