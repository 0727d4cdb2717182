"""`pathcover generate`: tests from source alone."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from ..generate.run import generate
from ..project.project import Project
from ..project.settings import Settings
from ..report.generation import ProgressLine, render
from .targets import analyse_targets


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="PATH[::FUNCTION]",
        help="files, folders, packages or single functions (default: the project's source)",
    )


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    results = analyse_targets(Project(root, settings.level), arguments.targets, settings)
    with closing(ProgressLine(sys.stderr.write, sys.stderr.isatty())) as progress:
        outcome = generate(results, settings, progress.show)
    sys.stdout.write(render(outcome, settings.show))
    return 130 if outcome.interrupted else 0
