"""A project's own packages and modules, as against its docs, examples and tooling.

Leaving out product code would flatter the figures, while taking in too much is plain to see in the
report. So what is doubtful stays in, unless the project has said where its code is.
"""

from __future__ import annotations

import os
from pathlib import Path

from . import declarations
from .roots import declares_project
from .walking import entries, is_test_folder

#: Folders that go with a product, even if they have an `__init__.py`.
_COMPANIONS = frozenset(
    """
    doc docs documentation example examples sample samples demo demos tutorial tutorials notebooks
    bench benches benchmark benchmarks asv_bench perf profiling fuzz fuzzing
    """.split()  # noqa: SIM905
)
#: Folders of tooling, which as packages may also be a part of an application.
_TOOLING = frozenset(
    """
    script scripts tool tools bin ci dev devtools hack misc release packaging deploy docker tasks
    migrations alembic vendor vendored third_party stubs typings
    """.split()  # noqa: SIM905
)
_TOOLING_MODULES = frozenset(
    """
    conftest.py manage.py runtests.py run_tests.py toxfile.py dodo.py fabfile.py pavement.py
    versioneer.py ez_setup.py hatch_build.py pdm_build.py
    """.split()  # noqa: SIM905
)
#: How far below the root a monorepo's projects are looked for, as in `packages/plugins/shop`.
_MEMBER_DEPTH = 3


def own_code(folder: Path) -> list[Path]:
    """The folders and files of a project's own code. Some may hold no source, or only tests."""
    places = dict.fromkeys(_own_code(folder, _MEMBER_DEPTH))
    return sorted(place for place in places if places.keys().isdisjoint(place.parents))


def _own_code(folder: Path, depth: int) -> list[Path]:
    declared = declarations.read(folder)
    members = [place for m in declared.members if depth for place in _own_code(m, depth - 1)]
    listed = [path for path in declared.listed if path != folder and not is_test_folder(path.name)]
    if listed and declared.is_complete:
        return listed + members
    if _is_package(folder) and not declares_project(folder):
        return [Path(entry) for entry in entries(folder, at_top=True) if not _is_aside(Path(entry))]
    known = [*listed, *filter(_has_python, declared.namesakes)]
    for directory in filter(_has_python, declared.package_dirs):
        known += [directory] if _is_package(directory) else _not_aside(directory, tooling=False)
    # A Django project is often named after the one package that holds only its settings.
    is_django = os.path.isfile(folder / "manage.py")
    if known and not is_django:
        others = [
            path
            for path in _not_aside(folder, tooling=True)
            if _is_package(path) or (path.suffix == ".py" and not declared.is_built)
        ]
    else:
        others = [
            p for path in _not_aside(folder, tooling=False) for p in _projects_in(path, depth)
        ]
    entry_points = [path for path in declared.entry_points if not _is_aside(path)]
    return known + others + entry_points + members


def _not_aside(folder: Path, tooling: bool) -> list[Path]:
    paths = map(Path, entries(folder, at_top=True))
    return [path for path in paths if not _is_aside(path, tooling)]


def _is_aside(path: Path, tooling: bool = False) -> bool:
    """With `tooling`, even a package is tooling if it is named so."""
    name = path.name.lower()
    if name in _TOOLING_MODULES or is_test_folder(name):
        return True
    if name in _COMPANIONS or name in _TOOLING:
        is_django_app = any(os.path.isfile(path / file) for file in ("apps.py", "models.py"))
        is_product = is_django_app or (name in _TOOLING and not tooling)
        return not (is_product and _is_package(path))
    return False


def _projects_in(path: Path, depth: int) -> list[Path]:
    """The code of the projects in a monorepo's folder; or the path itself, if it holds none."""
    if not depth or path.suffix == ".py" or _is_package(path):
        return [path]
    if declares_project(path):
        return _own_code(path, depth - 1)
    inner = [Path(entry) for entry in entries(path, at_top=False)]
    found = [place for child in inner for place in _projects_in(child, depth - 1)]
    return [path] if found == inner else [p for p in found if not _is_aside(p)]


def _is_package(path: Path) -> bool:
    return os.path.isfile(os.path.join(path, "__init__.py"))


def _has_python(path: Path) -> bool:
    """A `src` may hold only C or Rust."""
    return path.suffix == ".py" or any(path.rglob("*.py"))
