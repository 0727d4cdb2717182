"""Whole runs: from pytest, a second time, interrupted, and as the docs show."""

import re
import shlex
import signal
import subprocess
import sys

import pytest

from tests.generate.generated import written
from tests.support.workspace import REPOSITORY

LOCK = """
    import hashlib

    def unlock(key, tries=0):
        if hashlib.md5(key.encode()).hexdigest() != "5ebe2294ecd0e0f08eab7690d2a6ee69":
            return "wrong"
        if tries > 40:
            return "too late"
        return "open"
"""
LOCK_TEST = """
    import pytest
    from lock import unlock

    @pytest.fixture
    def key():
        return "terces"[::-1]

    def test_unlock(key):
        assert unlock(key) == "open"
"""
SIGN = "def sign(x: int):\n    if x < 0:\n        return -1\n    return 1\n"


@pytest.mark.parametrize("options", [(), ("-p", "xdist.plugin", "-n2")], ids=["alone", "xdist"])
def test_the_plugin_closes_the_gaps_with_the_suites_own_arguments(workspace, options):
    workspace.write({"lock.py": LOCK, "tests/test_lock.py": LOCK_TEST})
    done = workspace.pytest(
        "--pathcover-generate", "--pathcover-budget=60", "--pathcover-minimal", *options
    )
    assert "GENERATED 2 tests for 4 of 4 missing edges" in done.stdout
    assert ("2 pytest-xdist gateways" in done.stdout) == bool(options)
    assert workspace.measure().missing("unlock") == []


@pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")
def test_ctrl_c_keeps_what_was_found(workspace):
    workspace.write({"lock.py": LOCK})
    command = [sys.executable, "-m", "pytest_pathcover", "generate", "--budget=200"]
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    # A job that a shell started in the background has SIGINT ignored, and passes that on.
    options["preexec_fn"] = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(command, cwd=workspace.root, env=workspace.env, **options) as process:
        next(line for line in process.stderr if re.search(r"inputs for [1-9]", line))
        process.send_signal(signal.SIGINT)
        report, _ = process.communicate()
    assert process.returncode == 130
    assert "the search was interrupted" in report
    assert '== "wrong"' in written(workspace)[0].read_text()


def test_an_output_folder_that_cannot_be_made_is_refused(workspace):
    workspace.write({"lib.py": SIGN})
    error = workspace.pathcover("generate", "--out=lib.py/tests", status=2).stderr
    assert "lib.py is not a folder" in error


def test_the_example_in_the_docs(workspace):
    page = (REPOSITORY / "docs/generation.md").read_text("utf-8")
    source, console, tests = re.findall(r"^```\w+\n(.*?)^```", page, re.MULTILINE | re.DOTALL)[:3]
    workspace.write({"shipping.py": source, "pytest.ini": "[pytest]\npythonpath = .\n"})
    command, _, shown = console.partition("\n")
    assert workspace.pathcover(*shlex.split(command)[2:]).stdout == shown
    assert f"\n{tests}\n\n# pathcover checksums" in written(workspace)[0].read_text()
