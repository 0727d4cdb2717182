"""The option append: add what the data file holds to a new run's recording."""

from __future__ import annotations

import os
from pathlib import Path

from ..errors import UsageError
from ..project.project import Project
from . import datafile
from .merging import merge_runs, some_names
from .recording import PARTIAL, Recording
from .runs import still_current
from .shards import relocate

_IN_PARTS = "appended from several runs, each of a part of the tests"
_WAY_OUT = "; remove it, or run without append"


def read_earlier(path: Path, project: Project) -> Recording | None:
    """Return None if there is no file yet. Raises UsageError if it cannot be added to."""
    if not os.path.exists(path):
        return None
    try:
        earlier = datafile.read(path)
    except UsageError as error:
        raise UsageError(f"cannot append: {error}{_WAY_OUT}") from None
    if earlier.level != project.rules.level:
        raise UsageError(
            f"cannot append: {path} was recorded at level {earlier.level}, "
            f"not {project.rules.level}{_WAY_OUT}"
        )
    return earlier


def append(recording: Recording, earlier: Recording, project: Project) -> None:
    """Add `earlier`, which is used up. Its hits in source that has since changed mean nothing."""
    installed: dict[str, str] = {}
    for each in recording, earlier:
        relocate(each, project.root, installed)
    for name in earlier.files.keys() - recording.files.keys():
        path = project.path_of(name)
        if not (os.path.exists(path) and project.config.keeps(path)):
            del earlier.files[name]
    is_whole = not recording.selection
    in_parts = not is_whole and bool(earlier.selection or _IN_PARTS in earlier.notes)
    earlier.notes = [note for note in earlier.notes if note != _IN_PARTS]
    for run in recording.runs:
        earlier.runs = still_current(earlier.runs, run)
    # In the order of time, since a test may lean on one that ran before it.
    recording.runs, earlier.runs = earlier.runs, recording.runs
    changed = merge_runs(recording, earlier)
    recording.selection = []
    if in_parts:  # nothing tells whether they add up to the whole suite
        recording.notes.append(_IN_PARTS)
    if lost := [name for name in changed if earlier.files[name].hits]:
        note = f"{PARTIAL}{some_names(lost)} changed, so what earlier runs covered there is lost"
        recording.notes = list(dict.fromkeys([*recording.notes, note]))
