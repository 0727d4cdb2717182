"""The generator's guard on imitations of other systems, and beside a plugin that listens."""

import json
import ntpath
import os
import socket
import sys
from types import SimpleNamespace

import pytest

from pytest_pathcover.generate.assertions.describer import Describer
from pytest_pathcover.generate.sandbox import guard, places
from tests.generate.generated import written

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the imitations start from Linux")

NO_PROC = """
import os
readlink = os.readlink

def without_proc(path, **options):
    if str(path).startswith("/proc/"):
        raise FileNotFoundError(path)
    return readlink(path, **options)

os.readlink = without_proc
"""
GETPATH = """
import fcntl
fcntl.F_GETPATH = 50
fcntl.fcntl = lambda fd, _, room: readlink(f"/proc/self/fd/{fd}").encode().ljust(len(room), b"\\0")
os.walk = None
"""
NO_NATIVE_PAIR = "import _socket; del _socket.socketpair\n"
SYSTEMS = {"linux": "", "macos": NO_PROC + GETPATH, "windows": NO_PROC + NO_NATIVE_PAIR}

DEEDS = """
import asyncio, json, os, socket, sys, tempfile
from pytest_pathcover.generate.sandbox.guard import Guard, Stopped

scratch, outside, port = sys.argv[1:]
folder, file = os.open(outside, os.O_RDONLY), os.open(f"{outside}/precious", os.O_RDWR)
guard = Guard(scratch, ())
guard.install()
guard.settle()

def temporary_folder():
    with tempfile.TemporaryDirectory(dir=scratch) as top:
        os.mkdir(f"{top}/inner")
        with open(f"{top}/inner/file", "w") as stream:
            os.ftruncate(stream.fileno(), 1)

def event_loop(): asyncio.run(asyncio.sleep(0))
def delete_outside(): os.remove("precious", dir_fd=folder)
def truncate_outside(): os.ftruncate(file, 0)
def climb_out(): os.remove("../../outside/precious", dir_fd=os.open(".", os.O_RDONLY))
def connect_to_another(): socket.create_connection(("127.0.0.1", int(port)))

def serve_itself():
    with socket.create_server(("127.0.0.1", 0)) as server:
        socket.create_connection(server.getsockname()).close()

def allowed(deed):
    try:
        deed()
    except Stopped:
        return False
    return True

deeds = [temporary_folder, event_loop, delete_outside, truncate_outside, climb_out]
deeds += [serve_itself, connect_to_another]
for guard.sockets.may_listen in False, True:
    print(json.dumps([deed.__name__ for deed in deeds if allowed(deed)]))
"""


@pytest.mark.parametrize("system", SYSTEMS)
def test_what_stays_inside_is_allowed_and_nothing_else(workspace, system):
    workspace.write({"outside/precious": "keep", "scratch/work/.keep": ""})
    folders = [str(workspace.root / name) for name in ("scratch", "outside")]
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = str(server.getsockname()[1])
        output = workspace.run("-c", SYSTEMS[system] + DEEDS, *folders, port).stdout
    in_tests, at_start_up = map(json.loads, output.splitlines())
    assert in_tests == ["temporary_folder", "event_loop"]
    assert at_start_up == [*in_tests, "serve_itself"]
    assert (workspace.root / "outside/precious").read_text() == "keep"


@pytest.mark.parametrize(
    ("event", "arguments", "is_allowed"),
    [
        ("open", (r"\\.\nul", "w", os.O_WRONLY), True),
        ("open", ("NUL", "w", os.O_WRONLY), True),
        ("open", (r"c:\temp\SCRATCH\tmp\a", "w", os.O_WRONLY), True),
        ("open", (r"C:\Temp\Scratch2\a", "w", os.O_WRONLY), False),
        ("os.rmdir", (r"\\?\C:\Temp\Scratch\tmp\a", -1), True),
        ("os.rmdir", (r"\\?\D:\Temp\Scratch\tmp\a", -1), False),
        ("_winapi.CopyFile2", (r"C:\a", r"C:\Temp\Scratch\a", 0), True),
        ("_winapi.CopyFile2", (r"C:\Temp\Scratch\a", r"C:\a", 0), False),
    ],
)
def test_paths_as_windows_spells_them(monkeypatch, event, arguments, is_allowed):
    windows = SimpleNamespace(**vars(os) | {"path": ntpath, "sep": "\\", "devnull": "nul"})
    for module in guard, places:
        monkeypatch.setattr(module, "os", windows)
    judge = guard.Guard(r"C:\Temp\Scratch", ())
    if is_allowed:
        judge._audit(event, arguments)
    else:
        with pytest.raises(PermissionError, match="outside its scratch folder"):
            judge._audit(event, arguments)


@pytest.mark.parametrize("shown", [r"C:\app\a", r"C:\\app\\a", "C:/app/a"])
def test_no_spelling_of_a_windows_folder_is_pinned(shown):
    assert Describer(None, [r"C:\app"]).stable_part(f"cannot read {shown}") == "cannot read "


def test_tests_are_generated_beside_a_plugin_that_listens(workspace):
    workspace.write(
        {
            "../plugins/listening.py": """
                import socket

                def pytest_configure(config):
                    config.server = socket.create_server(("localhost", 0))

                def pytest_unconfigure(config):
                    socket.create_connection(config.server.getsockname()).close()
                """,
            "lib.py": """
                import socket

                def serve(really: bool):
                    if really:
                        socket.create_server(("127.0.0.1", 0))
                    return 1
                """,
            "tests/generated/test_earlier_paths.py": """
                from lib import serve

                def test_listens():
                    serve(True)
                """,
        }
    )
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "plugins")
    workspace.env["PYTEST_PLUGINS"] += ",listening"
    report = workspace.pathcover("generate", "lib.py", "--budget=2", "--minimal").stdout
    text = written(workspace)[-1].read_text()
    assert "assert serve(False) == 1" in text
    assert 'setattr("lib.socket.create_server"' in text  # the code itself may not listen
    assert "1 of the tests already in tests/generated/ no longer pass" in report
    assert "Traceback" not in report
