"""The baseline: gaps that a team has accepted, so that only new ones fail. See docs/formats.md.

A gap is named by its file, function, outcome and source text, and never by a line number. Gaps of
one name are counted, so one more `return None` that no test reaches is new.
"""

from __future__ import annotations

import json
import os
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..cfg.graph import MODULE, Edge, Level
from ..errors import UsageError
from ..project import first_release
from ..project.documents import expect, expect_list, parse_document, read_document
from ..project.files import write_atomically
from ..project.lookup import is_installed
from .functions import FunctionResult
from .results import Results
from .verdicts import Finding, Verdict, counted

FORMAT = 1
_KIND = "pathcover baseline"
#: Which rules chose the source. Version 0.1, whose rules left out more, writes no such field.
_SOURCE_RULES = 2
#: Stands in place of the gaps of a function that was not measured.
_UNMEASURED = "not measured"
#: Stands in place of the functions of a file that cannot be analysed.
_WHOLE_FILE = "<file>"
#: What a code formatter may add or remove.
_LAYOUT = re.compile(r"[\s\\(),]+")

Place = tuple[str, str]


@dataclass
class _Entry:
    gaps: list[str] = field(default_factory=list)
    min_calls: int = 0


class Baseline:
    def __init__(self, path: Path, level: Level, replace: bool) -> None:
        """With `replace` the file may be missing or damaged, but must not be something else."""
        self._path, self._level = path, level
        self._entries: dict[Place, _Entry] = {}
        self._is_of_first_release = False
        #: Files that were no part of the source when it was written, and are not judged.
        self._newly_in_source: set[str] = set()
        if not os.path.exists(path):
            if not replace:
                raise UsageError(
                    f"the baseline {path} does not exist; write it with update-baseline"
                )
            return
        data = read_document(path, "baseline")
        try:
            self._read(data)
        except UsageError as error:
            is_ours = _KIND.encode() in data or not data.strip()
            if not replace or not is_ours or "newer version" in str(error):
                raise

    def _read(self, data: bytes) -> None:
        document = parse_document(data, str(self._path), _KIND, FORMAT)
        self._is_of_first_release = "source_rules" not in document
        try:
            level = expect(document.get("level"), str, "level")
            for file, functions in expect(document.get("files"), dict, "files").items():
                for name, entry in expect(functions, dict, file).items():
                    gaps = expect_list(expect(entry, dict, name).get("gaps", []), str, "gaps")
                    calls = expect(entry.get("min_calls", 0), int, "min_calls")
                    self._entries[file, name] = _Entry(gaps, calls)
        except ValueError as error:
            raise UsageError(f"{self._path} is corrupt: {error}") from None
        if level != self._level:
            raise UsageError(
                f"the baseline {self._path} is of level {level!r}, but this run of {self._level!r}"
            )

    def accepted_calls(self, function: FunctionResult) -> int:
        if function.file in self._newly_in_source:
            return function.min_calls
        return self._entries.get((function.file, function.name), _Entry()).min_calls

    def judge(self, results: Results) -> Verdict:
        if self._is_of_first_release:
            self._catch_up(results)
        self._follow_moves(results)
        allowed = {place: Counter(map(_key, e.gaps)) for place, e in self._entries.items()}
        pardons = self._now_measured(results)
        now_measured = pardons.total()
        new, unknown, known = [], [], 0
        excused = set()
        for file, function, reason in _subjects(results):
            if file in self._newly_in_source:
                excused.add(file)
                continue
            left = allowed.get((file, function.name if function else _WHOLE_FILE), Counter())
            if function is None or reason:
                if not left[_key(_UNMEASURED)]:
                    unknown.append(Finding(file, function, f"not measured: {reason}"))
                continue
            gaps = Counter(_key(_name(edge)) for edge in _missing(function))
            if pardons[file, function.name] and not gaps <= left:
                pardons[file, function.name] -= 1
                left -= gaps  # those that it lists are not closed
                continue
            edges = []
            for edge in _missing(function):
                if left[key := _key(_name(edge))]:
                    left[key] -= 1
                    known += 1
                else:
                    edges.append(edge)
            if edges:
                new.append(Finding(file, function, counted(len(edges), "new gap"), edges))
        name = self._path.name
        if new:
            count = counted(sum(len(finding.edges) for finding in new), "new gap")
            return Verdict("baseline", "failed", f"{count}, not in {name}", new + unknown)
        if unknown:
            message = f"code that {name} does not excuse was not measured"
            return Verdict("baseline", "not judged", message, unknown)
        message = f"no new gaps; {known:,} known"
        closed, outside = _unclaimed(allowed, results)
        if closed:
            message += f", and {closed:,} closed (update the baseline to keep them so)"
        if outside:
            message += f"; {outside:,} in files outside the source"
        if excused:
            more = f" and {counted(len(excused) - 1, 'more file')}" if len(excused) > 1 else ""
            message += (
                f"; it accepts {min(excused)}{more}, which the version that wrote it left out of "
                "the source (update the baseline to judge their gaps)"
            )
        if now_measured:
            message += (
                f"; {counted(now_measured, 'function')} that it accepts as not measured can now be "
                "measured (update the baseline to judge their gaps)"
            )
        return Verdict("baseline", "passed", message)

    def _catch_up(self, results: Results) -> None:
        """Bring a baseline of version 0.1 to today's names of files, and today's source."""
        project, source = results.project, {file.name for file in results.files}
        listed = {file for file, _ in self._entries}
        root = first_release.root_of(project, listed)
        names = {file: first_release.name_today(project, root, file, source) for file in listed}
        self._entries = {(names[file], name): e for (file, name), e in self._entries.items()}
        self._newly_in_source = first_release.left_out(project, root, source - {*names.values()})

    def _now_measured(self, results: Results) -> Counter[Place]:
        """How many functions of each name are accepted as not measured, but have been measured.

        Nobody knew their gaps when the baseline was written, so none of those is new.
        """
        found: Counter[Place] = Counter()
        for file in results.files:
            measured = Counter(f.name for f in file.functions if f.measured)
            unmeasured = Counter(f.name for f in file.functions if f.reason and not f.graph.opaque)
            for name, count in measured.items():
                accepted = self._entries.get((file.name, name), _Entry()).gaps.count(_UNMEASURED)
                if (file.name, _WHOLE_FILE) in self._entries:
                    found[file.name, name] = count
                elif accepted > unmeasured[name]:
                    found[file.name, name] = min(count, accepted - unmeasured[name])
        return found

    def _follow_moves(self, results: Results) -> None:
        """Give the entry of a function that has left its file to a namesake that has none."""
        present = {(f.file, f.name): f for file in results.files for f in file.functions}
        orphans = defaultdict(list)
        source = {file.name for file in results.files}
        for place in self._entries:
            file = place[0]
            # A file that has only left the source keeps its entries, unless it is a copy.
            is_copy = is_installed(file) or file.startswith("../")
            is_aside = file not in source and os.path.isfile(results.project.path_of(file))
            if place not in present and (is_copy or not is_aside):
                orphans[place[1]].append(place)
        for place, function in present.items():
            is_judged = function.file not in self._newly_in_source
            if is_judged and place not in self._entries and orphans[function.name]:
                gaps = {_key(_name(edge)) for edge in _missing(function)}
                old = max(
                    orphans[function.name],
                    key=lambda old: len(gaps.intersection(map(_key, self._entries[old].gaps))),
                )
                if gaps <= set(map(_key, self._entries[old].gaps)) and (
                    gaps or not self._entries[old].gaps
                ):
                    orphans[function.name].remove(old)
                    self._entries[place] = self._entries.pop(old)

    def update(self, results: Results, over_ceiling: Sequence[FunctionResult]) -> Verdict:
        entries: defaultdict[Place, _Entry] = defaultdict(_Entry)
        for file, function, reason in _subjects(results):
            gaps = [_UNMEASURED] if reason or not function else map(_name, _missing(function))
            entries[file, function.name if function else _WHOLE_FILE].gaps += gaps
        for function in over_ceiling:
            entry = entries[function.file, function.name]
            entry.min_calls = max(entry.min_calls, function.min_calls)
        self._entries = dict(entries)
        files: defaultdict[str, dict[str, Any]] = defaultdict(dict)
        for (file, name), entry in sorted(entries.items()):
            calls = {"min_calls": entry.min_calls} if entry.min_calls else {}
            files[file][name] = {**calls, "gaps": sorted(entry.gaps)}
        document = {
            "kind": _KIND,
            "format": FORMAT,
            "level": self._level,
            "source_rules": _SOURCE_RULES,
            "files": files,
        }
        try:
            write_atomically(self._path, [json.dumps(document, indent=1).encode(), b"\n"], True)
        except OSError as error:
            message = f"cannot write {self._path}: {error.strerror or error}"
            return Verdict("baseline", "not judged", message)
        count = counted(sum(len(function.missing) for function in results.gaps), "gap")
        return Verdict("baseline", "passed", f"wrote {count} to {self._path.name}")


