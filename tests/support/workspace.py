"""A project on disk, and real processes run in it."""

import json
import os
import subprocess
import sys
from pathlib import Path
from textwrap import dedent

REPOSITORY = Path(__file__).parents[2]


class Workspace:
    def __init__(self, root):
        self.root = root
        self.env = {k: v for k, v in os.environ.items() if not k.startswith(("PYTEST_", "COV"))}
        # Loading every installed plugin would double the time of each run.
        self.env["PYTEST_DISABLE_PLUGIN_AUTOLOAD"] = "1"
        self.env["PYTEST_PLUGINS"] = "pytest_pathcover.plugin"
        for name in "PYTHONDONTWRITEBYTECODE", "COLUMNS", "FORCE_COLOR", "PY_COLORS":
            self.env.pop(name, None)
        self.write({"pyproject.toml": ""})

    def write(self, files):
        """Write text, which is dedented, or bytes, by relative path."""
        for name, content in files.items():
            path = self.root / name
            path.parent.mkdir(parents=True, exist_ok=True)
            if isinstance(content, str):
                content = dedent(content).removeprefix("\n").encode()
            path.write_bytes(content)

    def run(self, *command, status=0, cwd="."):
        """Run Python with these arguments. `status` None accepts any exit status."""
        done = subprocess.run(
            [sys.executable, *command],
            cwd=self.root / cwd,
            env=self.env,
            capture_output=True,
            encoding="utf-8",
            timeout=300,
        )
        assert status in (None, done.returncode), done.stdout + done.stderr
        return done

    def pytest(self, *arguments, **options):
        """Other plugins must be named, as in `-p xdist.plugin` or `-p pytest_cov.plugin`."""
        return self.run("-m", "pytest", "-q", *arguments, **options)

    def pathcover(self, *arguments, **options):
        return self.run("-P", "-m", "pytest_pathcover", *arguments, **options)

    def measure(self, *arguments, **options):
        """Run `pytest --pathcover` and return its JSON report."""
        path = self.root.parent / "report.json"
        path.unlink(missing_ok=True)
        done = self.pytest("--pathcover", f"--pathcover-report=json:{path}", *arguments, **options)
        assert path.exists(), done.stdout + done.stderr
        return Report(json.loads(path.read_text()))

    def plan(self, *arguments):
        return Report(json.loads(self.pathcover("plan", *arguments, "--report=json:-").stdout))


class Report(dict):
    def function(self, name):
        (found,) = [
            f for file in self["files"].values() for f in file["functions"] if f["name"] == name
        ]
        return found

    def missing(self, name):
        """The function's missing edges as `code: outcome`."""
        function = self.function(name)
        assert function["measured"], function["reason"]
        return [f"{edge['code']}: {edge['outcome']}" for edge in function["missing"]]
