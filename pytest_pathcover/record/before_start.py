"""Account for the source that ran before the plugin could start: from the tape, or by saying so."""

from __future__ import annotations

import sys
import traceback
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property, partial
from types import CodeType
from typing import TYPE_CHECKING

from ..project.project import Project
from . import early
from .blind_spots import BlindSpots, required_probes
from .bytecode.events import Events
from .bytecode.following import Follower
from .bytecode.outline import UNSHIFTED
from .bytecode.spots import KINDS, LEAVES, LINE, STARTS
from .bytecode.store import MatchStore, are_of_the_file
from .bytecode.walking import Walk
from .matching import FileMatcher
from .merging import better_covered_note
from .monitoring import MONITORING
from .origins import module_paths
from .probes import Probes
from .recording import NO_TEST, Recording

if TYPE_CHECKING:
    from .branch.files import TracedFiles
    from .early import Call

_EARLY = "imported before recording started"


class BeforeStart:
    """Make this just before recording starts. It empties the tape."""

    def __init__(self, project: Project, names: Sequence[str], tape: early.Tape | None) -> None:
        self._project, self._names, self._blind_spots = project, names, BlindSpots(project)
        matcher = FileMatcher(project, names)
        taped = tape.paths if tape else set()
        untaped = (matcher.name_of(path) for path in module_paths() if path not in taped)
        is_branch = project.rules.level == "branch"
        self._untaped = set(filter(None, () if is_branch and _is_under_coverage_run() else untaped))
        self._hits: defaultdict[str, int] = defaultdict(int)
        store = MatchStore(project)
        taped_calls = tape.take_calls() if tape else []
        # In the order of files, since the store keeps only one outline.
        for code, calls in sorted(taped_calls, key=lambda pair: pair[0].co_filename):
            name = matcher.name_of(code.co_filename)
            if name is None or not project.graphs(name).sites:
                continue
            if is_branch:
                self._hits[name] |= self._branch_hits(name, code, calls)
            else:
                self._hits[name] |= self._condition_hits(store, name, code, calls)
        store.save()

    def add_hits(self, own: Recording) -> None:
        """`own` is this process's recording, without its children's."""
        for name, hits in self._hits.items():
            record = own.files[name]
            if not record.unmeasured:  # else it may have been another text that ran
                record.add(hits, NO_TEST)
                record.unseen = {s: why for s, why in record.unseen.items() if not hits >> s & 1}
        self._blind_spots.apply(own)

    def admit_the_rest(self, recording: Recording) -> None:
        """A module's body runs only once. Its functions run again, so they keep their numbers."""
        with_gaps = []
        for name in self._untaped:
            graphs, record = self._project.graphs(name), recording.files[name]
            if graphs.module is not None:
                self._blind_spots.about_probes(name, required_probes([graphs.module]), _EARLY)
            taken = record.taken()
            if not all(taken >> probe & 1 for probe in required_probes(graphs.functions)):
                with_gaps.append(name)
        self._blind_spots.apply(recording)
        if with_gaps:
            reason = f"{_EARLY}, so what that import called is not counted"
            recording.notes.append(better_covered_note(with_gaps, reason))

    def _branch_hits(self, name: str, code: CodeType, calls: set[Call]) -> int:
        from .branch.replay import replay

        file = self._traced_files.of(code)
        if reason := self._traced_files.unmeasured.get(name):
            self._blind_spots.about_file(name, reason)
        return 0 if file is None else replay(file, code, calls)

    @cached_property
    def _traced_files(self) -> TracedFiles:
        from .branch.files import TracedFiles

        return TracedFiles(self._project, self._names)

    def _condition_hits(
        self, store: MatchStore, name: str, code: CodeType, calls: set[Call]
    ) -> int:
        matched = store.get(name, code, UNSHIFTED)
        if not (matched.fields and are_of_the_file([matched])):
            return 0
        probes = Probes(None, len(self._project.graphs(name).sites))
        suspect = partial(self._blind_spots.about_probes, name, reason=_EARLY)
        calls = {tuple(event for event in call if event[0] != early.GONE) for call in calls}
        if MONITORING:
            for call in calls:
                follower = Follower(Events(*matched.fields), probes, suspect)
                for event in call:
                    follower.passed(_spot(follower, *event), lambda: None)
        else:
            for call in calls:
                walk = Walk(store.moves(name, code), probes, suspect)
                for _, offset, _ in call:
                    walk.step(offset)
        return probes.harvest()


def _is_under_coverage_run() -> bool:
    """Level `branch` then reads data that began before pytest did."""
    frames = traceback.walk_stack(sys._getframe())
    return any(frame.f_globals.get("__name__") == "coverage.execfile" for frame, _ in frames)


def _spot(follower: Follower, kind: int, offset: int, landing: int) -> int:
    if kind == early.BRANCH:
        return follower.branch_spot(offset, landing)
    return (
        STARTS if kind == early.CALL else offset * KINDS + (LINE if kind == early.STEP else LEAVES)
    )
