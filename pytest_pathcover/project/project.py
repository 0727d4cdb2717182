"""A project's source files and their graphs."""

from __future__ import annotations

import functools
import marshal
import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from ..cfg.graph import Level, Rules, SourceGraphs
from ..cfg.source import digest
from . import coverage_config, pytest_options, roots, unmocked
from .cache import Cache
from .pytest_options import PytestOptions
from .sources import BY_DEFAULT, Choice, SourceFinder

#: Source bytes that are worth starting one more child for.
_BYTES_PER_CHILD = 150_000


class Project:
    """Files are named by their path from the root, with `/`.

    A file is read once, so its text and its graphs stay those of one moment of the run.
    """

    def __init__(
        self,
        root: Path,
        level: Level,
        coverage_file: str | None = None,
        config: coverage_config.CoverageConfig | None = None,
        module_level: bool = False,
        *,
        location: roots.Location | None = None,
        options: PytestOptions | None = None,
    ) -> None:
        """Without `location` and `options`, they are as for pytest in the current folder."""
        self.root = Path(os.path.realpath(root))
        self.cache = Cache(self.root)
        self._location, self._options = location, options
        if config is None:
            folders = [self.location.rootdir, self.location.member, self.root]
            named = coverage_file or self.pytest_options.cov_config
            config = coverage_config.load(folders, self.cache, named)
        self.config = config
        #: What `find` last chose, and why.
        self.choice: Choice | None = None
        self.rules = Rules(level, self.config.exclude, self.config.partial, module_level)
        self._paths: dict[str, str] = {}
        self._sources: dict[str, bytes | OSError] = {}
        self._packed: dict[str, bytes] = {}
        self._graphs: dict[str, SourceGraphs] = {}

    @functools.cached_property
    def location(self) -> roots.Location:
        location = self._location or roots.locate_for_command(Path.cwd())
        if Path(os.path.realpath(location.root)) == self.root:
            return location
        return roots.Location(self.root, self.root, self.root)

    @functools.cached_property
    def pytest_options(self) -> PytestOptions:
        return self._options or pytest_options.read(self.location.rootdir)

    def find(self, sources: Sequence[str], test_files: Sequence[str] | None = None) -> list[str]:
        """Name the files that these source options select. `test_files` is `python_files`."""
        options = self.pytest_options
        options = options._replace(python_files=test_files or options.python_files)
        self.choice = SourceFinder(self.location, self.config, options).choose(sources)
        return [self._name_of_real(path) for path in self.choice.files]

    def source_to_record(self, sources: Sequence[str]) -> list[str]:
        """Source options with which `pathcover report` will find what `find` has found."""
        if sources or self.choice is None:
            return [self.name_of(name) if os.path.exists(name) else name for name in sources]
        if self.choice.chosen_by == BY_DEFAULT and self.location.member == self.location.root:
            return []
        return [self.name_of(place) for place in self.choice.places]

    def name_of(self, path: str | Path) -> str:
        return self._name_of_real(os.path.realpath(path))

    def _name_of_real(self, real: str) -> str:
        if real.startswith(inside := f"{self.root}{os.sep}"):  # far quicker than `relpath`
            return real[len(inside) :].replace(os.sep, "/")
        try:
            return os.path.relpath(real, self.root).replace(os.sep, "/")
        except ValueError:  # on another drive
            return real.replace(os.sep, "/")

    def path_of(self, name: str) -> str:
        if name not in self._paths:
            self._paths[name] = os.path.normpath(os.path.join(self.root, name))
        return self._paths[name]

    def source(self, name: str) -> bytes:
        """The file's bytes. Raises OSError if it cannot be read."""
        if name not in self._sources:
            try:
                self._sources[name] = unmocked.read(self.path_of(name))
            except OSError as error:
                self._sources[name] = error
        source = self._sources[name]
        if isinstance(source, OSError):
            raise source
        return source

    def key(self, name: str) -> tuple[str, Rules]:
        """What the file's graphs are computed from. Raises OSError if it cannot be read."""
        return digest(self.source(name)), self.rules

    def graphs(self, name: str) -> SourceGraphs:
        if name not in self._graphs:
            self.prepare([name])
        if name in self._packed:
            self._graphs[name] = SourceGraphs.unflatten(marshal.loads(self._packed.pop(name)))
        return self._graphs[name]

    def prepare(self, names: Iterable[str]) -> None:
        """Read these files now, and build in child processes the graphs that are not cached."""
        stale = []
        for name in names:
            if name in self._graphs or name in self._packed:
                continue
            try:
                packed = self.cache.read(("graphs", name, self.rules.level), self.key(name))
            except OSError as error:
                self._graphs[name] = SourceGraphs("", f"cannot be read: {error.strerror}")
                continue
            if packed is None:
                stale.append(name)
            else:
                self._packed[name] = packed
        if stale:
            self._build(stale)

    def _build(self, names: list[str]) -> None:
        from .workers import call_each, children_for

        names.sort(key=lambda name: -len(self.source(name)))  # no large file is left for last
        size = sum(len(self.source(name)) for name in names)
        jobs = children_for(size, _BYTES_PER_CHILD)
        calls = [(self.source(name), *self.rules) for name in names]
        for name, packed in zip(names, call_each(_build_packed, calls, jobs), strict=True):
            if packed is None:
                self._graphs[name] = SourceGraphs(self.key(name)[0], "the parser crashed on it")
            else:
                self._packed[name] = packed
                self.cache.write(("graphs", name, self.rules.level), self.key(name), packed)


def _build_packed(source: bytes, *rules: Any) -> bytes:
    from ..cfg.build import build

    return marshal.dumps(build(source, Rules(*rules)).flatten())
