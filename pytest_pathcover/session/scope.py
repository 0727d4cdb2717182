"""Notice when a run is not of the whole suite, since its gaps may then be covered elsewhere.

What the project's own `addopts` leave out is no part of the suite.
"""

from __future__ import annotations

import inspect
import os
from argparse import Namespace
from collections.abc import Sequence
from functools import cached_property
from glob import glob
from pathlib import Path

import pytest

from ..project.walking import is_test_folder
from ..record.recording import PARTIAL
from ..report.words import plural

_USUAL_FOLDERS = ("tests", "test", "testing")
_NAMED = 3
#: The modules of pytest that deselect tests, each with the options that tell it which.
_DESELECTORS = {"_pytest.mark": ("keyword", "markexpr"), "_pytest.main": ("deselect",)}


class Scope:
    def __init__(self, config: pytest.Config, root: Path | None = None) -> None:
        """`root` is the project's, where that is not pytest's rootdir."""
        self._config = config
        self._root = root or config.rootpath
        self._deselected = 0
        self._is_narrowed = False
        self._uncollected: set[str] = set()
        self._interrupted = False
        self.tests_run = 0

    def pytest_addoption(self, parser: pytest.Parser) -> None:
        """pytest calls this as soon as the plugin is registered."""
        self._parser = parser

    @cached_property
    def _usual(self) -> Namespace:
        """The options of a plain `pytest` in this project."""
        overrides = self._config.getoption("override_ini", None) or ()
        is_replaced = any(entry.startswith("addopts=") for entry in overrides)
        try:
            addopts = [] if is_replaced else self._config.getini("addopts")
            return self._parser.parse_known_args(addopts)
        except pytest.UsageError:  # they end in an option whose value is on the command line
            return self._parser.parse_known_args([])

    def _is_usual(self, *options: str) -> bool:
        """Do these options leave out nothing but what the project always does?"""
        for option in options:
            given, usual = self._config.getoption(option, None), getattr(self._usual, option, None)
            if isinstance(given, list):
                if not set(given) <= set(usual or ()):
                    return False
            elif given and given != usual:
                return False
        return True

    def pytest_deselected(self, items: Sequence[pytest.Item]) -> None:
        self._deselected += len(items)
        if items and not self._is_narrowed:
            options = _DESELECTORS.get(_hook_caller())
            self._is_narrowed = options is None or not self._is_usual(*options)

    def pytest_collectreport(self, report: pytest.CollectReport) -> None:
        if report.failed:
            self._uncollected.add(report.nodeid)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        self.tests_run += report.when == "call"

    def pytest_keyboard_interrupt(self) -> None:
        self._interrupted = True

    def deselection(self) -> list[str]:
        return [f"{plural(self._deselected, 'test')} deselected"] if self._is_narrowed else []

    def selection(self) -> list[str]:
        """How tests were left out on purpose."""
        config, reasons = self._config, self.deselection()
        if config.args_source is config.ArgsSource.ARGS and not self._names_all_tests():
            more = ", ..." if len(config.args) > _NAMED else ""
            reasons.append(f"only {', '.join(map(self._short, config.args[:_NAMED]))}{more}")
        elif config.args_source is config.ArgsSource.INVOCATION_DIR and not self._names_all_tests():
            reasons.append(f"only {self._short(config.args[0])}")
        if not self._is_usual("ignore", "ignore_glob"):
            reasons.append("some paths ignored")
        if config.getoption("lf", False):
            reasons.append("--last-failed")
        return reasons

    def mishaps(self, session: pytest.Session) -> list[str]:
        """How tests were left out by accident."""
        reasons = []
        if self._uncollected:
            reasons.append(f"{plural(len(self._uncollected), 'error')} during collection")
        if stop := session.shouldfail or session.shouldstop:
            reasons.append(stop if isinstance(stop, str) else "stopped early")
        elif session.exitstatus == pytest.ExitCode.INTERNAL_ERROR:
            reasons.append("pytest had an internal error")
        elif self._interrupted and not self._uncollected:
            reasons.append("interrupted")
        return [PARTIAL + reason for reason in reasons]

    def _names_all_tests(self) -> bool:
        root, rootdir = self._root, self._config.rootpath
        given = {self._absolute(argument) for argument in self._config.args}
        if usual := self._usual.file_or_dir:
            return set(usual) <= set(self._config.args)
        suites = [
            path for pattern in self._config.getini("testpaths") for path in _in(rootdir, pattern)
        ]
        suites = suites or [root / name for name in _USUAL_FOLDERS if (root / name).is_dir()]
        if not suites and rootdir.is_relative_to(root) and is_test_folder(rootdir.name):
            suites = [rootdir]
        return all(given & {suite, *suite.parents} for suite in suites or [root])

    def _absolute(self, argument: str) -> Path:
        return Path(os.path.normpath(self._config.invocation_params.dir / argument))

    def _short(self, argument: str) -> str:
        path, root = self._absolute(argument), self._root
        return path.relative_to(root).as_posix() if path.is_relative_to(root) else argument


def _hook_caller() -> str:
    """The module that called the running hook. `pytest_deselected` is not told why it is called."""
    frame = inspect.currentframe()
    while frame is not None:
        module = str(frame.f_globals.get("__name__"))
        if module != __name__ and not module.startswith("pluggy."):
            return module
        frame = frame.f_back
    return ""


def _in(root: Path, pattern: str) -> list[Path]:
    found = glob(pattern, root_dir=root, recursive=True)
    return [Path(os.path.normpath(root / name)) for name in found]
