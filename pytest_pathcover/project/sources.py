"""Which files are measured."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from fnmatch import fnmatch
from glob import glob
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from .config_files import lookup, read_bytes, read_toml, strings, table
from .coverage_config import CoverageConfig
from .globs import glob_matches
from .lookup import aliased, import_roots, is_installed, locate, locate_package, locate_path
from .pytest_options import TEST_FILES, PytestOptions
from .roots import Location
from .walking import ModuleSorter, is_test_folder, python_files

__all__ = ["TEST_FILES", "Choice", "SourceFinder", "import_roots", "locate", "python_files"]

#: Who chose the source, in the words of the line that a run prints.
BY_OPTION, BY_COV, BY_COVERAGE = "option source", "--cov", "coverage.py's configuration"
BY_DEFAULT = "the project's own code"


class Choice(NamedTuple):
    #: The real paths of the files, by the folder or file that they were found in.
    places: dict[Path, list[str]]
    chosen_by: str
    #: Names in `--cov` or coverage.py's configuration that stand for no source.
    unmatched: Sequence[str] = ()

    @property
    def files(self) -> list[str]:
        return sorted({path for paths in self.places.values() for path in paths})


class SourceFinder:
    def __init__(self, location: Location, config: CoverageConfig, options: PytestOptions) -> None:
        self._location, self._config, self._options = location, config, options
        self._root = Path(os.path.realpath(location.root))
        file = location.settings_file
        self._settings = lookup(read_toml(file), "tool", "pathcover") if file else None

    def choose(self, named: Sequence[str]) -> Choice:
        """The `named` source, else that of `--cov` or coverage.py, else the default."""
        if named:
            return Choice(self._named(named), BY_OPTION)
        config, cov = self._config, self._options.cov_source
        if cov and (choice := self._coverages(cov, Path.cwd(), BY_COV)).places:
            return self._with_limits(choice)
        if config.source or config.source_pkgs or config.source_dirs:
            choice = self.configured()
            if not choice.places:
                names = ", ".join(choice.unmatched)
                raise UsageError(f"coverage.py's `source` matches nothing: {names}")
        else:
            choice = self._with_limits(Choice(self._default(), BY_DEFAULT))
        return self._kept(choice._replace(unmatched=[*cov, *choice.unmatched]))

    def configured(self) -> Choice:
        """What coverage.py's configuration names, before `omit` and `include`."""
        return self._coverages(self._config.source, Path(self._config.directory), BY_COVERAGE)

    def _kept(self, choice: Choice) -> Choice:
        kept = {p: list(filter(self._config.keeps, files)) for p, files in choice.places.items()}
        return choice._replace(places={place: files for place, files in kept.items() if files})

    def _named(self, names: Sequence[str]) -> dict[Path, list[str]]:
        found: dict[Path, list[str]] = {}
        for name in names:
            file = self._location.settings_file
            if file and name in strings(self._settings, "source"):
                # It means the same from every folder, though `tests` may have a `shop` too.
                places = self._locate(name, [file.parent]) or locate_path(name, [Path.cwd()])
            else:
                places = self._locate(name, [Path.cwd(), self._location.rootdir])
            files = self._files(places, trusted=True, top=False)
            if not files:
                problem = "holds no Python source" if places else "is not a file, folder or package"
                raise UsageError(f"source {name!r} {problem}")
            kept = self._kept(Choice(files, BY_OPTION)).places
            if not kept:
                raise UsageError(
                    f"coverage.py's `omit` or `include` leaves out all of source {name!r}"
                )
            found |= kept
        return found

    def _coverages(self, source: Sequence[str], directory: Path, chosen_by: str) -> Choice:
        """As in coverage.py, `--cov` replaces `source` and adds to the other two options."""
        config = self._config
        located = {
            name: self._locate(name, [directory]) or _glob(name, directory) for name in source
        }
        for name in config.source_pkgs:
            places = self._package(name) or locate_path(name, [Path(config.directory)])
            located[name] = located.get(name, []) + places
        for name in config.source_dirs:
            located[name] = located.get(name, []) + locate_path(name, [Path(config.directory)])
        found: dict[Path, list[str]] = {}
        unmatched = []
        for name, places in located.items():
            if not places:
                unmatched.append(name)
            if chosen_by == BY_COV:  # `--cov=tests` is there to find tests that never run
                places = [place for place in places if not is_test_folder(place.name)]
            found |= self._files(places, trusted=True)
        return Choice(found, chosen_by, unmatched if found else list(located))

    def _default(self) -> dict[Path, list[str]]:
        if self._config.run_include or self._config.report_include:
            return self._whole  # the user has said what to take from it
        found = self._kept(Choice(self._files(self._own_code, trusted=False), BY_DEFAULT)).places
        return found or self._files([self._location.member], trusted=False)

    def _with_limits(self, choice: Choice) -> Choice:
        """A gate on a folder must not lose its files to a choice that was made for the user."""
        for pattern in table(self._settings, "limits"):
            needed = self._needed_by_limit(pattern, choice.files)
            choice = choice._replace(places=choice.places | needed)
        return self._kept(choice)

    @functools.cached_property
    def _own_code(self) -> list[Path]:
        from .layout import own_code

        return own_code(self._location.member)

    @functools.cached_property
    def _whole(self) -> dict[Path, list[str]]:
        return self._files([self._root], trusted=False)

    def _needed_by_limit(self, pattern: str, chosen: Sequence[str]) -> dict[Path, list[str]]:
        """The folders that the pattern names; and its files, if it would otherwise match none."""
        file_glob, _, function = pattern.partition("::")
        globs = file_glob, f"./{file_glob.rstrip('/')}/*"
        every = self._whole.get(self._root, [])
        matched = [p for p in every if any(glob_matches(g, p, str(self._root)) for g in globs)]
        outside = [Path(path) for path in set(matched).difference(chosen)]
        words = [part for part in re.split(r"[/\\]", file_glob) if part.strip("*?.")]
        named = {
            folder
            for path in outside
            for folder in path.parents
            if self._root in folder.parents and any(fnmatch(folder.name, word) for word in words)
        }
        found = {
            folder: [path for path in every if path.startswith(f"{folder}{os.sep}")]
            for folder in sorted(named)
            if named.isdisjoint(folder.parents)
        }
        if outside and not found:
            name = max(re.split(r"[*?.:]|\[.*\]|<\w+>", function), key=len).encode()
            wanted = {path for path in matched if not name or name in read_bytes(path)}
            if wanted.isdisjoint(chosen):
                found = {Path(path): [path] for path in sorted(wanted)}
        return found

    def _locate(self, name: str, bases: Sequence[Path]) -> list[Path]:
        return locate_path(name, [*bases, self._root]) or self._package(name)

    def _package(self, name: str) -> list[Path]:
        fallback = [*map(Path, self._options.pythonpath), *import_roots(self._root)]
        places = locate_package(name, fallback)
        if not places or any(map(self._is_elsewhere, places)):
            places = places or locate_package(name, list(self._import_folders()))
            places = [self._original(place, name) for place in places]
        return places

    def _is_elsewhere(self, place: Path) -> bool:
        return is_installed(place) or not Path(os.path.realpath(place)).is_relative_to(self._root)

    def _import_folders(self) -> Iterator[Path]:
        """The usual ones first, since finding the others means reading the packaging metadata."""
        usual = import_roots(self._root)
        yield from usual
        yield from dict.fromkeys(p.parent for p in self._own_code if p.parent not in usual)

    def _original(self, place: Path, name: str) -> Path:
        """The package in the checkout, if `place` is a copy of it."""
        inside = Path(*name.split(".")).with_suffix(place.suffix)
        if os.path.isfile(self._root / inside / "__init__.py"):
            return self._root / inside  # which pytest often puts before the copy on Python's path
        # A copy that differs is measured as it is: the figures must be of the code that runs.
        for folder in self._import_folders():
            if _is_copy(place, folder / inside):
                return folder / inside
        return place

    def _files(
        self, places: Iterable[Path], trusted: bool, top: bool = True
    ) -> dict[Path, list[str]]:
        """Leaves out places without source. `trusted` says that the user has named them."""
        tests = ModuleSorter(self._options.python_files, trust_folder=trusted)
        roots = (self._root, Path(os.path.realpath(self._location.member))) if top else ()
        found = {}
        for place in places:
            real = Path(os.path.realpath(place))
            if (
                not trusted
                and place.suffix == ".py"
                and tests.is_test(str(place.parent), place.name)
            ):
                continue
            if trusted and self._is_elsewhere(real):
                real = Path(aliased(str(real), self._config.aliases) or real)
            sorter = ModuleSorter(self._options.python_files) if real in roots else tests
            if files := list(python_files(real, sorter, top=real in roots)):
                found[real] = files
        return found


def _is_copy(copy: Path, original: Path) -> bool:
    """Do these packages or modules share a file, and differ in none that they share?"""
    if not os.path.exists(original):
        return False
    start, shared = os.path.realpath(copy), False
    for path in python_files(copy):
        twin = f"{original}{path[len(start) :]}"
        if path.startswith(start) and os.path.isfile(twin):
            if read_bytes(path) != read_bytes(twin):
                return False
            shared = True
    return shared


def _glob(pattern: str, directory: Path) -> list[Path]:
    return [directory / name for name in sorted(glob(pattern, root_dir=directory, recursive=True))]
