"""Mutation in a real run, judged by the benchmarks' scorer, which shares no code with it."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from .generated import Generated

SCORER = Path(__file__).parents[1] / "benchmarks" / "mutation.py"
SOURCE = """
    def wrap(hours: int) -> int:
        while hours >= 24:
            hours -= 24
        return hours
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="the scorer forks")
def test_the_kills_that_are_reported_are_real_and_some_are_endless_loops(tmp_path):
    run = Generated(tmp_path, {"lib.py": SOURCE}, "--budget=20")
    assert re.search(r"wrap +5 +5 +1 +1 +\+1 +8/8 +minimal", run.report), run.report
    command = [sys.executable, SCORER, "lib.py", "tests"]
    scored = subprocess.run(command, cwd=run.workspace.root, capture_output=True, text=True)
    assert scored.stdout.endswith("killed 8 of 8\n"), scored.stdout + scored.stderr
