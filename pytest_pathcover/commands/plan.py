"""`pathcover plan`: counts and paths from source alone."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Settings
from ..report.outputs import parse_outputs, write_reports
from .targets import add_targets, analyse_targets


def add_arguments(parser: ArgumentParser) -> None:
    add_targets(parser)


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    # The configured reports are a run's; a plan must not overwrite them.
    outputs = parse_outputs(arguments.report or ())
    results = analyse_targets(Project(root, settings.level), arguments.targets, settings)
    if failures := write_reports(results, outputs, settings.show, sys.stdout.write):
        raise UsageError("; ".join(failures))
    return 0
