"""Account for the source that ran before the plugin could start: from the tape, or by saying so."""

from __future__ import annotations

import sys
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import partial
from opcode import opname
from types import CodeType

from ..project.project import Project
from . import early
from .bytecode.events import Events
from .bytecode.following import Follower, Walk
from .bytecode.outline import UNSHIFTED
from .bytecode.spots import KINDS, LEAVES, LINE, STARTS
from .bytecode.store import MatchStore
from .doubts import Doubts, required_probes
from .matching import FileMatcher
from .merging import some_names
from .monitoring import MONITORING, address
from .origins import module_paths
from .probes import Probes
from .recording import NO_TEST, Recording

_EARLY = "imported before recording started"
#: What one call did: the kind of each event, its offset, and where a branch landed.
Call = tuple[tuple[int, int, int], ...]


class BeforeStart:
    """Make this just before recording starts."""

    def __init__(self, project: Project, names: Sequence[str], tape: early.Tape | None) -> None:
        self._project, self._tape = project, tape
        self._matcher = FileMatcher(project, names)
        taped = tape.paths if tape else set()
        untaped = (self._matcher.name_of(path) for path in module_paths() if path not in taped)
        self._untaped = set(filter(None, untaped))
        self._doubts = Doubts(project)
        self._was_traced = _is_under_coverage_run()

    def add_hits(self, own: Recording) -> None:
        """`own` is this process's recording, without its children's."""
        store = MatchStore(self._project)
        for code, calls in _calls(self._tape.events if self._tape else []):
            name = self._matcher.name_of(code.co_filename)
            if name is None or not own.files[name].sites or own.files[name].unmeasured:
                continue
            if own.level == "branch":
                hits = _branch_hits(self._project, name, code, calls)
            else:
                hits = self._condition_hits(store, name, code, calls)
            record = own.files[name]
            record.add(hits, NO_TEST)
            record.unseen = {site: why for site, why in record.unseen.items() if ~hits >> site & 1}
        store.save()
        self._doubts.apply(own)
        if own.level == "branch" and self._was_traced:
            self._untaped.clear()

    def admit_the_rest(self, recording: Recording) -> None:
        """A module's body runs only once. Its functions run again, so they keep their numbers."""
        with_gaps = []
        for name in self._untaped:
            graphs, record = self._project.graphs(name), recording.files[name]
            if graphs.module is not None:
                self._doubts.about_probes(name, required_probes([graphs.module]), _EARLY)
            taken = record.taken()
            if not all(taken >> probe & 1 for probe in required_probes(graphs.functions)):
                with_gaps.append(name)
        self._doubts.apply(recording)
        if with_gaps:
            reason = f"{_EARLY}, so what that import called is not counted"
            recording.notes.append(
                f"{some_names(with_gaps)} may be better covered than shown: {reason}"
            )

    def _condition_hits(
        self, store: MatchStore, name: str, code: CodeType, calls: set[Call]
    ) -> int:
        fields = store.get(name, code, UNSHIFTED).fields
        if not fields:
            return 0
        probes = Probes(None, len(self._project.graphs(name).sites))
        suspect = partial(self._doubts.about_probes, name, reason=_EARLY)
        if MONITORING:
            for call in calls:
                follower = Follower(Events(*fields), probes, suspect)
                for event in call:
                    follower.passed(_spot(follower, *event), lambda: None)
        else:
            flow, marks, _ = store.match(name, code, UNSHIFTED)
            for call in calls:
                walk = Walk(flow, marks, probes, suspect)
                for _, offset, _ in call:
                    walk.step(offset)
        return probes.harvest()


def _is_under_coverage_run() -> bool:
    """Level `branch` then reads data that began before pytest did."""
    frames = traceback.walk_stack(sys._getframe())
    return any(frame.f_globals.get("__name__") == "coverage.execfile" for frame, _ in frames)


def _calls(
    events: Sequence[tuple[CodeType, int, int, int, int]],
) -> list[tuple[CodeType, set[Call]]]:
    """Each code object with its different calls. A later call may get the same frame address."""
    codes = {address(event[0]): event[0] for event in events}
    calls = defaultdict(list)
    latest: dict[tuple[int, int], list[tuple[int, int, int]]] = {}
    for code, frame, kind, offset, landing in events:
        if kind == early.CALL or (address(code), frame) not in latest:
            latest[address(code), frame] = []
            calls[address(code)].append(latest[address(code), frame])
        latest[address(code), frame].append((kind, offset, landing))
    by_file = sorted(codes, key=lambda key: codes[key].co_filename)  # the store keeps one outline
    return [(codes[key], set(map(tuple, calls[key]))) for key in by_file]


def _spot(follower: Follower, kind: int, offset: int, landing: int) -> int:
    if kind == early.BRANCH:
        return follower.branch_spot(offset, landing)
    return (
        STARTS if kind == early.CALL else offset * KINDS + (LINE if kind == early.STEP else LEAVES)
    )


def _branch_hits(project: Project, name: str, code: CodeType, calls: set[Call]) -> int:
    from .arcs import ArcReader

    lines, raw = [position[0] for position in code.co_positions()], code.co_code

    def arcs(call: Call) -> Iterator[tuple[int, int]]:
        last = -code.co_firstlineno
        for kind, offset, _ in call:
            line = lines[offset // 2] if kind == early.STEP else None
            if line is not None and line != last:
                yield last, line
                last = line
            if kind != early.BRANCH and opname[raw[offset]].startswith("RETURN_"):
                yield last, -code.co_firstlineno

    reader = ArcReader(project.graphs(name).evidence)
    return reader.hits(arc for call in calls for arc in arcs(call))
