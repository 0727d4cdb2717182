"""Tell which of the project's files a path at run time stands for."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..project.project import Project
from ..project.sources import import_roots


class FileMatcher:
    """Follows symbolic links, and knows an installed copy of a file by its module name."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project = project
        self._by_path = {os.path.normcase(project.path_of(name)): name for name in names}
        self._basenames = {os.path.basename(path) for path in self._by_path}
        self._seen: dict[str, str | None] = {}
        self._by_module: dict[str, str] = {}
        for root in reversed(import_roots(project.root)):
            prefix = "" if root == project.root else f"{root.name}/"
            for name in names:
                if name.startswith(prefix):
                    dotted = name[len(prefix) :].removesuffix(".py").replace("/", ".")
                    self._by_module[dotted.removesuffix(".__init__")] = name

    def name_of(self, path: str) -> str | None:
        if path.startswith("<"):
            return None
        if path not in self._seen:
            name = None
            if os.path.normcase(os.path.basename(path)) in self._basenames or os.path.islink(path):
                name = self._by_path.get(os.path.normcase(os.path.realpath(path)))
            if name is None and ("site-packages" in path or "dist-packages" in path):
                name = self._by_module.get(_installed_name(path))
            if name is None and os.path.normcase(os.path.basename(path)) in self._basenames:
                name = self._copied(path)
            self._seen[path] = name
        return self._seen[path]

    def _copied(self, path: str) -> str | None:
        """The same text at the same place in another checkout, which a worker may import."""
        parts = path.split(os.sep)
        for start in range(1, len(parts)):
            name = "/".join(parts[start:])
            if os.path.normcase(self._project.path_of(name)) in self._by_path:
                with suppress(OSError):
                    if os.path.isfile(path) and Path(path).read_bytes() == self._project.source(
                        name
                    ):
                        return self._by_path[os.path.normcase(self._project.path_of(name))]
        return None


def _installed_name(path: str) -> str:
    inside = path.rpartition("-packages")[2][1:].removesuffix(".py")
    return inside.replace(os.sep, ".").removesuffix(".__init__")
