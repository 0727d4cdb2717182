"""`pathcover strengthen`: what to make reversible in a state model or in a function."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from functools import partial
from pathlib import Path

from ..analysis.strengthening import strengthen_function
from ..errors import UsageError
from ..models.formats.python import defines_subclass
from ..models.machine import listed
from ..models.undoing import strengthen
from ..project.project import Project
from ..project.settings import Settings
from ..report.strengthening import render_function, render_model
from .model_options import add_model_options, answer_for_model, parse_reports, write_reports
from .targets import analyse_targets, names_module

_FOR_MODELS = "objective", "end", "start", "ignore_guards", "time_limit"


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "target",
        metavar="MODEL|PATH::FUNCTION",
        help="a model, as for `pathcover tour`, or one function, which is not run",
    )
    add_model_options(parser)


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    path, _, name = arguments.target.partition("::")
    if not name or defines_subclass(Path(path), name):
        return answer_for_model(arguments, root, strengthen, render_model)

    if given := [
        option for option in _FOR_MODELS if getattr(arguments, option) not in (None, False)
    ]:
        raise UsageError(f"--{given[0].replace('_', '-')} is for models, not for functions")
    outputs = parse_reports(arguments, ("term", "json"))
    project = Project(root, settings.level, module_level=names_module(arguments.target))
    results = analyse_targets(project, [arguments.target], settings)
    functions = [function for file in results.files for function in file.functions]
    if len(functions) > 1:
        choices = listed([f"{f.file}::{f.line} ({f.name})" for f in functions])
        raise UsageError(f"{arguments.target} names several functions; choose from {choices}")
    found = strengthen_function(functions[0])
    write_reports(outputs, partial(render_function, found))
    return 0
