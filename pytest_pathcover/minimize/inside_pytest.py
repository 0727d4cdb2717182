"""The plugin of a verifying run: it runs just the given tests, and leaves nothing behind.

Options are changed here, once pytest has parsed them, since they may come from `addopts` too.

PYTEST_DONT_REWRITE
"""

from __future__ import annotations

import json
import os
from argparse import Namespace
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from .job import DATA, FINDINGS, JOB, VARIABLE, Findings, Job

#: By `dest`: the values that switch off what would stop the run, wait for input or write a file.
_SWITCHED_OFF: dict[str, object] = {
    # pytest
    **dict.fromkeys(("lf", "failedfirst", "newfirst", "usepdb", "trace"), False),
    **dict.fromkeys(("stepwise", "stepwise_skip", "stepwise_reset", "cacheclear"), False),
    **dict.fromkeys(("xmlpath", "debug", "pastebin"), None),
    "maxfail": 0,
    # pytest-cov, and pytest-xdist, whose workers would run the tests in no fixed order
    "no_cov": True,
    "numprocesses": 0,
    "dist": "no",
    "distload": False,
    "looponfail": False,
    # pytest-html, -reportlog, -json-report and -split, Allure and syrupy
    **dict.fromkeys(("htmlpath", "report_log", "allure_report_dir"), None),
    **dict.fromkeys(("json_report", "store_durations", "update_snapshots"), False),
}
#: Of our own options, only this one is as in the recorded run.
_KEPT = "pathcover_source"


class _Rerun:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._job = Job(*json.loads((folder / JOB).read_bytes()))
        self._findings = Findings([], [])

    def _set_options(self, options: Namespace) -> None:
        values = vars(options)
        values.update({name: value for name, value in _SWITCHED_OFF.items() if name in values})
        for name in values:
            if name.startswith("pathcover_") and name != _KEPT:
                values[name] = None
        # None would let `[tool.pathcover]` decide.
        values.update(
            no_pathcover=False,
            pathcover_level=self._job.level,
            pathcover_module_level=self._job.module_level,
            pathcover_data=str(self._folder / DATA),
            pathcover_report=["term"],
            pathcover_show=0,
            pathcover_next=0,
            pathcover_no_gates=True,
            pathcover_append=False,
            pathcover_generate=False,
            pathcover_refresh=False,
            log_file=str(self._folder / "logging"),
        )

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_load_initial_conftests(
        self, early_config: pytest.Config
    ) -> Generator[None, None, None]:
        self._set_options(early_config.known_args_namespace)
        return (yield)

    @pytest.hookimpl(specname="pytest_load_initial_conftests")
    def pytest_choose_conftests(self, early_config: pytest.Config) -> None:
        """After our main plugin has found the project by the recorded paths, and before pytest."""
        if self._job.arguments is not None:
            early_config.known_args_namespace.file_or_dir = self._job.arguments

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_cmdline_main(self, config: pytest.Config) -> Generator[None, Any, Any]:
        self._set_options(config.option)
        if self._job.arguments is not None:
            config.args = list(self._job.arguments)
        try:
            return (yield)
        finally:
            (self._folder / FINDINGS).write_text(json.dumps(self._findings))

    @pytest.hookimpl(trylast=True)
    def pytest_configure(self, config: pytest.Config) -> None:
        """Leave the user's `--last-failed` and `--new-first` as they were."""
        for name in "lfplugin", "nfplugin":
            if config.pluginmanager.has_plugin(name):
                config.pluginmanager.unregister(name=name)

    @pytest.hookimpl(wrapper=True)
    def pytest_make_collect_report(self) -> Generator[None, Any, Any]:
        report = yield
        if report.passed:
            self._findings.opened.append(report.nodeid)
            self._findings.found.extend(node.nodeid for node in report.result)
        return report

    @pytest.hookimpl(wrapper=True, tryfirst=True)
    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> Generator[None, Any, Any]:
        """One shard's `-k`, or its plugin, must not deselect the tests of another."""
        named = list(items)
        result = yield
        if self._job.arguments is not None and len(items) < len(named):
            items[:] = named
        return result


def pytest_addoption(pluginmanager: pytest.PytestPluginManager) -> None:
    if folder := os.environ.pop(VARIABLE, None):  # a pytest that a test starts is not ours
        pluginmanager.register(_Rerun(Path(folder)), "pathcover-rerun")
