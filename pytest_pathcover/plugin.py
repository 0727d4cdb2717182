"""The pytest entry point, and the options that it shares with the `pathcover` command.

pytest imports this in every run, so it imports the rest only when an option asks for it.
"""

from __future__ import annotations

import sys
from argparse import ArgumentTypeError
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pytest


def _count_or_all(text: str) -> int:
    if text == "all":
        return sys.maxsize
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number or 'all', not {text!r}")
    return int(text)


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise ArgumentTypeError(f"expected a whole number above 0, not {text!r}")
    return int(text)


def _seconds(text: str) -> float:
    if not text.replace(".", "", 1).isdecimal() or not float(text):
        raise ArgumentTypeError(f"expected a number of seconds above 0, not {text!r}")
    return float(text)


#: `argparse` keywords by name. Each is `--pathcover-NAME` to pytest, `--NAME` to the command and
#: `NAME` in `[tool.pathcover]`. The defaults are those of `project.settings.Settings`.
OPTIONS: dict[str, dict[str, Any]] = {
    "source": {
        "action": "append",
        "metavar": "PATH_OR_PACKAGE",
        "help": "what to measure; repeatable "
        "(default: coverage.py's source, else the project without its tests)",
    },
    "level": {
        "choices": ("condition", "branch"),
        "help": "count each operand of a test, or only whole tests (default: condition)",
    },
    "objective": {
        "choices": ("count", "count-cost", "cost"),
        "help": "plan the fewest paths, the cheapest of those, or the cheapest "
        "(default: count-cost)",
    },
    "report": {
        "action": "append",
        "metavar": "KIND[:DEST]",
        "help": "term or json; DEST is a path, or - for the screen; repeatable (default: term)",
    },
    "show": {
        "type": _count_or_all,
        "metavar": "N|all",
        "help": "how many functions the terminal report spells out (default: a screenful)",
    },
    "generate": {
        "action": "store_true",
        "help": "write tests for the edges that the suite missed",
    },
    "out": {
        "metavar": "DIR",
        "help": "where generated tests go (default: tests/generated)",
    },
    "budget": {
        "type": _seconds,
        "metavar": "SECONDS",
        "help": "wall time of the whole search for inputs (default: by the work, at most 240)",
    },
    "jobs": {
        "type": _positive,
        "metavar": "N",
        "help": "processes that search for inputs (default: 1, or pytest-xdist's workers)",
    },
    "seed": {
        "type": int,
        "metavar": "N",
        "help": "seed of the search for inputs (default: 0)",
    },
}


def _destination(name: str) -> str:
    return "pathcover_" + name.replace("-", "_")


def pytest_addoption(parser: pytest.Parser) -> None:
    group = parser.getgroup("pathcover", "the calls that each function needs (pytest-pathcover)")
    group.addoption(
        "--pathcover",
        action="store_true",
        help="measure edge coverage and report the missing calls; any option below implies it",
    )
    group.addoption("--no-pathcover", action="store_true", help="override all --pathcover options")
    for name, keywords in OPTIONS.items():
        group.addoption(f"--pathcover-{name}", dest=_destination(name), default=None, **keywords)


def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """Start recording before any `conftest.py` can import the code under test."""
    arguments = early_config.known_args_namespace
    given = {name: getattr(arguments, _destination(name)) for name in OPTIONS}
    wanted = arguments.pathcover or any(value is not None for value in given.values())
    if wanted and not (arguments.no_pathcover or arguments.help or arguments.version):
        from .session import start

        start(early_config, OPTIONS, given)
