"""A data file beside the source as it is now: for the commands that read one."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ..errors import UsageError
from ..project import first_release
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import FileRecord, Recording
from ..record.shards import relocate
from ..report.words import plural, printable

_NAMED = 3


def open_recording(
    path: Path, root: Path, settings: Settings, source: list[str] | None = None
) -> tuple[Recording, Project, dict[str, str]]:
    """Also return the files that are stale, each with the reason."""
    recording = datafile.read(path)
    relocate(recording, root, {})
    module_level = settings.module_level or recording.module_level
    named = recording.coverage_config
    named = named if os.path.isfile(root / named) else ""
    project = Project(root, recording.level, named, module_level=module_level)
    _select(recording, project, source)
    return recording, project, _stale(recording, project)


def _select(recording: Recording, project: Project, source: list[str] | None) -> None:
    """Bring in the source files that the run did not have, with no digest, and apply `source`."""
    test_files = recording.test_files
    names = []
    if source:
        names = project.find(source, test_files)
        recording.files = {n: recording.files[n] for n in names if n in recording.files}
    else:
        paths = [project.root / name for name in recording.source]
        with suppress(UsageError, OSError, ValueError):  # a package need not be installed here
            named = [
                str(p) if p.exists() else n for p, n in zip(paths, recording.source, strict=True)
            ]
            names = [name for name in project.find(named, test_files) if "-packages/" not in name]
    # Version 0.1 left out more files. Their absence does not show its data to be stale.
    is_named = source or recording.source
    places = project.choice.places if is_named and project.choice else [project.root]
    in_any_recording = first_release.found_in(project, places, project.root, test_files)
    for name in names:
        if project.path_of(name) in in_any_recording:
            recording.files.setdefault(name, FileRecord("", ()))
    for name in list(recording.files):
        if not project.config.keeps(project.path_of(name)):
            del recording.files[name]


def _stale(recording: Recording, project: Project) -> dict[str, str]:
    """Why each file differs from the one recorded. Files without functions do not matter."""
    project.prepare(recording.files)
    stale = {}
    for name, record in list(recording.files.items()):
        graphs = project.graphs(name)
        if graphs.digest == record.digest:
            continue
        if not record.sites and not graphs.sites:
            del recording.files[name]
        elif not graphs.digest:
            stale[name] = f"it {graphs.error}"
        elif record.digest:
            stale[name] = "its source has changed since it was recorded"
        else:
            stale[name] = "it is new, or outside the source that was recorded"
    return stale


def stale_words(path: Path, stale: dict[str, str]) -> str:
    causes = [f"{name} ({reason})" for name, reason in sorted(stale.items())[:_NAMED]]
    if len(stale) > _NAMED:
        causes.append(plural(len(stale) - _NAMED, "more file"))
    return printable(f"{path} is stale against {', '.join(causes)}; run the tests again")
