"""`pathcover graph`: one function's graph as DOT or Mermaid."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..analysis.functions import FunctionResult
from ..analysis.results import analyse
from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.merging import settle
from ..record.recording import PARTIAL, Recording
from ..record.shards import relocate
from ..report.diagrams import FORMATS
from ..report.function_diagram import function_diagram
from ..report.words import label, printable
from .targets import analyse_targets, names_module

_NAMED = 5


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target", metavar="PATH::FUNCTION", help="the function, by its name or its line"
    )
    parser.add_argument("--format", choices=list(FORMATS), default="dot", help="default: dot")
    parser.add_argument(
        "--data",
        metavar="FILE",
        type=Path,
        help="mark edges taken or missing, from our data file or coverage.py's",
    )


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    if arguments.data is None:
        project = Project(root, settings.level, module_level=names_module(arguments.target))
        function = _one_function(project, arguments.target, settings)
    else:
        function = _recorded_function(arguments, root, settings)
    diagram = function_diagram(function, from_run=arguments.data is not None)
    sys.stdout.write(FORMATS[arguments.format](diagram))
    return 0


def _one_function(project: Project, target: str, settings: Settings) -> FunctionResult:
    files = analyse_targets(project, [target], settings).files
    found = [function for file in files for function in file.functions]
    if len(found) == 1:
        return found[0]
    if not found:
        reason = next((file.reason for file in files if file.reason), "it has no counted function")
        raise UsageError(printable(f"{target}: {reason}"))
    choices = ", ".join(f"{f.file}::{f.line} ({f.name})" for f in found[:_NAMED])
    more = ", ..." * (len(found) > _NAMED)
    raise UsageError(printable(f"{target} names {len(found)} functions; choose: {choices}{more}"))


def _recorded_function(arguments: Namespace, root: Path, settings: Settings) -> FunctionResult:
    """The target with the edges that the data shows taken. Notes on the run go to stderr."""
    path: Path = arguments.data
    ours = None if datafile.is_coverage_data(path) else datafile.read(path)
    level = ours.level if ours else "branch"
    project = Project(root, level, module_level=names_module(arguments.target))
    if arguments.level not in (None, level):
        raise UsageError(f"{path} was recorded at level {level}, not {arguments.level}")
    planned = _one_function(project, arguments.target, settings)
    if ours:
        relocate(ours, root, {})
    recording = ours or _coverage_recording(path, project, planned.file)
    if planned.file not in recording.files:
        raise UsageError(printable(f"{path} holds no data for {planned.file}"))
    recording.files = {planned.file: recording.files[planned.file]}
    settle(recording, project)
    (file,) = analyse(project, recording, settings.objective).files
    function = next(f for f in file.functions if f.graph == planned.graph)
    if not function.measured:
        raise UsageError(printable(f"{label(function)} is not measured: {function.reason}"))
    for note in [f"{PARTIAL}{cause}" for cause in recording.selection] + recording.notes:
        print(printable(f"note: {note}"), file=sys.stderr)
    return function


def _coverage_recording(path: Path, project: Project, name: str) -> Recording:
    from ..record import coverage_file

    recording, stale = coverage_file.read(path, project, [name])
    if stale:
        raise UsageError(printable(f"{path} is stale against {name}: {stale[name]}"))
    return recording
