"""`pathcover plan`: counts and paths from source alone."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Settings
from ..report.outputs import parse_outputs, write_reports
from .targets import add_targets, analyse_targets, names_module


def add_arguments(parser: ArgumentParser) -> None:
    add_targets(parser)


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    # The configured reports are a run's; a plan must not overwrite them.
    outputs = parse_outputs(arguments.report or ())
    module_level = settings.module_level or any(map(names_module, arguments.targets))
    project = Project(root, settings.level, module_level=module_level)
    results = analyse_targets(project, arguments.targets, settings)
    if failures := write_reports(results, outputs, settings.show, sys.stdout.write):
        raise UsageError("; ".join(failures))
    return 0
