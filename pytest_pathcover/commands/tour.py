"""`pathcover tour`: the shortest run that covers a state model."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..models.best_tours import plan_tours
from ..project.settings import Settings
from ..report.tours import render_plan
from .model_options import add_model_options, answer_for_model


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="MODEL",
        help="FILE.py[::CLASS], GraphWalker JSON, GraphML or a CSV edge list",
    )
    add_model_options(parser)


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    return answer_for_model(arguments, root, plan_tours, render_plan)
