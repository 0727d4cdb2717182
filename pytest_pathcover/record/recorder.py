"""Level `condition`: record which test hits what."""

from __future__ import annotations

from collections.abc import Sequence

from ..project.project import Project
from .capture import Capture
from .merging import better_covered_note
from .recording import NO_TEST, FileRecord, Recording
from .shared_hits import SharedHits


class ProbeRecorder:
    """Call `start` as early as possible, `switch` around each test, and then `finish`.

    A forked process calls `become_child` instead of the last two.
    """

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._capture = Capture(project, names)
        graphs = {name: project.graphs(name) for name in names}
        self._files = {name: FileRecord(g.digest, g.sites) for name, g in graphs.items()}
        self._test = NO_TEST

    def start(self) -> None:
        self._capture.start()

    def switch(self, test: str) -> None:
        """Give the hits so far to the current test, and make `test` the current one."""
        for name, hits in self._capture.harvest():
            self._files[name].add(hits, self._test)
        self._test = test

    def become_child(self, shared_hits: SharedHits) -> None:
        self._capture.become_child(shared_hits)

    def finish(self) -> Recording:
        self.switch(NO_TEST)
        self._capture.stop()
        recording = Recording("condition", self._files)
        self._capture.blind_spots.apply(recording)
        if compiled := self._capture.also_run_by_torch():
            reason = "calls through torch.compile cannot be seen"
            recording.notes.append(better_covered_note(compiled, reason))
        return recording