def _subjects(results: Results) -> list[tuple[str, FunctionResult | None, str]]:
    """Each file or function that has a gap or, with the reason, was not measured."""
    subjects: list[tuple[str, FunctionResult | None, str]] = []
    for file in results.files:
        if file.reason and not file.functions:
            subjects.append((file.name, None, file.reason))
        for function in file.functions:
            if function.missing if function.measured else not function.is_out_of_reach:
                subjects.append((file.name, function, function.reason))
    return subjects


def _unclaimed(left: dict[Place, Counter[str]], results: Results) -> tuple[int, int]:
    """Of the listed gaps that the run does not have: those closed, and those outside the source.

    Nothing is known of the rest, whose code was not measured.
    """
    project, files = results.project, {file.name: file for file in results.files}
    unmeasured = {(f.file, f.name) for file in results.files for f in file.functions if f.reason}
    closed = outside = 0
    for (file, name), gaps in left.items():
        count = gaps.total() - gaps[_key(_UNMEASURED)]
        if (file, name) in unmeasured or (name == MODULE and not project.rules.module_level):
            continue
        if file not in files and os.path.isfile(project.path_of(file)):
            outside += count
        elif file not in files or files[file].measured:
            closed += count
    return closed, outside


def _missing(function: FunctionResult) -> list[Edge]:
    return [function.graph.edges[index] for index in function.missing]


def _name(edge: Edge) -> str:
    return f"{edge.outcome}: {' '.join(edge.code.split())}"


def _key(name: str) -> str:
    return _LAYOUT.sub("", name).replace("'", '"')
