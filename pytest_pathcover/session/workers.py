"""pytest-xdist: a worker's recording travels over its channel, so it needs no shared disk."""

from __future__ import annotations

import traceback
import zlib
from collections import Counter, defaultdict
from typing import Any

import pytest

from ..errors import UsageError
from ..record import datafile
from ..record.merging import merge
from ..record.recording import PARTIAL, FileRecord, Recording
from ..report.words import plural
from .measurement import Measurement
from .scope import Scope

_DATA, _FAULT = "pathcover_data", "pathcover_fault"


class Worker:
    """The plugin in a worker."""

    def __init__(self, config: pytest.Config, measurement: Measurement) -> None:
        self._output: dict[str, Any] = config.workeroutput  # type: ignore[attr-defined]
        self._measurement = measurement
        self._scope = Scope(config)
        config.pluginmanager.register(self._scope, "pathcover-scope")

    @pytest.hookimpl(trylast=True)  # after session fixtures have been torn down
    def pytest_sessionfinish(self) -> None:
        recording = self._measurement.finish()
        self._output[_FAULT] = self._measurement.fault
        if recording is not None:
            try:
                recording.selection = self._scope.deselection()  # only workers collect
                self._output[_DATA] = zlib.compress(datafile.encode(recording), 1)
            except Exception:
                self._output[_FAULT] = traceback.format_exc()


class Workers:
    """The controller's view of them."""

    def __init__(self) -> None:
        self._data: dict[str, bytes] = {}
        self._tests: Counter[str] = Counter()
        self._died: dict[str, str] = {}
        self._running: set[str] = set()
        #: Why the run has no trustworthy numbers, or "".
        self.fault = ""

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodeready(self, node: Any) -> None:
        self._running.add(node.gateway.id)

    def pytest_runtest_logreport(self, report: pytest.TestReport) -> None:
        if report.when == "setup" and hasattr(report, "worker_id"):
            self._tests[report.worker_id] += 1

    @pytest.hookimpl(optionalhook=True)
    def pytest_testnodedown(self, node: Any) -> None:
        name, output = node.gateway.id, getattr(node, "workeroutput", None)
        self._running.discard(name)
        if output is None:
            self._died[name] = "died"
        elif _DATA in output:
            self._data[name] = output[_DATA]
        else:
            cause = "it did not measure; install pytest-pathcover there, and give it the options"
            self.fault = f"worker {name}: {output.get(_FAULT) or cause}"

    def add_to(self, recording: Recording) -> None:
        differing: dict[str, str] = {}
        for name in sorted(self._data):
            try:
                theirs = datafile.decode(zlib.decompress(self._data.pop(name)), "its data")
                if theirs.level != recording.level:
                    raise UsageError(f"it recorded at level {theirs.level}")
            except UsageError as error:
                self.fault = f"worker {name}: {error}"
                return
            theirs.files = _counterparts(recording, theirs)
            for file in recording.files.keys() - theirs.files.keys():
                differing.setdefault(file, f"worker {name} lacks it, or has different source")
            merge(recording, theirs)
        for file, reason in differing.items():
            recording.files[file].hits.clear()
            recording.files[file].unmeasured = reason
        lost = dict.fromkeys(self._running, "was stopped") | self._died
        for name, fate in sorted(lost.items()):
            recording.notes.append(
                f"{PARTIAL}worker {name} {fate}, and what its "
                f"{plural(self._tests[name], 'test')} covered is lost"
            )


def _counterparts(ours: Recording, theirs: Recording) -> dict[str, FileRecord]:
    """A worker's records under our names. It may have more files, or keep ours in other folders."""
    strays = defaultdict(list)
    for name, record in theirs.files.items():
        if name not in ours.files:
            strays[record.digest].append(name)
    found = {}
    for name, record in ours.files.items():
        twin = name
        if name not in theirs.files and (candidates := strays[record.digest]):
            twin = max(candidates, key=lambda c: len({*c.split("/")} & {*name.split("/")}))
            candidates.remove(twin)
        if twin in theirs.files and theirs.files[twin].digest == record.digest:
            found[name] = theirs.files[twin]
    return found
