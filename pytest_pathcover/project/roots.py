"""Where a project's root and settings are.

pytest's rootdir is only a hint. It is wherever pytest's own configuration lies, which may be in
`tests`, in `ci` or in one member of a monorepo, and it is chosen before pytest knows which
arguments are the values of a plugin's options.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from .config_files import lookup, read_bytes, read_toml
from .pytest_options import CONFIG_FILES, configuration_in
from .walking import is_test_folder

DATA_FILE = ".pathcover"
_MARKERS = (*CONFIG_FILES, "setup.py", DATA_FILE)
_SECTION = rb"(?m)^[ \t]*\[\[?[ \t]*(tool[.:])?[\"']?(pytest[-_.:])?pathcover\b"


class Location(NamedTuple):
    #: Files are named from here.
    root: Path
    #: The project whose packages are the default source: the root, or one member of a monorepo.
    member: Path
    #: The folder of pytest's configuration.
    rootdir: Path
    #: The file with `[tool.pathcover]`.
    settings_file: Path | None = None
    #: Other files with settings, which a user may believe to be in force.
    unread: Sequence[Path] = ()


def locate_for_pytest(
    rootdir: Path | None, tests: Sequence[Path], named_config: Path | None = None
) -> Location:
    """`tests` are the paths being tested, and `named_config` is the file given with `-c`.

    `rootdir` is None if it says nothing about the project.
    """
    here = Path.cwd()
    start = _common_folder(tests) or here
    if rootdir is None:
        rootdir = _rootdir_above(start) or (here if start.is_relative_to(here) else start)
    member = _out_of_tests(rootdir)
    found = [rootdir / "pyproject.toml"] if has_settings(rootdir / "pyproject.toml") else []
    found += [*_nearest_settings(start), *_nearest_settings(rootdir)]
    if not declares_project(member):  # tests that are kept outside the project
        found += _nearest_settings(here)
    root = found[0].parent if found else member
    if root not in member.parents or not (declares_project(member) or _holds_package(member)):
        member = root
    if named_config and named_config.suffix == ".toml" and has_settings(named_config):
        found.insert(0, named_config)
    others = [file for path in (here, *tests) for file in _nearest_settings(path)]
    others += [
        path
        for path in (folder / name for folder in {root, rootdir} for name in CONFIG_FILES)
        if b"pathcover" in (text := read_bytes(path)) and re.search(_SECTION, text)
    ]
    # Nearer settings replace those above them, as their author expects.
    unread = {path for path in found + others if path.parent not in root.parents} - {*found[:1]}
    return Location(root, member, rootdir, found[0] if found else None, sorted(unread))


def locate_for_command(start: Path) -> Location:
    """What a run of pytest in this folder would find."""
    nearest = find_root(start)
    has_own = has_settings(nearest / "pyproject.toml") or os.path.isfile(nearest / DATA_FILE)
    return locate_for_pytest(nearest if has_own else _rootdir_above(start) or start, [start])


def find_root(start: Path) -> Path:
    """The nearest folder that looks like a project's, or else `start`."""
    return next(filter(_is_marked, (start, *start.parents)), start)


def declares_project(folder: Path) -> bool:
    """Has it packaging metadata or Django's script, and not merely options for tools?"""
    if any(os.path.isfile(folder / name) for name in ("setup.py", "manage.py")):
        return True
    document = read_toml(folder / "pyproject.toml")
    tables = ("project",), ("build-system",), ("tool", "poetry")
    return any(lookup(document, *keys) is not None for keys in tables) or (
        b"[metadata]" in read_bytes(folder / "setup.cfg")
    )


def _is_marked(folder: Path) -> bool:
    return any(os.path.isfile(os.path.join(folder, name)) for name in _MARKERS)


def _rootdir_above(start: Path) -> Path | None:
    folders = start, *start.parents
    configured = (folder for folder in folders if configuration_in(folder) is not None)
    return next(configured, None) or next(filter(_is_marked, folders), None)


def _common_folder(paths: Sequence[Path]) -> Path | None:
    try:
        common = Path(os.path.commonpath(paths))
    except ValueError:  # there are none, or they are on different drives
        return None
    return common if os.path.isdir(common) else common.parent


def _up_to_repository(start: Path) -> Iterator[Path]:
    """The folder and those above it. What lies outside its repository is another project's."""
    for folder in start, *start.parents:
        yield folder
        if _is_repository(folder):
            return


def _is_repository(folder: Path) -> bool:
    return any(os.path.exists(os.path.join(folder, name)) for name in (".git", ".hg"))


def _nearest_settings(start: Path) -> list[Path]:
    """A list of at most one file."""
    for folder in _up_to_repository(start):
        if has_settings(folder / "pyproject.toml"):
            return [folder / "pyproject.toml"]
    return []


def has_settings(path: Path) -> bool:
    """A broken file that may hold settings counts, so that reading it gives the error."""
    data = read_bytes(path)
    if b"pathcover" not in data.replace(b"\0", b""):  # the zeros of UTF-16
        return False
    document = read_toml(path)
    return not document or lookup(document, "tool", "pathcover") is not None


def _out_of_tests(rootdir: Path) -> Path:
    """The project above, if the rootdir is one of its test folders."""
    if declares_project(rootdir):
        return rootdir
    passed_tests = False
    for folder in _up_to_repository(rootdir):
        if passed_tests and (_is_marked(folder) or _is_repository(folder)):
            return folder
        if folder != rootdir and declares_project(folder):
            break
        # `tests/unit` is a test folder, but a project may well be checked out far below a `test`.
        passed_tests |= is_test_folder(folder.name) and folder in (rootdir, rootdir.parent)
    beside_package = rootdir.name == "tests" and _holds_package(rootdir.parent)
    return rootdir.parent if beside_package and not _is_repository(rootdir) else rootdir


def _holds_package(folder: Path) -> bool:
    return os.path.isdir(folder / "src") or any(
        not is_test_folder(path.parent.name) for path in folder.glob("*/__init__.py")
    )
