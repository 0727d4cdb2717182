"""Files and pipes as Windows and macOS have them, imitated."""

import errno
import io
import os
import subprocess
import sys

import pytest

from pytest_pathcover import cli
from pytest_pathcover.project import files, unmocked
from pytest_pathcover.project.changes import Changes


def test_files_are_told_apart_on_a_drive_that_numbers_none(tmp_path, monkeypatch):
    def stat(path):
        mode, _, *rest = os.stat(path)
        return os.stat_result((mode, 0, *rest))

    (tmp_path / "lib").mkdir()
    for name in "ab":
        (tmp_path / name).write_text(name)
    monkeypatch.setattr(unmocked._real, "stat", stat)
    monkeypatch.chdir(tmp_path)
    assert unmocked.identity(str(tmp_path / "a")) == unmocked.identity("./lib/../a")
    assert unmocked.identity("a") != unmocked.identity("b")
    assert unmocked.identity("lib") is None
    assert unmocked.read("b") == b"b"


def refuse(*paths):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_a_file_that_stays_in_use_is_left_whole_and_alone(tmp_path, monkeypatch):
    path = tmp_path / "data"
    path.write_bytes(b"old")
    monkeypatch.setattr(unmocked._real, "replace", refuse)
    monkeypatch.setattr(os, "replace", refuse)
    monkeypatch.setattr(files.time, "sleep", lambda seconds: None)
    with pytest.raises(PermissionError):
        unmocked.overwrite(str(path), b"new")
    with pytest.raises(PermissionError):
        files.write_atomically(path, [b"new"])
    assert {file.name: file.read_bytes() for file in tmp_path.iterdir()} == {"data": b"old"}


def test_a_file_that_is_in_use_for_a_moment_is_replaced(tmp_path, monkeypatch):
    attempts = iter([refuse, refuse, os.replace])
    monkeypatch.setattr(os, "replace", lambda *paths: next(attempts)(*paths))
    files.write_atomically(tmp_path / "data", [b"new"])
    assert (tmp_path / "data").read_bytes() == b"new"


def test_git_may_spell_a_file_with_other_capitals(tmp_path):
    def git(*arguments):
        user = "-c", "user.name=A", "-c", "user.email=a@example.com", "-c", "commit.gpgsign=false"
        subprocess.run(["git", *user, *arguments], cwd=tmp_path, check=True, capture_output=True)

    (tmp_path / "cart.py").write_text("a = 1\n")
    for command in ["init"], ["add", "."], ["commit", "-m", "Start"]:
        git(*command)
    (tmp_path / "cart.py").write_text("a = 1\nb = 2\n")
    changes, other = Changes(tmp_path, "HEAD"), tmp_path / "Cart.py"
    if not other.exists():  # this disk tells the two apart
        other.write_text("")
        assert not changes.knows(str(other))
        other.unlink()
        os.link(tmp_path / "cart.py", other)
    assert changes.knows(str(other))
    assert changes.lines(str(other)) == {2}


def test_a_closed_pipe_on_windows_ends_the_command_quietly(tmp_path, monkeypatch):
    class ClosedPipe(io.FileIO):
        def write(self, text):
            monkeypatch.setattr(sys, "platform", "win32")
            raise OSError(errno.EINVAL, "Invalid argument")

    (tmp_path / "cart.py").write_text("def total(): return 1\n")
    monkeypatch.chdir(tmp_path)
    with ClosedPipe(tmp_path / "pipe", "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert cli.main(["plan", "cart.py"]) == 141
    assert not files.is_closed_pipe(OSError(errno.EINVAL, "Invalid argument", "a?.json"))
