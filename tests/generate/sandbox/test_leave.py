"""Leave to reach outside, the drivers that would do so unseen, and what an import may do."""

import importlib
import logging
import socket
import sys

import pytest

from pytest_pathcover.generate.sandbox.drivers import Drivers
from pytest_pathcover.generate.sandbox.leave import Handout, Leave
from pytest_pathcover.generate.sandbox.probing import harmless_looks
from pytest_pathcover.generate.sandbox.sockets import Sockets


class Client:
    def send(self, action):
        return action()


def test_a_handout_has_leave_in_its_own_methods_and_while_it_lasts():
    leave, client = Leave(), Client()

    def ask():
        return leave.covers("opens a socket")

    with leave.handing_out(Handout("client", client, None, True)):
        assert (client.send(ask), Client().send(ask), ask()) == (True, False, False)
    assert not client.send(ask)


def test_project_code_that_a_handout_calls_has_no_leave():
    leave, client = Leave(), Client()
    leave.project = {"views.py"}
    view = eval(compile("lambda: leave.covers('writes')", "views.py", "eval"), {"leave": leave})
    with leave.handing_out(Handout("client", client, None, True)):
        assert not client.send(view)


def test_a_path_has_leave_below_itself(tmp_path):
    leave, folder = Leave(), tmp_path.resolve() / "data"
    with leave.handing_out(Handout("data", folder, None, True)):
        assert leave.covers("writes", str(folder / "a.txt"))
        assert not leave.covers("writes", f"{folder}base")


def test_a_driver_asks_before_it_connects(tmp_path, monkeypatch):
    def refuse():
        raise PermissionError

    (tmp_path / "pyodbc.py").write_text("def connect(name): return name")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "meta_path", [Drivers(refuse), *sys.meta_path])
    monkeypatch.delitem(sys.modules, "pyodbc", raising=False)
    driver = importlib.import_module("pyodbc")
    del sys.modules["pyodbc"]
    with pytest.raises(PermissionError):
        driver.connect("live")


def test_an_import_may_open_a_log_and_ask_for_its_own_address(tmp_path):
    with harmless_looks(Sockets(), lambda path: False):
        logging.FileHandler(tmp_path / "app.log").close()
        assert socket.gethostbyname(socket.gethostname()) == "127.0.0.1"
    assert list(tmp_path.iterdir()) == []
