"""The judge of generated tests, driven as pytest drives it."""

import os
from types import SimpleNamespace

import pytest

from pytest_pathcover.generate.sandbox.guard import Stopped
from pytest_pathcover.generate.worker.replay import Replayer


def replayed(lib, body, teardown=lambda: None):
    sent, runner = [], lib.runner
    plugin = Replayer(runner.loader, runner.guard, runner.limits, sent.append, backwards=False)
    plugin.pytest_collection_finish()
    protocol = plugin.pytest_runtest_protocol(SimpleNamespace(path="test_a.py", name="test_a"))
    test = plugin.pytest_runtest_call()
    next(protocol)
    next(test)
    body()
    next(test, None)
    teardown()
    next(protocol, None)
    return sent[-1]


def test_a_test_that_leaves_state_changed_fails(load):
    lib = load("seen = []\ndef note(): seen.append(1)")
    assert replayed(lib, lib.module.note, lib.module.seen.clear).failure == ""
    assert replayed(lib, lib.module.note).failure == "leaves `seen` changed"


def test_a_test_that_leaves_a_variable_set_fails(load, monkeypatch):
    lib = load("def f(): return 1")
    monkeypatch.setenv("SHOP_MODE", "live")

    def to(mode):
        return lambda: os.environ.update(SHOP_MODE=mode)

    assert replayed(lib, to("dry"), to("live")).failure == ""
    assert replayed(lib, to("dry")).failure == "leaves `SHOP_MODE` changed"


def test_a_refusal_that_the_code_swallows_still_fails_the_test(load):
    lib = load("def f(): return 1")

    def body():
        with pytest.raises(Stopped):
            lib.runner.guard.refuse("opens a socket")

    assert replayed(lib, body).failure == "opens a socket"
