"""`PATH[::FUNCTION]` arguments."""

from __future__ import annotations

import difflib
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path

from ..analysis.files import FileResult
from ..analysis.functions import FunctionResult
from ..analysis.results import Results, analyse_source
from ..cfg.graph import MODULE
from ..errors import UsageError
from ..project.project import Project
from ..project.settings import Settings
from ..project.sources import locate, python_files


def add_targets(parser: ArgumentParser) -> None:
    parser.add_argument(
        "targets",
        nargs="*",
        metavar="PATH[::FUNCTION]",
        help="files, folders, packages or single functions (default: the project's source)",
    )


def names_module(target: str) -> bool:
    """Asking for `PATH::<module>` implies the option module-level."""
    return target.endswith(f"::{MODULE}")


def analyse_targets(project: Project, targets: Sequence[str], settings: Settings) -> Results:
    """Analyse the functions that the targets name; with no targets, the project's source."""
    if not targets:
        return analyse_source(project, project.find(settings.source), settings.objective)
    chosen = [(target, _files(project, target.partition("::")[0])) for target in targets]
    names = sorted({name for _, files in chosen for name in files})
    results = analyse_source(project, names, settings.objective)
    by_name = {file.name: file for file in results.files}
    wanted: set[FunctionResult] = set()
    whole: set[str] = set()
    for target, files in chosen:
        if "::" in target:
            wanted.update(_functions(target, [by_name[name] for name in files]))
        else:
            whole.update(files)
    for file in results.files:
        if file.name not in whole:
            file.functions = [function for function in file.functions if function in wanted]
    results.files = [file for file in results.files if file.functions or file.name in whole]
    return results


def _files(project: Project, name: str) -> list[str]:
    places = locate(name, Path.cwd(), project.root)
    if not places:
        raise UsageError(f"{name!r} is not a file, folder or package")
    paths = [
        path
        for place in places
        for path in python_files(place)
        if not place.is_dir() or project.config.keeps(path)
    ]
    if not paths:
        raise UsageError(f"{name!r} holds no Python source")
    return [project.name_of(path) for path in paths]


def _functions(target: str, files: Sequence[FileResult]) -> list[FunctionResult]:
    """`Cart.total` or `Cart::total`; a class's name selects its methods, and a number a line."""
    place, _, name = target.partition("::")
    name = name.replace("::", ".").replace(".<locals>", "")
    every = [function for file in files for function in file.functions]
    found = (
        [f for f in every if name == f.name or (name == str(f.line) and f.name != MODULE)]
        or [f for f in every if f.name.startswith(f"{name}.")]
        or [f for f in every if f.name.endswith(f".{name}")]
    )
    if found:
        return found
    if len(files) == 1 and files[0].reason:
        raise UsageError(f"{place}: {files[0].reason}")
    near = difflib.get_close_matches(name, [function.name for function in every], 1)
    hint = f"; did you mean {near[0]}?" if near else ""
    raise UsageError(f"{place} has no counted function {name!r}{hint}")
