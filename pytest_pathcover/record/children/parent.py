"""The measuring process's side: make the `SharedHits`, and gather what children store there."""

from __future__ import annotations

import ntpath
import os
import re
import shutil
import site
import tempfile
from collections.abc import Callable, Sequence
from typing import Any

from ...project.project import Project
from .. import audit
from ..merging import merge
from ..recording import NO_TEST, FileRecord, Recording
from ..shared_hits import SharedHits
from . import STARTUP_FILE, VARIABLE

_BLIND = (
    f"a test started Python without {VARIABLE} in its environment, or with -S; "
    "what that process ran was not measured"
)
_WORD = re.compile(r'"[^"]*"|\S+')


class Children:
    """A child's hits go to the test that is running when they are made."""

    def __init__(
        self, project: Project, names: Sequence[str], after_fork: Callable[[SharedHits], None]
    ) -> None:
        self._project, self._names, self._after_fork = project, names, after_fork
        self._recording = Recording(project.rules.level)
        self._shared_hits: SharedHits | None = None
        self._folder = ""
        self._outer = os.environ.get(VARIABLE)
        self._test = NO_TEST
        self._stop_watching: Callable[[], None] | None = None

    def start(self) -> None:
        try:
            self._folder = tempfile.mkdtemp(prefix="pathcover-")
            self._shared_hits = SharedHits.create(self._folder, self._project, self._names)
        except OSError as error:
            self._recording.notes.append(f"child processes were not measured: {error}")
            return
        os.environ[VARIABLE] = self._folder
        self._stop_watching = audit.listen({"subprocess.Popen": self._launched})
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self._forked)
        folders = [*site.getsitepackages(), site.getusersitepackages()]
        if not any(os.path.exists(os.path.join(folder, STARTUP_FILE)) for folder in folders):
            self._recording.notes.append(
                f"only forked child processes were measured: {STARTUP_FILE} is not in site-packages"
            )

    def _launched(self, program: Any, arguments: Any, _: object, environment: Any) -> None:
        words = [arguments] if isinstance(arguments, str | bytes) else list(arguments)
        if program is None and isinstance(arguments, str):  # Windows gives one command line
            words = [word.strip('"') for word in _WORD.findall(arguments)]
        name = ntpath.basename(os.fsdecode(program or words[0]))
        if self._test != NO_TEST and name.lower().startswith("python"):
            has_variable = VARIABLE in (os.environ if environment is None else environment)
            if (not has_variable or words[1:2] == ["-S"]) and _BLIND not in self._recording.notes:
                self._recording.notes.append(_BLIND)

    def _forked(self) -> None:
        shared_hits, self._shared_hits, self._folder = (
            self._shared_hits,
            None,
            "",
        )  # they stay the parent's
        if shared_hits is not None:
            try:
                self._after_fork(shared_hits)
            except Exception as error:
                shared_hits.report(None, None, f"a child process could not record ({error!r})")

    def stop_inviting(self) -> None:
        """Interpreters that start from now on are not ours to measure."""
        if self._folder and os.environ.get(VARIABLE) == self._folder:
            del os.environ[VARIABLE]
            if self._outer is not None:
                os.environ[VARIABLE] = self._outer

    def switch(self, test: str) -> None:
        if self._shared_hits is not None:
            for name, hits in self._shared_hits.harvest():
                self._record(name).add(hits, self._test)
        self._test = test

    def finish(self, recording: Recording) -> None:
        """Add what the children did to this process's own recording."""
        self.switch(NO_TEST)
        shared_hits, self._shared_hits = self._shared_hits, None
        try:
            blind_spots = shared_hits.blind_spots() if shared_hits else []
        except OSError:
            blind_spots = []
            recording.notes.append("child processes may be missing: their folder was removed")
        merge(recording, self._recording)
        for blind_spot in blind_spots:
            for name in [blind_spot.name] if blind_spot.name else recording.files:
                blind_spot.apply(recording, name, self._project.graphs(name))
        if shared_hits is not None:
            shared_hits.close()

    def close(self) -> None:
        self._shared_hits = None
        self.stop_inviting()
        if self._stop_watching is not None:
            self._stop_watching()
            self._stop_watching = None
        if self._folder:
            shutil.rmtree(self._folder, ignore_errors=True)

    def _record(self, name: str) -> FileRecord:
        if name not in self._recording.files:
            graphs = self._project.graphs(name)
            self._recording.files[name] = FileRecord(graphs.digest, graphs.sites)
        return self._recording.files[name]
