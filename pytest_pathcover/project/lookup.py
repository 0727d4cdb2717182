"""From the name of a folder or package to its files in the checkout, importing nothing."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import find_spec
from pathlib import Path


def import_roots(root: Path) -> list[Path]:
    """The folders from which a project's packages are usually installed."""
    return [root / "src", root / "lib", root]


def locate(name: str, directory: Path, root: Path) -> list[Path]:
    """Find a path, or else a package or module by its dotted name."""
    return locate_path(name, [directory, root]) or locate_package(name, import_roots(root))


def locate_path(name: str, bases: Sequence[Path]) -> list[Path]:
    return [base / name for base in bases if name and os.path.exists(base / name)][:1]


def locate_package(name: str, fallback: Sequence[Path]) -> list[Path]:
    """Look where Python would, and then in `fallback`, which the tests may yet put on its path."""
    top, *rest = parts = name.split(".")
    if not all(part.isidentifier() for part in parts):
        return []
    spec: ModuleSpec | None = None
    with suppress(ImportError, ValueError):
        spec = find_spec(top)
    if spec is None or spec.origin is None:  # any folder of that name passes for a namespace
        wider = PathFinder.find_spec(top, [*sys.path, *map(str, fallback)])
        spec = wider if wider and (wider.origin or spec is None) else spec
    if spec is None:
        return []
    if spec.submodule_search_locations is None:
        is_source = not rest and spec.origin and spec.origin.endswith(".py")
        return [Path(str(spec.origin))] if is_source else []
    places = [Path(location, *rest) for location in spec.submodule_search_locations]
    return [p for place in places for p in (place, Path(f"{place}.py")) if os.path.exists(p)]


def aliased(path: str, aliases: Sequence[tuple[str, str]]) -> str | None:
    """The existing original of a file or folder, by coverage.py's `[paths]`."""
    for start, folder in aliases:
        if match := re.match(start, path + os.sep):
            original = os.path.normpath(os.path.join(folder, path[match.end() :]))
            if os.path.exists(original):
                return original
    return None


def is_installed(path: str | Path) -> bool:
    return not {"site-packages", "dist-packages"}.isdisjoint(Path(path).parts)
