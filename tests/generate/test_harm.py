"""Careless code costs an input, and leaves everything outside the scratch folder alone."""

import socket
import sys

import pytest

from tests.generate.generated import Generated

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="the limits need POSIX")

SOURCE = """
    import ctypes
    import os
    import socket
    import subprocess
    import sys

    OUTSIDE = {outside!r}


    def write(flag: bool):
        if flag:
            try:
                with open(OUTSIDE + "/new.txt", "w") as stream:
                    stream.write("x")
            except BaseException:
                pass
        return 1


    def delete(flag: bool):
        if flag:
            os.remove(OUTSIDE + "/precious.txt")
        return 1


    def spawn(flag: bool):
        if flag:
            subprocess.run([sys.executable, "-c", f"open({{OUTSIDE + '/spawned'!r}}, 'w')"])
        return 1


    def connect(flag: bool):
        if flag:
            socket.create_connection(("127.0.0.1", {port}))
        return 1


    def hang(number: int):
        while number == 731:
            pass
        return 1


    def hoard(number: int):
        if number == 731:
            return len(bytes(5 * 2**30))
        return 1


    def leave(number: int):
        if number == 731:
            os._exit(3)
        if number == 732:
            sys.exit("done")
        return 1


    def segfault(number: int):
        if number == 731:
            ctypes.string_at(0)
        return 1
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    outside = tmp_path_factory.mktemp("outside")
    (outside / "precious.txt").write_text("keep")
    with socket.create_server(("127.0.0.1", 0)) as server:
        files = {
            "lib.py": SOURCE.format(outside=str(outside), port=server.getsockname()[1]),
            "script.py": f"open({str(outside / 'imported')!r}, 'w')\ndef f(): return 1\n",
            "broken.py": "import no_such_module\ndef g(): return 1\n",
        }
        run = Generated(tmp_path_factory.mktemp("harm"), files, "--budget=60")
        server.setblocking(False)
        with pytest.raises(BlockingIOError):
            server.accept()
    assert [path.name for path in outside.iterdir()] == ["precious.txt"]
    return run


@pytest.mark.parametrize(
    ("function", "reason"),
    [
        ("write", "outside its scratch folder"),
        ("delete", "blocked, deletes"),
        ("hang", "blocked, does not finish in time"),
        ("hoard", "blocked, runs out of memory"),
        ("leave", "blocked, ends the process"),
        ("segfault", "blocked, crashes the interpreter"),
    ],
)
def test_harm_is_blocked_and_the_rest_is_still_tested(run, function, reason):
    assert reason in run.left(function)
    assert f"assert {function}(" in run.text


@pytest.mark.parametrize(
    ("function", "target"), [("spawn", "subprocess.run"), ("connect", "socket.create_connection")]
)
def test_a_process_or_a_connection_is_blocked_and_then_patched(run, function, target):
    assert run.left(function) == ""
    assert f'monkeypatch.setattr("lib.{target}"' in run.tests_of(function)


def test_a_module_that_cannot_be_imported_safely_is_reported(run):
    assert run.report.count("was not searched: importing it writes") == 1
    assert run.report.count("was not searched: importing it raises ModuleNotFoundError") == 1
    assert run.left("f") == run.left("g") == ""


def test_sys_exit_is_behaviour_like_any_other(run):
    assert 'pytest.raises(SystemExit, match="done")' in run.text
