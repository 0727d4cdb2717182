"""`pathcover solve`: one problem of the core, from JSON to JSON."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..core import InputError
from ..core.solve import PROBLEMS, TIME_LIMIT, dumps, solve
from ..errors import UsageError
from ..plugin import OPTIONS
from ..project.settings import Settings


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("problem", choices=PROBLEMS, metavar="PROBLEM", help=", ".join(PROBLEMS))
    parser.add_argument("graph", metavar="GRAPH.json", help="a file, or - for standard input")
    parser.add_argument(
        "--objective",
        choices=OPTIONS["objective"]["choices"],
        default="count-cost",
        help="the least value, the least cost at that value, or the least cost "
        "(default: count-cost)",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=TIME_LIMIT,
        metavar="SECONDS",
        help=f"for the exact search in an NP-hard case; 0 skips it (default: {TIME_LIMIT:g})",
    )


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    if not arguments.time_limit >= 0:
        raise UsageError(f"--time-limit must be 0 or more seconds, not {arguments.time_limit:g}")
    piped = arguments.graph == "-"
    name = "standard input" if piped else arguments.graph
    try:
        text = sys.stdin.buffer.read() if piped else Path(name).read_bytes()
    except OSError as error:
        raise UsageError(f"cannot read {name}: {error.strerror}") from None
    try:
        answer = solve(arguments.problem, text, arguments.objective, arguments.time_limit)
    except InputError as error:
        raise UsageError(f"{name}: {error}") from None
    print(dumps(answer))
    return 0 if answer["feasible"] else 1
