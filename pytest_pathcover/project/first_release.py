"""How version 0.1 chose and named the files, which its baselines and data files go by.

It took every file that was named like a test for one, followed no link to a folder, knew nothing of
`--cov`, and named files from pytest's rootdir, or by their installed copies.
"""

from __future__ import annotations

import os
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path

from .lookup import is_installed
from .project import Project
from .sources import BY_OPTION, SourceFinder
from .walking import ModuleSorter, python_files


class _SorterByName(ModuleSorter):
    def is_test(self, folder: str, name: str) -> bool:
        return self.is_named_like_test(name)


def found_in(
    project: Project, places: Iterable[Path], top: Path | None, test_files: Sequence[str] = ()
) -> set[str]:
    """The paths of the files that it found in these places. `top` is searched as a root is."""
    tests = _SorterByName(test_files or project.pytest_options.python_files)
    return {
        path
        for place in places
        for path in python_files(place, tests, top=place == top, follow_links=False)
    }


def root_of(project: Project, names: Collection[str]) -> Path:
    """The folder that it wrote these file names from."""
    folders = Path(os.path.realpath(project.location.rootdir)), project.root
    return max(folders, key=lambda folder: sum(os.path.isfile(folder / name) for name in names))


def name_today(project: Project, root: Path, name: str, source: Collection[str]) -> str:
    """`source` holds the names of the files that are measured now."""
    name = project.name_of(root / name)
    if name in source or not is_installed(name):
        return name
    inside = "/" + name.rpartition("-packages/")[2]
    return min((own for own in source if f"/{own}".endswith(inside)), key=len, default=name)


def left_out(project: Project, root: Path, source: Iterable[str]) -> set[str]:
    """Those of the files now measured that it would not have measured, with the same options."""
    if project.choice and project.choice.chosen_by == BY_OPTION:
        found = found_in(project, project.choice.places, None)
    else:
        finder = SourceFinder(project.location, project.config, project.pytest_options)
        found = found_in(project, finder.configured().places or [root], root)
    return {name for name in source if project.path_of(name) not in found}
