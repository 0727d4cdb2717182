"""The gates. Each gives a verdict, from which both the message and the exit status come."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fnmatch import fnmatchcase
from pathlib import Path

from ..project.globs import glob_matches
from ..project.project import Project
from ..project.settings import Limit, Settings
from .baseline import Baseline
from .changed_code import ChangedCode
from .functions import FunctionResult
from .results import Results
from .verdicts import Finding, Status, Tally, Verdict, compare, counted

_SHORT_PROOF = 10


class Gates:
    def __init__(self, project: Project, settings: Settings) -> None:
        self._settings = settings
        self._changed = self._baseline = None
        if settings.diff and not settings.no_gates:
            self._changed = ChangedCode(project, settings.diff, settings.diff_fail_under or "100")
        if settings.baseline:
            path, level = Path(settings.baseline), project.rules.level
            self._baseline = Baseline(path, level, replace=settings.update_baseline)

    def judge(self, results: Results, obstacle: str) -> list[Verdict]:
        """With an `obstacle`, no gate is judged and no baseline is written."""
        if obstacle:
            return [Verdict(gate, "not judged", obstacle) for gate in self._names()]
        settings = self._settings
        functions = [function for file in results.files for function in file.functions]
        scopes = [(limit, _matching(limit, results)) for limit in settings.limits]
        ceilings = dict.fromkeys(functions, settings.max_calls) if settings.max_calls else {}
        for limit, matched in scopes:
            if limit.max_calls:
                ceilings |= dict.fromkeys(matched, limit.max_calls)
        too_many = [f for f, ceiling in ceilings.items() if f.min_calls > ceiling]
        verdicts = []
        if self._baseline is not None:
            if settings.update_baseline:
                verdicts.append(self._baseline.update(results, too_many))
            else:
                verdicts.append(self._baseline.judge(results))
        if settings.no_gates:
            return verdicts
        if self._changed is not None:
            verdicts.append(self._changed.judge(results))
        if settings.fail_under is not None:
            status, message = compare(Tally.of(functions), settings.fail_under)
            verdicts.append(Verdict("fail-under", status, message))
        if settings.file_fail_under is not None:
            verdicts.append(_judge_files(results, settings.file_fail_under))
        for limit, matched in scopes:
            verdicts += _judge_limit(limit, matched)
        if ceilings:
            verdicts.append(self._judge_calls(ceilings, too_many))
        return verdicts

    def changed_gaps(self, results: Results) -> set[FunctionResult]:
        return self._changed.gaps(results) if self._changed else set()

    def _names(self) -> list[str]:
        settings = self._settings
        limits = [Limit("", settings.fail_under, settings.max_calls), *settings.limits]
        asked = {
            "baseline": self._baseline,
            "diff": self._changed,
            "fail-under": any(limit.fail_under for limit in limits),
            "file-fail-under": settings.file_fail_under,
            "max-calls": any(limit.max_calls for limit in limits),
        }
        return [name for name, value in asked.items() if value]

    def _judge_calls(
        self, ceilings: dict[FunctionResult, int], too_many: list[FunctionResult]
    ) -> Verdict:
        findings = []
        for function in sorted(too_many, key=lambda f: -f.min_calls):
            accepted = self._baseline.accepted_calls(function) if self._baseline else 0
            ceiling = max(ceilings[function], accepted)
            if function.min_calls > ceiling:
                findings.append(_too_many_calls(function, ceiling))
        if findings:
            message = f"{counted(len(findings), 'function')} over the ceiling"
            return Verdict("max-calls", "failed", message, findings)
        aside = f", but for {len(too_many):,} that the baseline accepts" if too_many else ""
        message = f"{counted(len(ceilings), 'function')} within the ceiling{aside}"
        return Verdict("max-calls", "passed", message)


def _judge_files(results: Results, limit: str) -> Verdict:
    """A file with nothing to count is left out, unless that is because it cannot be analysed."""
    found: dict[Status, list[Finding]] = {"passed": [], "failed": [], "not judged": []}
    for file in results.files:
        tally = Tally.of(file.functions)
        if tally.edges:
            status, message = compare(tally, limit)
            found[status].append(Finding(file.name, None, message))
        elif tally.unknown or (file.reason and not file.functions):
            reason = file.reason or next(f.reason for f in file.functions if not f.is_out_of_reach)
            found["not judged"].append(Finding(file.name, None, f"not measured: {reason}"))
    below, unknown = found["failed"], found["not judged"]
    gate, every = "file-fail-under", counted(sum(map(len, found.values())), "file")
    if below:
        return Verdict(gate, "failed", f"{len(below):,} of {every} below {limit}%", below + unknown)
    if unknown:
        message = f"{len(unknown):,} of {every} not measured enough to tell"
        return Verdict(gate, "not judged", message, unknown)
    return Verdict(gate, "passed", f"{every} at {limit}% or more")


def _too_many_calls(function: FunctionResult, ceiling: int) -> Finding:
    """One edge more than the ceiling is proof enough."""
    proof = function.proof[: max(ceiling + 1, _SHORT_PROOF)]
    text = f"needs {function.min_calls} calls, more than {ceiling}"
    text += f"; no path takes two of these {len(proof)} edges"
    if len(proof) <= ceiling:
        text += ", and the ways through `finally` force the rest"
    return Finding(function.file, function, text, proof)


def _matching(limit: Limit, results: Results) -> list[FunctionResult]:
    """A folder's name stands for its files, and a class's name for its methods."""
    glob, _, name = limit.pattern.partition("::")
    name = name.replace("::", ".").replace(".<locals>", "") or "*"
    project, globs = results.project, (glob, f"./{glob.rstrip('/')}/*")
    plain = re.split(r"[*?/\\]", glob.partition("[")[0].lower())
    needle = max((part for part in plain if part.strip(".")), key=len, default="")
    root = str(project.root).lower()
    return [
        function
        for file in results.files
        if needle in root or needle in file.name.lower()  # far quicker than the glob
        if any(glob_matches(g, project.path_of(file.name), str(project.root)) for g in globs)
        for function in file.functions
        if fnmatchcase(function.name, name) or fnmatchcase(function.name, f"{name}.*")
    ]


def _judge_limit(limit: Limit, functions: list[FunctionResult]) -> Iterator[Verdict]:
    """`GLOB` judges its files as one, and `GLOB::FUNCTION` each function alone."""
    if not functions:
        gate = "max-calls" if limit.fail_under is None else "fail-under"
        yield Verdict(gate, "not judged", "this pattern matches no function", (), limit.pattern)
    elif limit.fail_under is None:
        return
    elif "::" not in limit.pattern or all(f.is_out_of_reach for f in functions):
        status, message = compare(Tally.of(functions), limit.fail_under)
        yield Verdict("fail-under", status, message, (), limit.pattern)
    else:
        yield _judge_each(limit.pattern, limit.fail_under, functions)


def _judge_each(pattern: str, limit: str, functions: list[FunctionResult]) -> Verdict:
    functions = [f for f in functions if not f.is_out_of_reach]
    below, unknown = [], []
    for function in functions:
        status, message = compare(Tally.of([function]), limit)
        if status == "failed":
            missing = [function.graph.edges[index] for index in function.missing]
            below.append(Finding(function.file, function, message, missing))
        elif status == "not judged":
            unknown.append(Finding(function.file, function, f"not measured: {function.reason}"))
    every = counted(len(functions), "function")
    if below:
        message = f"{len(below):,} of {every} below {limit}%"
        return Verdict("fail-under", "failed", message, below + unknown, pattern)
    if unknown:
        message = f"{len(unknown):,} of {every} not measured"
        return Verdict("fail-under", "not judged", message, unknown, pattern)
    return Verdict("fail-under", "passed", f"{every} at {limit}% or more", (), pattern)
