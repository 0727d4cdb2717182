"""`pathcover report`: reports and gates from recorded data, ours or coverage.py's."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..analysis.conclusion import conclude, prepare_gates
from ..errors import UsageError
from ..project.origin import describe
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import FileRecord
from ..report.outputs import parse_outputs, unseen_summary, write_reports
from ..report.screen import Screen
from .recorded import open_recording, stale_words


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
        recording, project, stale = open_recording(path, root, settings, arguments.source)
    if arguments.level not in (None, recording.level):
        raise UsageError(f"{path} was recorded at level {recording.level}, not {arguments.level}")
    for name, reason in stale.items():
        graphs = project.graphs(name)
        recording.files[name] = FileRecord(graphs.digest, graphs.sites, {}, f"stale: {reason}")
    gates = prepare_gates(project, settings)
    obstacle = "the data is stale" if stale else ""
    if stale and not any(record.hits for record in recording.files.values()):
        raise UsageError(stale_words(path, stale))
    results = conclude(project, recording, settings, gates, obstacle)
    failures = write_reports(results, outputs, settings.show, sys.stdout.write)
    sys.stdout.flush()
    sys.stderr.writelines(unseen_summary(results, outputs))
    if stale:
        failures.append(stale_words(path, stale))
    if failures:
        raise UsageError("; ".join(failures))
    # Our own data brings its source with it.
    choice = project.choice if arguments.source or datafile.is_coverage_data(path) else None
    for line in describe(project, settings, choice):
        sys.stderr.writelines(Screen.of(sys.stderr).statement(f"pathcover: {line}"))
    return 0 if all(verdict.passed for verdict in results.verdicts) else 1
