"""What pytest knows about the project, and the line that tells the user what was made of it."""

from __future__ import annotations

import os
import shlex
import sys
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest

from ..project.roots import Location, declares_project, locate_for_pytest
from ..report.screen import PLAIN, YELLOW
from ..report.words import printable
from .screen import screen_of


def locate_project(config: pytest.Config, arguments: Namespace) -> tuple[Location, list[str]]:
    """Also return what the user must be told about pytest's own choice."""
    here, rootdir = config.invocation_params.dir, config.rootpath
    named = [_absolute(here, argument.partition("::")[0]) for argument in arguments.file_or_dir]
    tests = list(filter(os.path.exists, named)) or [here]
    if arguments.rootdir or arguments.inifilename:
        is_projects = declares_project(rootdir) or all(t.is_relative_to(rootdir) for t in tests)
        # `-c ci/pytest.ini` makes `ci` the rootdir, though nothing of the project is there.
        is_projects |= bool(arguments.rootdir) and rootdir.is_relative_to(here)
        named_config = config.inipath if arguments.inifilename else None
        return locate_for_pytest(rootdir if is_projects else None, tests, named_config), []
    mistaken = _mistaken_for_tests(config)
    if not mistaken:
        return locate_for_pytest(rootdir, tests), []
    location = locate_for_pytest(None, tests)
    if location.rootdir == rootdir:
        return location, []
    return location, [
        f"pytest chose its rootdir as if {value} were a test path, and may have missed its own "
        f"configuration; write {option}={value}"
        for option, value in mistaken
    ]


def _absolute(folder: Path, name: str) -> Path:
    return Path(os.path.normpath(folder / name))


def _mistaken_for_tests(config: pytest.Config) -> list[tuple[str, str]]:
    """Options whose value is an existing path after a space. pytest does not know them yet."""
    words = [*shlex.split(os.environ.get("PYTEST_ADDOPTS", "")), *config.invocation_params.args]
    known = config.known_args_namespace.file_or_dir
    return [
        (option, value)
        for option, value in pairwise(map(str, words))
        if option.startswith(("--pathcover-", "--cov")) and "=" not in option
        if value not in known and os.path.exists(config.invocation_params.dir / value)
    ]


@contextmanager
def pythonpath(config: pytest.Config) -> Iterator[None]:
    """Look for packages as the tests will. Older pytests apply `pythonpath` after we start."""
    before = sys.path[:]
    sys.path[:0] = [entry for entry in map(str, config.getini("pythonpath")) if entry not in before]
    try:
        yield
    finally:
        sys.path[:] = before


class Announcement:
    """Prints the lines below the report, since `-q` hides pytest's header."""

    def __init__(self, lines: Sequence[str]) -> None:
        self._unsaid = [printable(f"pathcover: {line}") for line in lines]

    @pytest.hookimpl(trylast=True)
    def pytest_terminal_summary(self, terminalreporter: pytest.TerminalReporter) -> None:
        if not terminalreporter.config.getoption("collectonly"):  # other tools read that listing
            screen = screen_of(terminalreporter.config)
            for number, line in enumerate(self._unsaid):
                for part in screen.statement(line, YELLOW if number else PLAIN):
                    terminalreporter.write_line(part.removesuffix("\n"))
        self._unsaid = []

    def pytest_unconfigure(self) -> None:
        """If pytest printed no summary, the warnings are still due."""
        sys.stderr.writelines(f"{line}\n" for line in self._unsaid[1:])
