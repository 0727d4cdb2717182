"""Start recording in a new interpreter."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from ...cfg.graph import Rules
from ...project.coverage_config import CoverageConfig
from ...project.project import Project
from ..matching import FileMatcher
from ..shared_hits import SharedHits


def join(folder: str) -> list[str]:
    """Return the names of the modules that the program must share with us."""
    shared_hits = SharedHits.open(folder)
    try:
        rules = Rules(*shared_hits.rules)
        config = CoverageConfig(
            shared_hits.root,
            exclude=rules.exclude,
            partial=rules.partial,
            aliases=shared_hits.aliases,
        )
        project = Project(Path(shared_hits.root), rules.level, None, config, rules.module_level)
        project.cache.directory = Path(shared_hits.cache)
        if project.rules.level == "branch":
            from ..branch.child_tracer import ChildTracer

            script = FileMatcher(project, shared_hits.names).name_of(os.path.abspath(sys.argv[0]))
            ChildTracer(project, shared_hits).start(None, script)
            return ["threading"]
        from ..capture import Capture

        Capture(project, shared_hits.names, shared_hits).start()
    except Exception as error:
        shared_hits.report(None, None, f"a child process could not record ({error!r})")
    return []
