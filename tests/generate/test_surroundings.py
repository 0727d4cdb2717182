"""Written tests pass for another user, in another place, beside the project's own fixtures."""

import re
import sys
from types import SimpleNamespace

import pytest

from tests.generate.generated import written
from tests.support.workspace import Workspace

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sets the time zone")

SOURCE = """
    import datetime, os, pathlib, shutil, subprocess, sys, threading, time
    from concurrent.futures import ThreadPoolExecutor

    PYTHON = subprocess.check_output([sys.executable, "--version"], text=True)
    BUILT = int(time.time()) // 86400
    TOKEN_FILE = pathlib.Path("~/.tool/token").expanduser()

    def banner():
        return PYTHON.strip()

    def token():
        return TOKEN_FILE.read_text() if TOKEN_FILE.exists() else None

    def has_history():
        return "yes" if os.path.isfile(os.path.expanduser("~/.history")) else "no"

    def epoch():
        local = datetime.datetime.fromtimestamp(86400)
        return "west" if local.day == 1 else f"{local.hour} o'clock"

    def doubled(number: int):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            return pool.submit(lambda: 2 * number).result()

    def threads():
        return threading.active_count()

    def tariff():
        sum(range(1_000_000))  # so slow that it would be repeated less, if that were safe
        today = int(time.time()) // 86400
        return "closed" if today - BUILT == 200 or today - BUILT == 201 else "open"

    def shell():
        if found := shutil.which("sh"):
            return found.upper()
        return "none"

    def has_editor():
        return shutil.which("an-editor") is not None

    def is_checked():
        return "PYTHONHASHSEED" in os.environ
"""
CONFTEST = """
    import pytest

    @pytest.fixture(autouse=True)
    def diary(pytestconfig):
        (pytestconfig.rootpath / "started").touch()
        yield
        (pytestconfig.rootpath / "ended").touch()
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("surroundings") / "project")
    files = {
        "lib.py": SOURCE,
        "conftest.py": CONFTEST,
        "odd.py": "def f(:",
        "../home/.tool/token": "the real token",
    }
    workspace.write(files | {"../other/.history": ""})
    workspace.env.pop("PYTHONHASHSEED", None)
    workspace.env |= {"HOME": str(workspace.root.parent / "home"), "TZ": "AAA-2"}
    report = workspace.pathcover("generate", "lib.py", "odd.py", "--budget=20", "--explain").stdout
    return SimpleNamespace(
        workspace=workspace, report=report, text=written(workspace)[0].read_text()
    )


def test_the_tests_take_every_edge_in_another_home_and_zone(run):
    run.workspace.env |= {"HOME": str(run.workspace.root.parent / "other"), "TZ": "BBB+7"}
    measured = run.workspace.measure("--pathcover-source=lib.py")
    for function in ("banner", "token", "has_history", "epoch", "doubled", "threads"):
        assert measured.missing(function) == [], run.report
    assert "the real token" not in run.text


def test_results_are_asserted_and_not_just_their_classes(run):
    assert re.search(r"assert doubled\(\d\) == \d", run.text)
    assert "assert threads() == 1" in run.text
    assert "0 o'clock" in run.text
    assert 'monkeypatch.setattr(lib, "PYTHON", "Python 3' in run.text


def test_a_slow_call_that_works_out_the_day_is_not_pinned(run):
    assert '"open"' not in run.text


def test_a_program_that_is_installed_here_need_not_be_elsewhere(run, monkeypatch):
    monkeypatch.setitem(run.workspace.env, "PATH", "")
    assert run.workspace.measure("--pathcover-source=lib.py").missing("shell") == [], run.report
    assert '"/USR/BIN/SH"' in run.text


def test_a_program_that_is_missing_here_may_be_installed_elsewhere(run, monkeypatch, tmp_path):
    (tmp_path / "an-editor").touch(0o755)
    monkeypatch.setitem(run.workspace.env, "PATH", str(tmp_path))
    assert run.workspace.measure("--pathcover-source=lib.py").missing("has_editor") == []
    assert re.search(r'setenv\("PATH", ""\)\n.*has_editor\(\) is False', run.text)


def test_what_holds_only_in_a_worker_is_not_written(run):
    assert "is_checked" not in run.text
    assert "stopped: its test failed under plain pytest" in run.report


def test_code_that_was_not_measured_is_named(run):
    assert "note: not measured, so not searched: odd.py" in run.report
    report = run.workspace.pathcover("generate", "odd.py").stdout
    assert report.endswith("GENERATED nothing: no function was measured; 1 not measured\n")
