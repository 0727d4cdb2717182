"""Record the tests that run in this process, and the children that they start."""

from __future__ import annotations

import os
import traceback
from collections.abc import Generator
from typing import Protocol

import pytest

from ..project.garbage import seldom_collected
from ..project.project import Project
from ..project.settings import Settings
from ..record.before_start import BeforeStart
from ..record.children.parent import Children
from ..record.early import Tape
from ..record.recording import NO_TEST, Recording
from ..record.shared_hits import SharedHits

#: Stands for a test while the body of one that asks for `no_cover` runs.
_NO_COVER = "<no_cover>"


class Recorder(Protocol):
    def start(self) -> None: ...

    def switch(self, test: str) -> None: ...

    def become_child(self, shared_hits: SharedHits) -> None: ...

    def finish(self) -> Recording: ...


class Measurement:
    """A fault of ours ends the recording, and is kept in `fault`; the tests go on."""

    def __init__(self, config: pytest.Config, project: Project, settings: Settings) -> None:
        self._config, self._project = config, project
        self._names = project.find(settings.source, config.getini("python_files"))
        self._recorder: Recorder | None = None
        self._recording: Recording | None = None
        self._children = Children(project, self._names, self._become_child)
        self._before: BeforeStart | None = None
        #: Tests whose hits are dropped in the end.
        self._uncounted: set[str] = set()
        self._process = os.getpid()
        self.fault = ""

    @property
    def is_forked(self) -> bool:
        """Is this a test's child that has run on into pytest's own code?"""
        return os.getpid() != self._process

    def start(self, tape: Tape | None) -> None:
        try:
            with seldom_collected():
                self._recorder = self._new_recorder()
            self._config.add_cleanup(self._stop)  # also if pytest stops before its session starts
            self._children.start()
            self._before = BeforeStart(self._project, self._names, tape)
            self._recorder.start()
        except Exception:
            self.fault = traceback.format_exc()

    def _new_recorder(self) -> Recorder:
        if self._project.rules.level == "condition":
            from ..record.recorder import ProbeRecorder

            self._project.prepare(self._names)
            return ProbeRecorder(self._project, self._names)
        from ..record.tracer import CoverageRecorder

        arguments = self._config.known_args_namespace
        pytest_cov = getattr(arguments, "cov_source", None) and not getattr(arguments, "no_cov", 0)
        return CoverageRecorder(self._project, self._names, shared=bool(pytest_cov))

    def _become_child(self, shared_hits: SharedHits) -> None:
        recorder, self._recorder = self._recorder, None
        if recorder is not None:
            recorder.become_child(shared_hits)

    @pytest.hookimpl(optionalhook=True)
    def pytest_xdist_setupnodes(self) -> None:
        self._children.stop_inviting()  # workers measure themselves

    def _switch(self, test: str) -> None:
        if self._recorder is not None and not self.fault:
            try:
                self._recorder.switch(test)
                self._children.switch(test)
            except Exception:
                self.fault = traceback.format_exc()

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_protocol(self, item: pytest.Item) -> Generator[None, object, object]:
        if _wants_no_cover(item):
            self._uncounted |= {_NO_COVER, item.nodeid}
        self._switch(item.nodeid)
        try:
            return (yield)
        finally:
            self._switch(NO_TEST)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> None:
        """As in pytest-cov, a `no_cover` test's fixtures count: later tests may share them.

        A test that runs in a fork never gets here in this process, and is dropped whole.
        """
        self._uncounted.discard(item.nodeid)

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self, item: pytest.Item) -> Generator[None, None, None]:
        if not _wants_no_cover(item):
            return (yield)
        self._uncounted.add(_NO_COVER)  # a fixture may have added the marker
        self._switch(_NO_COVER)
        try:
            return (yield)
        finally:
            self._switch(item.nodeid)

    def finish(self) -> Recording | None:
        """Stop recording. Return None if a fault has made the data untrustworthy."""
        self._stop()
        return None if self.fault else self._recording

    def _stop(self) -> None:
        if self._recorder is not None:
            recorder, self._recorder = self._recorder, None
            try:
                self._recording = self._completed(recorder.finish())
            except Exception:
                self.fault = self.fault or traceback.format_exc()
            finally:
                self._children.close()

    def _completed(self, recording: Recording) -> Recording:
        """Add to the recorder's own result what only we know."""
        assert self._before is not None
        self._before.add_hits(recording)
        self._children.finish(recording)
        for record in recording.files.values() if self._uncounted else ():
            record.forget(self._uncounted)
        if not hasattr(self._config, "workerinput"):  # its controller has made the same imports
            self._before.admit_the_rest(recording)
        for record in recording.files.values():
            record.module_level = self._project.rules.module_level
        return recording


def _wants_no_cover(item: pytest.Item) -> bool:
    marked = item.get_closest_marker("no_cover") is not None
    return marked or "no_cover" in getattr(item, "fixturenames", ())
