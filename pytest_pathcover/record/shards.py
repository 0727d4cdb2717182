"""Data files from other runs, folders and Python versions, brought to this project."""

from __future__ import annotations

import os
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from ..cfg.source import digest
from ..errors import UsageError
from ..project.lookup import import_roots
from ..project.roots import find_root
from . import datafile
from .merging import merge_runs
from .recording import Recording


def combine(paths: Sequence[Path], root: Path) -> Recording:
    """Read one file at a time. Raises UsageError if they are not of one source and level."""
    installed: dict[str, str] = {}
    whole = datafile.read(paths[0])
    relocate(whole, root, installed)
    origins = dict.fromkeys(whole.files, paths[0])
    selective = int(bool(whole.selection))
    for path in paths[1:]:
        shard = datafile.read(path)
        if shard.level != whole.level:
            raise UsageError(
                f"{path} was recorded at level {shard.level}, but {paths[0]} at level {whole.level}"
            )
        relocate(shard, root, installed)
        if differing := merge_runs(whole, shard):
            name = differing[0]
            raise UsageError(
                f"{path} and {origins[name]} were recorded from different source for {name}; "
                "one of them is stale"
            )
        for name in shard.files:
            origins.setdefault(name, path)
        selective += bool(shard.selection)
    if len(paths) > 1:
        whole.selection = []
        if selective == len(paths):  # nothing tells whether they add up to the whole suite
            whole.notes.append(f"combined from {len(paths)} runs, each of a part of the tests")
    return whole


def relocate(recording: Recording, root: Path, installed: dict[str, str]) -> None:
    """Rename the files of an installed package, whose folder differs from one Python to the next.

    They get the name of the same source in the project, or else the first name in `installed`.
    """
    _rename_from_rootdir(recording, root)
    for name in [name for name in recording.files if "-packages/" in name]:
        inside = name.rpartition("-packages/")[2]
        for folder in import_roots(root):
            path = folder / inside
            with suppress(OSError, ValueError):
                if path.is_file() and digest(path.read_bytes()) == recording.files[name].digest:
                    installed.setdefault(inside, path.relative_to(root).as_posix())
        new_name = installed.setdefault(inside, name)
        if new_name not in recording.files:
            recording.files[new_name] = recording.files.pop(name)


def _rename_from_rootdir(recording: Recording, root: Path) -> None:
    """Version 0.1 names files from pytest's rootdir, even where that is below the root."""

    def present(folder: Path) -> int:
        return sum(os.path.isfile(folder / name) for name in recording.files)

    def renamed(name: str) -> str:
        return Path(os.path.relpath(rootdir / name, root)).as_posix()

    rootdir = find_root(Path.cwd())
    if root in rootdir.parents and present(rootdir) > present(root):
        recording.files = {renamed(name): record for name, record in recording.files.items()}
        recording.source = [
            renamed(name) if os.path.exists(rootdir / name) else name for name in recording.source
        ]
