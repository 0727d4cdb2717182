"""`pathcover generate`: tests from source alone."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from contextlib import closing
from pathlib import Path

from ..generate.parent.budget import Budget
from ..generate.pipeline import generate, refresh
from ..project.project import Project
from ..project.settings import Settings
from ..report.generation import ProgressLine, render
from ..report.refreshing import render_refreshed
from ..report.screen import Screen
from .targets import add_targets, analyse_targets


def add_arguments(parser: ArgumentParser) -> None:
    add_targets(parser)


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    budget = Budget(settings.budget)  # the user also waits for the analysis
    results = analyse_targets(Project(root, settings.level), arguments.targets, settings)
    screen = Screen.of(sys.stdout)
    if settings.refresh:
        sys.stdout.write(render_refreshed(refresh(results, settings), screen) + "\n")
        sys.stdout.flush()  # the files are changed, whatever becomes of the search
    with closing(ProgressLine(sys.stderr.write, sys.stderr.isatty())) as progress:
        outcome = generate(results, settings, progress.show, budget=budget)
    sys.stdout.write(render(outcome, settings.show, settings.explain, screen))
    return 130 if outcome.interrupted else 0
