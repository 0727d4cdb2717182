"""Which files are measured."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from ..errors import UsageError
from .coverage_config import CoverageConfig

TEST_FILES = ("test_*.py", "*_test.py")
_NEVER_SOURCE = frozenset({"__pycache__", "__pypackages__", "node_modules", "site-packages"})
_TOP_LEVEL_TESTS = frozenset({"test", "testing"})
_TOP_LEVEL_BUILDS = frozenset({"build", "dist"})
_TOP_LEVEL_TOOLING = frozenset({"noxfile.py", "setup.py"})


def find_sources(
    root: Path, named: Sequence[str], config: CoverageConfig, test_files: Sequence[str] = TEST_FILES
) -> list[str]:
    """Return real paths: of the `named` sources, else coverage.py's, else of the whole project."""
    found: list[str] = []
    for name in named:
        places = locate(name, Path.cwd(), root)
        files = [f for place in places for f in _without_tests(place, test_files, top=False)]
        if not files:
            problem = "holds no Python source" if places else "is not a file, folder or package"
            raise UsageError(f"source {name!r} {problem}")
        if not any(map(config.keeps, files)):
            raise UsageError(f"coverage.py's `omit` or `include` leaves out all of source {name!r}")
        found += files
    if not named and config.source:
        for name in config.source:
            for place in locate(name, Path(config.directory), root):
                found += _without_tests(place, test_files, top=place == root)
        if not found:
            raise UsageError(f"coverage.py's `source` matches nothing: {', '.join(config.source)}")
    elif not named:
        found += _without_tests(root, test_files, top=True)
    return sorted(filter(config.keeps, set(found)))


def locate(name: str, directory: Path, root: Path) -> list[Path]:
    """Find a path, or a package or module by its dotted name, importing nothing."""
    for base in directory, root:
        if name and os.path.exists(base / name):
            return [base / name]
    top, *rest = parts = name.split(".")
    if not all(part.isidentifier() for part in parts):
        return []
    spec = None
    with suppress(ImportError, ValueError):
        spec = find_spec(top)
    spec = spec or PathFinder.find_spec(top, [*sys.path, *map(str, import_roots(root))])
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        is_source = not rest and spec.origin and spec.origin.endswith(".py")
        return [Path(str(spec.origin))] if is_source else []
    places = [Path(location, *rest) for location in spec.submodule_search_locations]
    return [p for place in places for p in (place, Path(f"{place}.py")) if os.path.exists(p)]


def import_roots(root: Path) -> list[Path]:
    """The folders from which a project's packages are usually installed."""
    return [root / "src", root / "lib", root]


def python_files(place: Path) -> Iterator[str]:
    """Yield the real path of every source file in a folder, leaving out environments."""
    return _walk(place, None, top=False)


def _without_tests(place: Path, test_files: Sequence[str], top: bool) -> Iterator[str]:
    return _walk(place, (*test_files, "conftest.py", "tests.py"), top)


def _walk(place: Path, test_files: Sequence[str] | None, top: bool) -> Iterator[str]:
    if not place.is_dir():
        yield os.path.realpath(place)
        return
    start = os.path.realpath(place)
    for folder, folders, files in os.walk(start):
        at_top = top and folder == start
        folders[:] = [
            name
            for name in folders
            if _may_hold_source(folder, name, at_top) and not (test_files and name == "tests")
        ]
        for name in files:
            if not name.endswith(".py") or name.startswith("."):
                continue
            path = os.path.join(folder, name)
            if test_files and any(fnmatch(name, pattern) for pattern in test_files):
                continue
            if not (at_top and name in _TOP_LEVEL_TOOLING):
                yield os.path.realpath(path) if os.path.islink(path) else path


def _may_hold_source(parent: str, name: str, at_top: bool) -> bool:
    def has(entry: str) -> bool:
        return os.path.exists(os.path.join(parent, name, entry))

    if name.startswith(".") or name in _NEVER_SOURCE or has("pyvenv.cfg") or has("conda-meta"):
        return False
    if at_top and name in _TOP_LEVEL_BUILDS:
        return has("__init__.py")
    return not (at_top and name in _TOP_LEVEL_TESTS)
