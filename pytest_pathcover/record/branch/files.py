"""Where a tracer puts the arcs that it sees: straight into the flags of the sites that they show.

All of this runs inside the user's program, so it calls nothing that a test may have mocked.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from opcode import opmap
from types import CodeType, FrameType

from ...cfg.graph import SourceGraphs
from ...project.project import Project
from ..arcs import Arc, ArcReader, is_same_source
from ..harvest import Harvester
from ..matching import FileMatcher
from ..probes import Probes
from ..shared_hits import SharedHits
from .stray_lines import stray_lines
from .type_checks import added_instructions

#: Code that lies inside a line, where level `branch` counts nothing.
_WITHIN_A_LINE = frozenset(
    {"<lambda>", "<genexpr>", "<listcomp>", "<setcomp>", "<dictcomp>", "__annotate__"}
)
#: Where a frame stands at a `yield` or `await`. Python 3.13 has already moved on to `RESUME`.
PAUSES = frozenset(opmap[op] for op in ("YIELD_VALUE", "RESUME", "CLEANUP_THROW") if op in opmap)


class TracedFile(dict[Arc, list[int]]):
    """The sites that each arc shows. It is a dict so that a known arc costs no Python call."""

    def __init__(self, name: str, graphs: SourceGraphs) -> None:
        self.name, self.graphs = name, graphs
        self.probes = Probes(name, len(graphs.sites))
        self._reader = ArcReader(graphs.evidence)
        #: By first line and line table, which are much quicker to hash than a code object.
        self._false_lines: dict[tuple[int, bytes], frozenset[int]] = {}
        self.has_false_lines = False

    def __missing__(self, arc: Arc) -> list[int]:
        sites = self[arc] = self._reader.probes(arc)
        return sites

    def false_lines(self, code: CodeType) -> frozenset[int]:
        """The offsets in `code` at which a line is reported that is not running."""
        key = code.co_firstlineno, code.co_linetable
        offsets = self._false_lines.get(key)
        if offsets is None:
            offsets = stray_lines(code) | added_instructions(code, self.graphs)
            self._false_lines[key] = offsets
            self.has_false_lines |= bool(offsets)
        return offsets

    def leave(self, frame: FrameType, code: CodeType, last: int) -> None:
        """Store the arc out of a frame, unless it was left at a `yield` or an `await`."""
        if sites := self[last, -code.co_firstlineno]:
            # A `finally` block that re-raises puts the position back, but has run other lines.
            bytecode = code.co_code  # Cython's is empty
            if bytecode and bytecode[frame.f_lasti] in PAUSES and frame.f_lineno == last:
                return
            for site in sites:
                self.probes.probe_hits[site] = 1


class TracedFiles(dict[str, TracedFile | None]):
    """The measured file, if any, that each `co_filename` stands for."""

    def __init__(self, project: Project, names: Sequence[str]) -> None:
        self._project = project
        self._matcher = FileMatcher(project, names)
        self._by_name: dict[str, TracedFile] = {}
        self._shared_hits: SharedHits | None = None
        self.harvester = Harvester()
        #: Why code of a file ran unseen, by the file's name.
        self.unmeasured: dict[str, str] = {}
        self._report_blind_spot: Callable[[str, str], object] = self.unmeasured.setdefault

    def of(self, code: CodeType) -> TracedFile | None:
        file = self[code.co_filename]
        return None if file is None or code.co_name in _WITHIN_A_LINE else file

    def share(self, shared_hits: SharedHits) -> None:
        """From now on, store onto the memory of the measuring process."""
        self._shared_hits = shared_hits
        self._report_blind_spot = lambda name, reason: shared_hits.report(name, None, reason)
        for file in self._by_name.values():
            self._share(file, shared_hits)

    def _share(self, file: TracedFile, shared_hits: SharedHits) -> None:
        if (flags := shared_hits.flags(file.name, file.graphs)) is not None:
            file.probes.probe_hits = flags

    def __missing__(self, path: str) -> TracedFile | None:
        name = file = None
        try:
            if name := self._matcher.name_of(path):
                file = self._open(name, path)
        except RecursionError:
            raise  # the program is about to get its own, and the next call tries again
        except Exception as error:
            if name:
                self._report_blind_spot(name, f"could not be traced ({error!r})")
        return self.setdefault(path, file)

    def _open(self, name: str, path: str) -> TracedFile | None:
        if not is_same_source(self._project, name, path):
            self._report_blind_spot(name, f"the tests import a different copy, {path}")
            return None
        fresh = TracedFile(name, self._project.graphs(name))
        if self._shared_hits is not None:
            self._share(fresh, self._shared_hits)
        file = self._by_name.setdefault(name, fresh)  # another thread may have been first
        if file is fresh:
            self.harvester.add(name, file.probes)
        return file
