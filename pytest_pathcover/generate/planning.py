"""Make a job from the results of an analysis."""

from __future__ import annotations

import keyword
import os
import site
import sys
import sysconfig
from collections.abc import Sequence
from pathlib import Path

from ..analysis.counting import count_calls
from ..analysis.functions import FunctionResult
from ..analysis.problem import Problem
from ..analysis.results import Results
from ..project.sources import import_roots
from .job import Goal, Job, SourceFile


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
        module, base = _module_name(Path(path), project.root)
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


def _module_name(path: Path, root: Path) -> tuple[str, str]:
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
