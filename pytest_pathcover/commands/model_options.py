"""The options that `pathcover tour` and `pathcover strengthen` share, and what they do."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar, get_args

from ..errors import UsageError
from ..models.best_tours import TIME_LIMIT
from ..models.causes import NoTourError
from ..models.formats import load_model
from ..models.machine import End, Machine, Objective
from ..models.scripts.tree import ScriptError
from ..project.files import write_atomically
from ..report.outputs import SCREEN, Output
from ..report.screen import Screen
from ..report.tours import render_refusal
from ..report.words import printable

KINDS = ("term", "json", "dot", "mermaid")

_Answer = TypeVar("_Answer")


def add_model_options(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--objective",
        choices=get_args(Objective),
        help="the fewest restarts, the cheapest tours with that few, or the cheapest tours "
        "(default: the model's, else count-cost)",
    )
    parser.add_argument(
        "--end",
        choices=get_args(End),
        help="where a tour may stop (default: the model's, else anywhere)",
    )
    parser.add_argument("--start", metavar="STATE", help="start here, not where the model says")
    parser.add_argument(
        "--ignore-guards", action="store_true", help="plan as if every guard always held"
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help=f"for the exact search in an NP-hard case; 0 skips it (default: {TIME_LIMIT:g})",
    )
    parser.add_argument(
        "--report",
        action="append",
        metavar="KIND[:DEST]",
        help=f"{', '.join(KINDS)}; DEST is a path, or - for the screen, which is the default; "
        "repeatable (default: term)",
    )


def answer_for_model(
    arguments: Namespace,
    root: Path,
    solve: Callable[[Machine, float], _Answer],
    render: Callable[[_Answer, str, Screen], str],
) -> int:
    """Read the model, solve it and write the reports. Return the exit status."""
    outputs = parse_reports(arguments, KINDS)
    time_limit = TIME_LIMIT if arguments.time_limit is None else arguments.time_limit
    if not time_limit >= 0:
        raise UsageError(f"--time-limit must be 0 or more seconds, not {time_limit:g}")
    try:
        machine = load_model(arguments.target, root, arguments.start, arguments.ignore_guards)
    except UsageError as error:
        raise _for_terminal(error) from None
    machine = replace(
        machine,
        objective=arguments.objective or machine.objective,
        end=arguments.end or machine.end,
    )
    notes = [f"pathcover: note: {machine.name}: {note}" for note in machine.notes]
    sys.stderr.write(Screen.of(sys.stderr).statements(notes))
    try:
        answer = solve(machine, time_limit)
    except UsageError as error:
        raise _for_terminal(error) from None
    except NoTourError as error:
        refusal = error
    else:
        write_reports(outputs, partial(render, answer))
        return 0
    if Output("term", None) not in outputs:
        sys.stderr.write(render_refusal(machine.name, refusal, "term", Screen.of(sys.stderr)))
    in_words = [output for output in outputs if output.kind in ("term", "json")]
    write_reports(in_words, partial(render_refusal, machine.name, refusal))
    return 1


def _for_terminal(error: UsageError) -> UsageError:
    """Its message may quote the model's file."""
    way_out = "; --ignore-guards plans without guards and actions"
    return UsageError(printable(f"{error}{way_out if isinstance(error, ScriptError) else ''}"))


def parse_reports(arguments: Namespace, kinds: Sequence[str]) -> list[Output]:
    outputs = []
    for spec in arguments.report or ["term"]:
        kind, _, destination = spec.partition(":")
        if kind not in kinds:
            raise UsageError(f"there is no report {kind!r} here; choose from {', '.join(kinds)}")
        path = None if destination in ("", SCREEN) else Path(destination).expanduser()
        if path is not None and path.resolve() == Path(arguments.target.split("::")[0]).resolve():
            raise UsageError(f"the {kind} report would overwrite {destination}, which is the input")
        outputs.append(Output(kind, path))
    return list(dict.fromkeys(outputs))


def write_reports(outputs: Sequence[Output], render: Callable[[str, Screen], str]) -> None:
    for kind, path in outputs:
        if path is None:
            sys.stdout.write(render(kind, Screen.of(sys.stdout)))
            continue
        try:
            write_atomically(path, [render(kind, Screen()).encode(errors="backslashreplace")])
        except OSError as error:
            raise UsageError(
                f"cannot write the {kind} report to {path}: {error.strerror}"
            ) from None
