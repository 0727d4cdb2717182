"""Start recording in a new interpreter."""

from __future__ import annotations

import os
import sys
from pathlib import Path

from ...cfg.graph import Rules
from ...project.coverage_config import CoverageConfig
from ...project.project import Project
from ..matching import FileMatcher
from .board import Board


def join(folder: str) -> list[str]:
    """Return the names of the modules that the program must share with us."""
    board = Board.open(folder)
    try:
        rules = Rules(*board.rules)
        config = CoverageConfig(
            board.root, exclude=rules.exclude, partial=rules.partial, aliases=board.aliases
        )
        project = Project(Path(board.root), rules.level, None, config, rules.module_level)
        project.cache.directory = Path(board.cache)
        if project.rules.level == "branch":
            from .tracer import ChildTracer

            script = FileMatcher(project, board.names).name_of(os.path.abspath(sys.argv[0]))
            ChildTracer(project, board).start(None, script)
            return ["threading"]
        from ..capture import Capture

        Capture(project, board.names, board).start()
    except Exception as error:
        board.doubt(None, None, f"a child process could not record ({error!r})")
    return []
