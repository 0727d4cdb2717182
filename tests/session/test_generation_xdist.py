"""The search runs behind a socket gateway, on that machine's copy of the project."""

import subprocess
import sys

import pytest

SERVER = """
import socket
from execnet.gateway_base import get_execmodel
from execnet.script import socketserver

listener = socket.create_server(("127.0.0.1", 0))
print(listener.getsockname()[1], flush=True)
socketserver.execmodel = get_execmodel("thread")
socketserver.startserver(listener, loop=LOOP)
"""
FILES = {
    "pytest.ini": "[pytest]\npythonpath = .\n",
    "lib.py": """
        def share(people: int) -> int:
            if people > 100:
                return 0
            return 12
        """,
    "tests/conftest.py": """
        import pytest

        @pytest.fixture(autouse=True)
        def diary(pytestconfig):
            (pytestconfig.rootpath / "diary").touch()
        """,
    "tests/test_lib.py": "import lib\ndef test_crowd(): assert lib.share(500) == 0",
}


def generate_on_a_server(workspace, folder, stays):
    workspace.write(FILES)
    folder.mkdir()
    command = [sys.executable, "-c", SERVER.replace("LOOP", str(stays))]
    with subprocess.Popen(command, cwd=folder, env=workspace.env, stdout=subprocess.PIPE) as server:
        try:
            gateway = f"--tx=socket=127.0.0.1:{int(server.stdout.readline())}"
            xdist = "-p", "xdist.plugin", "--dist=load", gateway, f"--rsyncdir={workspace.root}"
            options = "--pathcover-generate", "--pathcover-minimal", "--pathcover-source=lib.py"
            return workspace.pytest(*xdist, *options, str(workspace.root / "tests")).stdout
        finally:
            server.kill()


@pytest.mark.parametrize("stays", [True, False], ids=["there", "gone"])
def test_the_search_runs_there_or_else_here(workspace, tmp_path, stays):
    report = generate_on_a_server(workspace, tmp_path / "far", stays)
    assert "GENERATED 1 test for 2 of 2 missing edges" in report
    assert ("ran here instead" in report) != stays
    # A note tells which copy's conftest.py the search has used.
    assert ("pyexecnetcache/project/diary" in report.replace("\\\\", "/")) == stays
