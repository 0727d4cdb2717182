"""The last check: pytest as the user runs it, with no guard, no probes and no plugin of ours.

Only tests that have passed under the guard come here. The verdicts are read from JUnit XML, since
that needs nothing of ours inside the process.
"""

from __future__ import annotations

import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from .processes import DEAF_TO_CTRL_C, user_environment

#: To start, and then for each test: far more than the limits under which it has already passed.
_SECONDS, _SECONDS_EACH = 120, 2
_MAX_REASON = 200

#: By the file's name and the test's, why it did not pass, or "". A test that never ran is absent.
Verdicts = dict[tuple[str, str], str]


def run_plainly(root: str, paths: Sequence[Path], tests: int, options: Sequence[str]) -> Verdicts:
    with tempfile.TemporaryDirectory(prefix="pathcover-", ignore_cleanup_errors=True) as scratch:
        report = Path(scratch, "report.xml")
        settings = ["addopts=", "log_file=", "junit_family=xunit1", f"cache_dir={scratch}/cache"]
        command = [
            *(sys.executable, "-P", "-m", "pytest", "-q", "-p", "no:pathcover"),
            *options,
            *(word for setting in settings for word in ("-o", setting)),
            *(f"--junitxml={report}", f"--basetemp={scratch}/tests", f"--rootdir={root}"),
            *("--continue-on-collection-errors", *map(str, paths)),
        ]
        try:
            subprocess.run(
                command,
                cwd=root,
                env=user_environment(),
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                timeout=_SECONDS + _SECONDS_EACH * tests,
                **DEAF_TO_CTRL_C,
            )
            return read_verdicts(report.read_bytes(), paths)
        except (OSError, subprocess.TimeoutExpired, ElementTree.ParseError):
            return {}


def read_verdicts(report: bytes, paths: Sequence[Path]) -> Verdicts:
    """A file that could not be collected has the test ""."""
    names = {path.stem: path.name for path in paths}
    verdicts: Verdicts = {}
    for case in ElementTree.fromstring(report).iter("testcase"):
        module, test = case.get("classname", ""), case.get("name", "")
        if not module:
            module, test = test, ""
        problems = [part for part in case if part.tag in ("failure", "error", "skipped")]
        reason = ""
        if problems:
            reason = problems[0].get("message", "").partition("\n")[0] or problems[0].tag
        if file := names.get(module.rpartition(".")[2]):
            verdicts[file, test] = verdicts.get((file, test)) or reason[:_MAX_REASON]
    return verdicts
