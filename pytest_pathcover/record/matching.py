"""Tell which of the project's files a path at run time stands for."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence

from ..project import unmocked
from ..project.project import Project

_SEPARATOR = os.sep  # pyfakefs can pretend to be another system
_ABSOLUTE = re.compile(r"[/\\]|[A-Za-z]:")
_INSTALLED = ("site-packages", "dist-packages")
_IMPORT_FOLDERS = ("", "src", "lib")
_PROJECT_FILES = ("pyproject.toml", "setup.py", "setup.cfg")


class FileMatcher:
    """Follows symbolic links, and knows a copy of a file that is installed, deployed or checked
    out again.

    `name_of` runs inside tests, so it calls nothing that they may have mocked.
    """

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project = project
        self._root = project.root.as_posix().rstrip("/")
        self._seen: dict[str, str | None] = {project.path_of(name): name for name in names}
        self._by_identity = {unmocked.identity(path): name for path, name in self._seen.items()}
        self._by_identity.pop(None, None)
        self._by_basename: dict[str, list[str]] = {}
        for name in names:
            self._by_basename.setdefault(name.rpartition("/")[2], []).append(name)
        self._aliases = [(re.compile(start), folder) for start, folder in project.config.aliases]

    def name_of(self, path: str) -> str | None:
        if path.startswith("<"):
            return None
        if path in self._seen:
            return self._seen[path]
        name = self._same_file(path) or self._aliased(path) or self._copied(path)
        if _ABSOLUTE.match(path):  # the others change their meaning with the current folder
            self._seen[path] = name
        return name

    def _same_file(self, path: str) -> str | None:
        return self._by_identity.get(unmocked.identity(path))

    def _aliased(self, path: str) -> str | None:
        """By coverage.py's `[paths]`."""
        for start, folder in self._aliases:
            if match := start.match(path):
                inside = path[match.end() :].replace("\\", "/")
                if name := self._same_file(f"{folder}/{inside}"):
                    return name
        return None

    def _copied(self, path: str) -> str | None:
        """A file with the same text; or else one that was installed there and has changed since."""
        changed = None
        for name, is_installed in self._namesakes(path.replace(_SEPARATOR, "/")):
            try:
                if unmocked.read(path) == self._project.source(name):
                    return name
            except OSError:
                pass
            if is_installed:
                changed = changed or name
        return changed

    def _namesakes(self, path: str) -> Iterator[tuple[str, bool]]:
        """The files that this may be a copy of, and whether its place alone shows that it is."""
        there = path.split("/")
        # Within the project, a like file is one of its own that is not measured.
        may_be_deployed = not path.startswith(f"{self._root}/") or "build" in there
        matches = []
        for name in self._by_basename.get(there[-1], ()):
            here, shared = name.split("/"), 1
            while shared < min(len(here), len(there)) and here[-shared - 1] == there[-shared - 1]:
                shared += 1
            is_installed = shared < len(there) and there[-shared - 1] in _INSTALLED
            if is_installed or shared == len(here) or (shared > 1 and may_be_deployed):
                matches.append((-shared, name, "/".join(here[:-shared]), is_installed))
        for _, name, above, is_installed in sorted(matches):
            if not above or not self._has(above, "__init__.py") or above == "src":
                yield name, is_installed and self._is_import_folder(above)

    def _is_import_folder(self, folder: str) -> bool:
        if folder.rpartition("/")[2] in _IMPORT_FOLDERS:
            return True
        return any(self._has(folder, name) for name in _PROJECT_FILES)

    def _has(self, folder: str, name: str) -> bool:
        return unmocked.identity(f"{self._root}/{folder}/{name}") is not None
