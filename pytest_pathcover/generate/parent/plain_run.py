"""The last check: pytest as the user runs it, with no guard and no probes.

Only tests that have passed under the guard come here. A fixture that the guard has stopped would
now do its harm, so it is left out, which is all that a plugin of ours does in this process. The
verdicts are read from JUnit XML.
"""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from xml.etree import ElementTree

from ..protocol.fixtures import DJANGO_DATABASE, WITHHELD_VARIABLE, Withholding
from ..protocol.job import Job
from .processes import DEAF_TO_CTRL_C, user_environment

#: To start, and then for each test: far more than the limits under which it has already passed.
_SECONDS, _SECONDS_EACH = 120, 2
_WITHHOLDING_PLUGIN = f"{__name__.rsplit('.', 2)[0]}.worker.withholding"
_MAX_REASON = 200

#: By the file's name and the test's, why it did not pass, or "". A test that never ran is absent.
Verdicts = dict[tuple[str, str], str]


def run_plainly(
    job: Job, paths: Sequence[Path], tests: int, options: Sequence[str], saw_conftest: bool = True
) -> Verdicts:
    """Unless the guarded runs `saw_conftest`, no fixture of the project is known to be safe."""
    root, run, environment = job.root, job.pytest, user_environment()
    options = [*run.options, *options]
    if job.import_path:
        folders = filter(None, [*job.import_path, environment.get("PYTHONPATH")])
        environment["PYTHONPATH"] = os.pathsep.join(folders)
    if run.withheld or not saw_conftest:
        withholding = Withholding(list(run.withheld), list(run.allowed), not saw_conftest)
        environment[WITHHELD_VARIABLE] = json.dumps(withholding)
        options += ["-p", _WITHHOLDING_PLUGIN]
    if DJANGO_DATABASE[0] in run.allowed:  # leave alone a test database that the user keeps
        environment["TOX_PARALLEL_ENV"] = f"pathcover_{os.getpid()}"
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
                env=environment,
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
    merged: Verdicts = {}
    for (file, test), reason in verdicts.items():
        for name in _names_as_written(test):
            merged[file, name] = merged.get((file, name)) or reason
    return merged | verdicts


def _names_as_written(test: str) -> list[str]:
    """What it may be called without the ids that autouse fixtures with parameters put first."""
    function, _, ids = test.removesuffix("]").partition("[")
    parts = ids.split("-")
    return [function, *(f"{function}[{'-'.join(parts[n:])}]" for n in range(1, len(parts)))]
