"""The pytest entry point, and the options that it shares with the `pathcover` command.

pytest imports this in every run, so it imports the rest only when an option asks for it.

PYTEST_DONT_REWRITE
"""

from __future__ import annotations

import sys
from argparse import ArgumentTypeError, Namespace
from importlib.machinery import ModuleSpec, PathFinder
from typing import TYPE_CHECKING, Any, TypeVar

if TYPE_CHECKING:
    from pathlib import Path

    import pytest

_Hook = TypeVar("_Hook")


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


def _percentage(text: str) -> str:
    """Check a limit, and keep it as text so that it stays exact."""
    number = text.strip().removesuffix("%").rstrip()
    whole, _, decimals = number.partition(".")
    digits = whole + decimals
    if not (digits.isascii() and digits.isdecimal() and len(digits) < 20) or (
        int(digits) > 100 * 10 ** len(decimals)
    ):
        raise ArgumentTypeError(f"expected a percentage from 0 to 100, not {text!r}")
    return number


def _whole(text: str) -> int:
    if not text.isdecimal():
        raise ArgumentTypeError(f"expected a whole number, not {text!r}")
    return int(text)


def _name(text: str) -> str:
    if not text or "\0" in text:  # an unset shell variable must not switch a gate off
        raise ArgumentTypeError(f"expected a name, not {text!r}")
    return text


#: `argparse` keywords by name. Each is `--pathcover-NAME` to pytest, `--NAME` to the command and
#: `NAME` in `[tool.pathcover]`. The defaults are those of `project.settings.Settings`.
OPTIONS: dict[str, dict[str, Any]] = {
    "source": {
        "action": "append",
        "metavar": "PATH_OR_PACKAGE",
        "help": "what to measure; repeatable "
        "(default: what --cov or coverage.py names, else the project's own packages)",
    },
    "level": {
        "choices": ("condition", "branch"),
        "help": "count each operand of a test, or only whole tests (default: condition)",
    },
    "module-level": {
        "action": "store_true",
        "help": "count module and class bodies too, as the function <module>",
    },
    "objective": {
        "choices": ("count", "count-cost", "cost"),
        "help": "plan the fewest paths, the cheapest of those, or the cheapest "
        "(default: count-cost)",
    },
    "report": {
        "action": "append",
        "metavar": "KIND[:DEST]",
        "help": "term, term-missing, json, html, xml, lcov, markdown or github; "
        "DEST is a path, or - for the screen; repeatable (default: term)",
    },
    "show": {
        "type": _count_or_all,
        "metavar": "N|all",
        "help": "how many functions, or tests, a terminal report spells out (default: a screenful)",
    },
    "next": {
        "type": _whole,
        "metavar": "K",
        "help": 'how many calls to suggest under "what to write next" (default: 5)',
    },
    "data": {
        "type": _name,
        "metavar": "FILE",
        "help": "the data file (default: .pathcover in the project's root)",
    },
    "append": {
        "action": "store_true",
        "help": "add to the data file instead of replacing it",
    },
    "fail-under": {
        "type": _percentage,
        "metavar": "PERCENT",
        "help": "fail if less than this share of all edges is covered",
    },
    "file-fail-under": {
        "type": _percentage,
        "metavar": "PERCENT",
        "help": "fail if less than this share of any one file's edges is covered",
    },
    "max-calls": {
        "type": _positive,
        "metavar": "N",
        "help": "fail if a function needs more than N calls",
    },
    "diff": {
        "type": _name,
        "metavar": "REF",
        "help": "fail on gaps in the lines that changed since the branch left this git ref, "
        "and generate tests only for those",
    },
    "diff-fail-under": {
        "type": _percentage,
        "metavar": "PERCENT",
        "help": "the share of the changed edges that must be covered (default: 100)",
    },
    "baseline": {
        "type": _name,
        "metavar": "FILE",
        "help": "fail on gaps that this file does not list",
    },
    "update-baseline": {
        "action": "store_true",
        "help": "write the present gaps to the baseline file",
    },
    "no-gates": {
        "action": "store_true",
        "help": "judge no gate, as in a shard or a run of a few tests",
    },
    "generate": {
        "action": "store_true",
        "help": "write tests for the edges that the suite missed",
    },
    "refresh": {
        "action": "store_true",
        "help": "after a deliberate change, update the generated tests that nobody edited",
    },
    "out": {
        "metavar": "DIR",
        "help": "where generated tests go (default: tests/generated)",
    },
    "budget": {
        "type": _seconds,
        "metavar": "SECONDS",
        "help": "how long generation may take, with its checks (default: by the work)",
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
    "allow-fixture": {
        "action": "append",
        "metavar": "NAME",
        "help": "let generation run this fixture though it reaches outside its scratch folder, "
        "as to a real database; repeatable",
    },
    "explain": {
        "action": "store_true",
        "help": "tell what generation tried for each edge that is left, and what stopped it",
    },
    "minimal": {
        "action": "store_true",
        "help": "generate the covering calls alone, and try no mutants",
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


def pytest_ignore_collect(collection_path: Path) -> bool | None:
    """What a generation that was killed has left behind. See `generate/parent/output.py`."""
    name = collection_path.name
    is_half_written = name.startswith(".partial-") and "-test_" in name
    return name.startswith("pathcover_draft_") or is_half_written or None


def _declare_no_cover(config: pytest.Config) -> None:
    """Tests name pytest-cov's `no_cover` in every run, so it exists also when we are off."""
    import pytest

    class NoCover:
        @pytest.fixture
        def no_cover(self) -> None:
            """What this test runs is not counted as covered."""

    config.addinivalue_line("markers", "no_cover: what this test runs is not counted as covered.")
    config.pluginmanager.register(NoCover(), "pathcover-no-cover")


class _OwnModules:
    """Imports our modules the ordinary way.

    pytest rewrites the asserts of every module of a plugin's package. Where it cannot cache the
    result, that would compile ours anew in each run.
    """

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, path) if name.startswith(f"{__package__}.") else None

    @classmethod
    def remove(cls) -> None:
        if cls in sys.meta_path:
            sys.meta_path.remove(cls)


def _tryfirst(hook: _Hook) -> _Hook:
    """`pytest.hookimpl(tryfirst=True)`, without making the `pathcover` command import pytest."""
    runner = sys.modules.get("pytest")
    return runner.hookimpl(tryfirst=True)(hook) if runner else hook


@_tryfirst
def pytest_load_initial_conftests(early_config: pytest.Config) -> None:
    """Start recording before a `conftest.py`, or pytest-django, imports the code under test."""
    _start(early_config, early_config.known_args_namespace)


def pytest_configure(config: pytest.Config) -> None:
    _declare_no_cover(config)
    # This is our first chance if a `conftest.py` loaded the plugin, or switched it on.
    _start(config, config.option)


def _start(config: pytest.Config, arguments: Namespace) -> None:
    early = sys.modules.get(f"{__package__}.record.early")  # `pytest_pathcover.pth` may load it
    tape = early.take() if early else None
    given = {name: getattr(arguments, _destination(name)) for name in OPTIONS}
    wanted = arguments.pathcover or any(value is not None for value in given.values())
    if wanted and not (arguments.no_pathcover or arguments.help or arguments.version):
        if _OwnModules not in sys.meta_path:
            sys.meta_path.insert(0, _OwnModules)
            config.add_cleanup(_OwnModules.remove)
        from .session import start

        start(config, OPTIONS, given, arguments, tape)
