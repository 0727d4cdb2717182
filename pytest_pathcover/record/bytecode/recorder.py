"""Record a code object that has no probes, in the way that this Python allows."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from types import CodeType, FrameType

from ...project.project import Project
from ..blind_spots import BlindSpots, required_probes
from ..monitoring import MONITORING, address
from ..probes import Probes, probes_of
from .events import Events
from .flow import all_code
from .following import Follower, Suspect
from .inserting import Patch
from .outline import UNSHIFTED, Shift
from .store import Matched, MatchStore, are_of_the_file
from .tracing import Traced, Tracer
from .walking import Walk
from .watching import Watcher

_UNMATCHED = "its bytecode does not show each of its edges"
_UNSURE = "an exception may have hidden one of its edges"
UNTRACED = "it ran where Python 3.11 could neither give it probes nor trace it"
_SPARED = "a library may read the bytecode of a generator expression in it"


class BytecodeRecorder:
    def __init__(
        self,
        project: Project,
        probes: Callable[[str], Probes],
        blind_spots: BlindSpots,
        generators_are_read: bool,
    ) -> None:
        self._project, self._probes, self._blind_spots = project, probes, blind_spots
        self._spares_generators = generators_are_read and not MONITORING
        self.store = MatchStore(project)
        self._watcher: Watcher | None = None
        self._tracer = Tracer()

    def follow(self, name: str, code: CodeType, shift: Shift = UNSHIFTED) -> CodeType | None:
        """Record this code and all inside it. Return None if it is not from this file's text.

        Otherwise return what must run: the same code, or on Python 3.11 a copy.
        """
        matches = [(inner, self.store.get(name, inner, shift)) for inner in self._unprobed(code)]
        if not are_of_the_file([matched for _, matched in matches]):
            return None
        # Code with probes inside it was judged, whole, when it got them.
        is_new = not any(map(probes_of, all_code(code)))
        if is_new and (unmatched := self._unmatched(name, matches)):
            self._mark_unsure(name, self._without_dead_code(name, unmatched, code, shift))
        if MONITORING:
            self._watch(name, matches)
            return code
        patches = {address(inner): Patch(*m.fields) for inner, m in matches if m.fields}
        return _patched(code, patches, self._probes(name))

    def follow_spared(self, name: str, generators: list[CodeType], unplaced: list[int]) -> None:
        """Record the generator expressions of a module that has all its other probes."""
        codes = [inner for code in generators for inner in self._unprobed(code) if MONITORING]
        matches = [(inner, self.store.get(name, inner, UNSHIFTED)) for inner in codes]
        self._mark_unsure(name, self._unmatched(name, matches, unplaced))
        self._watch(name, matches)

    def _watch(self, name: str, matches: list[tuple[CodeType, Matched]]) -> None:
        probes, suspect = self._probes(name), self.suspecting(name)
        for code, matched in matches:
            if matched.fields:
                self._watcher = self._watcher or Watcher()
                self._watcher.watch(code, Follower(Events(*matched.fields), probes, suspect))

    def trace_always(self, name: str, code: CodeType) -> None:
        """Python 3.11: record each call of this one code object, which must run as it is."""
        if traced := self._traced(name, code):
            self._tracer.trace_always(traced)

    def trace_once(self, name: str, code: CodeType, frame: FrameType | None) -> None:
        """Python 3.11: record this frame of it, or with None the one that is about to start."""
        if traced := self._traced(name, code):
            self._tracer.trace_once(traced, frame)

    def _traced(self, name: str, code: CodeType) -> Traced | None:
        if probes_of(code) or not (shown := self.store.get(name, code, UNSHIFTED).shown):
            return None
        moves = self.store.moves(name, code)
        new_walk = partial(Walk, moves, self._probes(name), self.suspecting(name))
        return Traced(
            code, new_walk, partial(self._blind_spots.about_probes, name, shown, UNTRACED)
        )

    def suspecting(self, name: str) -> Suspect:
        return partial(self._blind_spots.about_probes, name, reason=_UNSURE)

    def next_test(self) -> None:
        if self._watcher is not None:
            self._watcher.rearm()
        self._tracer.next_test()

    def close(self) -> None:
        if self._watcher is not None:
            self._watcher.close()
            self._watcher = None
        self._tracer.close()
        self.store.save()

    def _unprobed(self, code: CodeType) -> Iterator[CodeType]:
        if self._spares_generators and code.co_name == "<genexpr>":
            return
        if probes_of(code) is None:
            yield code
        for constant in code.co_consts:
            if type(constant) is CodeType:
                yield from self._unprobed(constant)

    def _unmatched(
        self, name: str, matches: list[tuple[CodeType, Matched]], expected: Iterable[int] = ()
    ) -> set[int]:
        """The probes that these code objects can hit unseen."""
        bodies = {matched.function for _, matched in matches}
        functions = (f for f in self._project.graphs(name).functions if f.first_probe in bodies)
        unmatched = {*expected, *required_probes(functions)}
        unmatched.difference_update(*(matched.shown for _, matched in matches))
        return unmatched.union(*(matched.lost for _, matched in matches))

    def _without_dead_code(
        self, name: str, probes: set[int], code: CodeType, shift: Shift
    ) -> set[int]:
        """CPython keeps an instruction for each line that can run. Under `-O`, fewer can."""
        lines = {line for inner in all_code(code) for *_, line in inner.co_lines()}
        sites = self._project.graphs(name).sites
        return {
            probe
            for probe in probes
            if any(n - shift.lines in lines for n in range(sites[probe][1], sites[probe][3] + 1))
        }

    def _mark_unsure(self, name: str, probes: set[int]) -> None:
        reason = _SPARED if self._spares_generators else _UNMATCHED
        self._blind_spots.about_probes(name, sorted(probes), reason, once_entered=True)


def _patched(code: CodeType, patches: dict[int, Patch], probes: Probes) -> CodeType:
    patch = patches.get(address(code))
    constants = [_patched(c, patches, probes) if type(c) is CodeType else c for c in code.co_consts]
    if any(new is not old for new, old in zip(constants, code.co_consts, strict=True)):
        code = code.replace(co_consts=tuple(constants))
    return code if patch is None else patch.applied(code, probes)
