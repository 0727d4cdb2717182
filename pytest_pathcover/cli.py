"""The `pathcover` command."""

from __future__ import annotations

import gc
import io
import os
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import NamedTuple

from . import __version__
from .errors import UsageError
from .plugin import OPTIONS
from .project.files import is_closed_pipe
from .project.roots import DATA_FILE, find_root, locate_for_command
from .project.settings import load_settings


class _Command(NamedTuple):
    """Its code is the module of the same name in `commands`."""

    summary: str
    #: The names in `OPTIONS` that it takes.
    options: tuple[str, ...] = ()


_COMMANDS = {
    "plan": _Command(
        "show the calls that each function needs, from source alone",
        ("source", "level", "module-level", "objective", "report", "show"),
    ),
    "report": _Command(
        "report and judge recorded data, ours or coverage.py's, with no new run",
        (
            *("data", "source", "level", "module-level", "objective", "report", "show", "next"),
            *("fail-under", "file-fail-under", "max-calls", "diff", "diff-fail-under"),
            *("baseline", "update-baseline", "no-gates"),
        ),
    ),
    "combine": _Command("merge the data files of several runs into one", ("data",)),
    "minimize": _Command(
        "select the fewest, or quickest, tests that cover what the suite covers", ("data", "show")
    ),
    "generate": _Command(
        "write tests that take every edge, from source alone",
        (
            *("source", "level", "objective", "out", "budget", "jobs", "seed", "explain", "show"),
            *("minimal", "allow-fixture", "refresh", "diff"),
        ),
    ),
    "graph": _Command("print one function's graph as DOT or Mermaid", ("level",)),
    "solve": _Command("solve a flow, path, tour or dijoin problem on a graph"),
    "tour": _Command("print the shortest run that covers a state model"),
    "strengthen": _Command("name the cheapest edges to make reversible", ("level",)),
}


def main(argv: Sequence[str] | None = None) -> int:
    """Return 0 for success, 1 for a failed gate or an infeasible problem, 2 for bad input."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    if argv is None:  # the process is ours; its many small objects make few cycles
        gc.set_threshold(50_000, 20, 100)
    try:
        status = _run(sys.argv[1:] if argv is None else argv)
        sys.stdout.flush()
    except UsageError as error:
        print(f"pathcover: error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        if not is_closed_pipe(error):
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except KeyboardInterrupt:
        return 130
    return status


def _data_below(root: Path) -> str | None:
    """A data file in pytest's rootdir, where version 0.1 writes it, if the root has none."""
    path = find_root(Path.cwd()) / DATA_FILE
    return str(path) if path.is_file() and not (root / DATA_FILE).exists() else None


def _run(argv: Sequence[str]) -> int:
    parser = ArgumentParser(prog="pathcover", description="The calls that each function needs.")
    parser.add_argument("--version", action="version", version=f"pathcover {__version__}")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, command in _COMMANDS.items():
        subparser = subparsers.add_parser(name, help=command.summary, description=command.summary)
        if list(argv[:1]) == [name]:  # import only the command that runs
            module = import_module(f".commands.{name}", __package__)
            module.add_arguments(subparser)
            for option in command.options:
                subparser.add_argument(f"--{option}", default=None, **OPTIONS[option])
            arguments = subparser.parse_intermixed_args(argv[1:])
            given = {o: getattr(arguments, o.replace("-", "_")) for o in command.options}
            location = locate_for_command(Path.cwd())
            root = location.root
            settings = load_settings(root, OPTIONS, given, location.settings_file)
            if name in ("report", "minimize") and settings.data is None:
                settings = replace(settings, data=_data_below(root))
            status: int = module.run(arguments, root, settings)
            return status
    parser.parse_args(argv)  # prints the help, the version or an error, and exits
    return 2
