"""From the results of an analysis to a job: what is missing, and which of that to look for."""

from __future__ import annotations

import keyword
import os
import site
import sys
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from ...analysis.changed_code import ChangedCode
from ...analysis.counting import count_calls
from ...analysis.functions import FunctionResult
from ...analysis.problem import Problem
from ...analysis.results import Results
from ...project.sources import import_roots
from ..protocol.job import Goal, Job, PytestRun, SourceFile
from ..protocol.messages import Proof
from .near_tests import nearest_tests
from .processes import Ask, answers
from .standing import Standing


class Plan(NamedTuple):
    #: It wants what neither the user's tests nor earlier generated ones take.
    job: Job
    #: The analysis of each goal that misses an edge.
    gaps: dict[int, FunctionResult]
    #: What the analysis knows to be unreachable, so that nobody looks for it.
    proofs: list[Proof]
    #: Why a file is not even to be imported, by its index.
    unimportable: dict[int, str]
    #: The edges that the job wants, and those that earlier generated tests take.
    missing: int
    taken_before: int
    notes: list[str]
    standing: Standing
    #: By goal, the tests that come closest to its gaps.
    nearest: Mapping[int, list[str]] = {}


def make_plan(
    results: Results,
    import_path: Sequence[str],
    out: Path,
    ask: Ask = answers,
    run: PytestRun | None = None,
    since: str | None = None,
    is_refreshed: bool = False,
) -> Plan:
    """With `since`, a git ref, only the edges that have changed are wanted."""
    job, gaps = make_job(results, import_path)
    job.pytest = run or job.pytest
    if since is not None:
        changed = ChangedCode(results.project, since, "100").missing_edges(results)
        for index, gap in gaps.items():
            goal, edges = job.goals[index], changed.get(gap, ())
            sites = {goal.bit(n) for n in gap.missing if gap.graph.edges[n] in edges}
            job.goals[index] = narrowed(goal, ~sum(sites))
    everything, standing = job.count_wanted(), Standing(job, out, ask, is_refreshed)
    earlier, notes = (standing.taken(), standing.notes()) if everything else (0, [])
    job.goals = [narrowed(goal, goal.own(earlier)) for goal in job.goals]
    proofs = [
        proof
        for index, gap in gaps.items()
        for proof in known_proofs(index, job.goals[index], gap.unreachable)
    ]
    unimportable = {i: why for i, file in enumerate(job.files) if (why := _why_unimportable(file))}
    for index, file in enumerate(job.files) if everything else ():
        if (generated := standing.file_of(file)) and (why := standing.obstacle(generated)):
            unimportable[index] = why
            if any(goal.file == index and goal.wanted for goal in job.goals):
                notes = [note for note in notes if note != why]  # the module's own line says it
    missing = job.count_wanted()
    nearest = nearest_tests(results, job, gaps)
    return Plan(
        job, gaps, proofs, unimportable, missing, everything - missing, notes, standing, nearest
    )


def known_proofs(index: int, goal: Goal, unreachable: Mapping[int, str]) -> Iterator[Proof]:
    for edge, reason in unreachable.items():
        if site := goal.bit(edge) & goal.wanted:
            yield Proof(index, site, "", reason)


def _why_unimportable(file: SourceFile) -> str:
    if not is_importable(file.module):
        return f"`import {file.module}` is not valid Python"
    if file.module.endswith("__main__") and b"__name__" not in file.source:
        return "importing it would run the program"
    return ""


def make_job(results: Results, import_path: Sequence[str]) -> tuple[Job, dict[int, FunctionResult]]:
    """Return the job, and the result behind each goal that misses an edge."""
    project = results.project
    job = Job(str(project.root), [], [], [])
    gaps, offset = {}, 0
    for file in results.files:
        graphs = project.graphs(file.name).without_module()  # no call reaches a module's body
        if graphs.error or not graphs.functions:
            continue
        path = project.path_of(file.name)
        module, base = module_name(Path(path), project.root)
        source = project.source(file.name)
        job.files.append(SourceFile(file.name, path, module, base, source, graphs, offset))
        chosen = {f.graph.first_probe: f for f in file.functions if f.measured and f.missing}
        for graph in graphs.functions:
            goal = Goal(len(job.files) - 1, graph, offset + graph.first_probe, 0, 0)
            if (function := chosen.get(graph.first_probe)) and not graph.opaque:
                gaps[len(job.goals)] = function
                wanted = sum({goal.bit(edge) for edge in function.missing})
                goal = goal._replace(wanted=wanted, bound=function.more_calls)
            job.goals.append(goal)
        offset += len(graphs.sites)
    installed = set(map(os.path.realpath, [*site.getsitepackages(), sysconfig.get_path("stdlib")]))
    bases = [file.base for file in job.files if file.base not in installed]
    job.import_path = list(dict.fromkeys([*bases, *map(os.path.abspath, import_path)]))
    return job, gaps


def narrowed(goal: Goal, taken: int) -> Goal:
    """The goal without the edges of this own mask."""
    if not goal.wanted & taken:
        return goal
    wanted = goal.wanted & ~taken
    bound = count_calls(Problem.of(goal.graph, goal.edges_in(wanted))).calls
    return goal._replace(wanted=wanted, bound=bound)


def is_importable(module: str) -> bool:
    parts = module.split(".")
    return all(part.isidentifier() and not keyword.iskeyword(part) for part in parts)


def module_name(path: Path, root: Path) -> tuple[str, str]:
    """The dotted name, and the folder that it starts from."""
    base = path.parent
    while (base / "__init__.py").is_file() and base != base.parent:
        base = base.parent
    starts = [*import_roots(root), *(Path(os.path.realpath(entry)) for entry in sys.path if entry)]
    above = [start for start in starts if start in base.parents]
    if base not in starts and above:  # a namespace package, if its folders can be imported
        nearest = max(above, key=lambda start: len(start.parts))
        is_script = base == path.parent and b"from ." not in path.read_bytes()
        if not is_script and is_importable(".".join(base.relative_to(nearest).parts)):
            base = nearest
    parts = path.relative_to(base).with_suffix("").parts
    return ".".join(parts).removesuffix(".__init__"), str(base)
