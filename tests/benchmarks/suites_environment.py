"""One published suite, installed in an environment of its own, and the ways to run it."""

import json
import os
import shlex
import shutil
import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

from running import ENVIRONMENT, Cost, measure, unpack_sdist
from suites_table import TOOLS

#: A run that takes this many seconds has hung.
TIMEOUT = 600
PYTEST = "-m", "pytest"
#: Keeps the checkout under test out of the runs that it is compared with.
WITHOUT_US = "-p", "no:pathcover"


class Broken(Exception):
    """A step gave nothing to compare."""


class Run(NamedTuple):
    status: int
    cost: Cost
    #: By test id, as in "passed" or "failure, error".
    outcomes: dict[str, str]


class Function(NamedTuple):
    file: str
    line: int
    name: str
    #: Why no report need show it, or "".
    uncounted: str


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, **options)
    if done.returncode:
        raise Broken(f"`{shlex.join(map(str, command))}` failed: {done.stderr.strip()}")
    return done.stdout


def uv(*arguments):
    command = [sys.executable, "-m", "uv"] if find_spec("uv") else [shutil.which("uv")]
    if not command[0]:
        sys.exit("This needs uv: pip install uv")
    return output_of(*command, *arguments)


def read_outcomes(junit_file):
    outcomes, seen = {}, Counter()
    for case in ElementTree.parse(junit_file).iter("testcase"):
        test = f"{case.get('classname')}::{case.get('name')}"
        seen[test] += 1
        words = [
            "xfailed" if child.get("type") == "pytest.xfail" else child.tag
            for child in case
            if child.tag in ("failure", "error", "skipped")
        ]
        outcomes[test if seen[test] == 1 else f"{test} #{seen[test]}"] = (
            ", ".join(words) or "passed"
        )
    return outcomes


class Environment:
    """Its folder holds `venv`, the unpacked `project`, and each kind of run's log and results."""

    def __init__(self, suite, folder):
        self.suite, self.folder = suite, folder
        self.project, self.python = folder / "project", folder / "venv/bin/python"
        self.variables = {
            **{k: v for k, v in ENVIRONMENT.items() if not k.startswith(("PYTEST_", "COVERAGE_"))},
            "PATH": f"{self.python.parent}{os.pathsep}{ENVIRONMENT['PATH']}",
            "PYTHONHASHSEED": "0",
            "COLUMNS": "100",
        }

    def install(self, python, wheel, downloads):
        """Install the suite unless it is there as the table asks, and the wheel in any case."""
        suite, stamp = self.suite, self.folder / "installed.json"
        requirements = [f"pytest=={suite.pytest}", *TOOLS, *shlex.split(suite.requires)]
        wanted = json.dumps([suite.version, requirements])
        install = "pip", "install", "--python", self.python
        if not stamp.exists() or stamp.read_text() != wanted:
            shutil.rmtree(self.folder, ignore_errors=True)
            uv("venv", "--python", python, self.folder / "venv")
            sdist = unpack_sdist(sys.executable, suite.name, suite.version, downloads, self.folder)
            sdist.rename(self.project)
            uv(*install, "--editable", self.project, *requirements)
            stamp.write_text(wanted)
        uv(*install, "--reinstall-package", "pytest-pathcover", wheel)

    def log(self, label):
        return self.folder / f"{label}.log"

    def plain(self):
        return self._pytest("plain", *PYTEST, *WITHOUT_US, *self._arguments())

    def pytest_cov(self):
        arguments = [argument for argument in self._arguments() if argument != "--no-cov"]
        # Where warnings are errors, coverage.py's remarks on the configuration would end the run.
        quiet = "-W", "ignore::coverage.exceptions.CoverageWarning"
        switches = f"--cov={self.suite.package}", "--cov-branch", *quiet
        (self.project / ".coverage").unlink(missing_ok=True)  # some projects append to it
        return self._pytest("pytest-cov", *PYTEST, *WITHOUT_US, *arguments, *switches)

    def ours(self, label, cold=False, **variables):
        if cold:
            shutil.rmtree(self.project / ".pathcover_cache", ignore_errors=True)
        (self.project / ".pathcover").unlink(missing_ok=True)
        return self._pytest(label, *PYTEST, *self._arguments(), "--pathcover", **variables)

    def report(self, label):
        """The files of the JSON report of our last run. It is made apart, and so not timed."""
        file = self.folder / f"{label}.json"
        file.unlink(missing_ok=True)
        command = "-m", "pytest_pathcover", "report", "--report", f"json:{file}"
        self._run("report", command)
        if not file.exists():
            raise Broken(f"no JSON report; see {self.log(label)} and {self.log('report')}")
        return json.loads(file.read_text())["files"]

    def functions_that_ran(self):
        # An empty configuration, so that the project's neither hides files nor moves the data.
        data = self.folder / "coverage.data"
        options = f"--rcfile={os.devnull}", f"--data-file={data}", f"--source={self.suite.package}"
        command = "-m", "coverage", "run", *options, *PYTEST, *WITHOUT_US, *self._arguments()
        self._pytest("coverage", *command)
        script = Path(__file__).with_name("suites_reference.py")
        listed = output_of(self.python, script, data, cwd=self.project, env=self.variables)
        return [Function(*fields) for fields in json.loads(listed)]

    def _arguments(self):
        return shlex.split(self.suite.arguments)

    def _pytest(self, label, *command, **variables):
        junit_file = self.folder / f"{label}.xml"
        junit_file.unlink(missing_ok=True)
        status, cost = self._run(label, [*command, f"--junitxml={junit_file}"], **variables)
        if not junit_file.exists():
            raise Broken(f"pytest ended with status {status} and no results; see {self.log(label)}")
        return Run(status, cost, read_outcomes(junit_file))

    def _run(self, label, arguments, **variables):
        command, variables = [self.python, *arguments], self.variables | variables
        with self.log(label).open("w") as log:
            streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
            return measure(command, self.project, variables, TIMEOUT, **streams)
