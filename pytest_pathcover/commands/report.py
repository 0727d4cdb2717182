"""`pathcover report`: reports and gates from recorded data, ours or coverage.py's."""

from __future__ import annotations

import os
import sys
from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from ..analysis.conclusion import conclude, prepare_gates
from ..errors import UsageError
from ..project import first_release
from ..project.origin import describe
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import FileRecord, Recording
from ..record.shards import relocate
from ..report.outputs import parse_outputs, unseen_summary, write_reports
from ..report.words import plural, printable

_NAMED = 3


def add_arguments(parser: ArgumentParser) -> None:
    """It has only shared options."""


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    outputs = parse_outputs(settings.report)
    path = Path(settings.data or root / datafile.DEFAULT_NAME)
    if settings.data is None and not path.exists():
        other = "; for coverage.py's, add --data .coverage" if (root / ".coverage").exists() else ""
        raise UsageError(f"no data: {path} does not exist; run `pytest --pathcover` first{other}")
    if datafile.is_coverage_data(path):
        from ..record import coverage_file

        project = Project(root, "branch", module_level=settings.module_level)
        recording, stale = coverage_file.read(path, project, project.find(settings.source))
    else:
        recording = datafile.read(path)
        relocate(recording, root, {})
        module_level = settings.module_level or recording.module_level
        named = recording.coverage_config
        named = named if os.path.isfile(root / named) else ""
        project = Project(root, recording.level, named, module_level=module_level)
        _select(recording, project, arguments.source)
        stale = _stale(recording, project)
    if arguments.level not in (None, recording.level):
        raise UsageError(f"{path} was recorded at level {recording.level}, not {arguments.level}")
    for name, reason in stale.items():
        graphs = project.graphs(name)
        recording.files[name] = FileRecord(graphs.digest, graphs.sites, {}, f"stale: {reason}")
    gates = prepare_gates(project, settings)
    obstacle = "the data is stale" if stale else ""
    if stale and not any(record.hits for record in recording.files.values()):
        raise UsageError(_stale_words(path, stale))
    results = conclude(project, recording, settings, gates, obstacle)
    failures = write_reports(results, outputs, settings.show, sys.stdout.write)
    sys.stdout.flush()
    sys.stderr.writelines(unseen_summary(results, outputs))
    if stale:
        failures.append(_stale_words(path, stale))
    if failures:
        raise UsageError("; ".join(failures))
    # Our own data brings its source with it.
    choice = project.choice if arguments.source or datafile.is_coverage_data(path) else None
    for line in describe(project, settings, choice):
        print(printable(f"pathcover: {line}"), file=sys.stderr)
    return 0 if all(verdict.passed for verdict in results.verdicts) else 1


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


def _stale_words(path: Path, stale: dict[str, str]) -> str:
    causes = [f"{name} ({reason})" for name, reason in sorted(stale.items())[:_NAMED]]
    if len(stale) > _NAMED:
        causes.append(plural(len(stale) - _NAMED, "more file"))
    return printable(f"{path} is stale against {', '.join(causes)}; run the tests again")
