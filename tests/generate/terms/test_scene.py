"""Fixtures, locals and contexts last for one run, and its test does the same."""

from contextlib import contextmanager

import pytest

from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import After, Enter, Fixture, Let, Local, call
from pytest_pathcover.generate.terms.scene import SCENE

LIBRARY = """
from contextlib import contextmanager

OPEN = []

@contextmanager
def drawer(name):
    OPEN.append(name)
    yield [name]
    OPEN.remove(name)

def fill(first, second, shelf):
    first.append(shelf)
    return len(second) + len(OPEN)
"""
FILL = call("lib", "fill", Local("items"), Local("items"), Fixture("shelf"))
PROGRAM = After(
    (
        Enter((call("lib", "drawer", "top"),)),
        After((Let("items", Enter((call("lib", "drawer", "low"),))), FILL)),
    )
)


@pytest.fixture
def shelves(monkeypatch):
    events = []

    @contextmanager
    def shelf():
        events.append("set up")
        yield 7
        events.append("torn down")

    monkeypatch.setattr(SCENE, "fixture_source", lambda _, stack: stack.enter_context(shelf()))
    return events


def test_a_scene_lasts_until_state_is_put_back(load, shelves):
    loaded = load(LIBRARY)
    assert loaded.runner.run(PROGRAM).value == 4
    assert (loaded.module.OPEN, shelves) == (["top", "low"], ["set up"])
    assert not loaded.runner.restore()
    assert (loaded.module.OPEN, shelves) == ([], ["set up", "torn down"])


def test_the_written_test_does_what_the_run_did(load, shelves, monkeypatch):
    loaded = load(LIBRARY)
    case = loaded.observe(PROGRAM)
    text, (name,) = render_module(loaded.job, 0, [Chosen(1, True, case)], None)
    assert 'with drawer("top"), drawer("low") as items:' in text
    assert "assert result == 4" in text
    names = {}
    exec(text, names)
    names[name](shelf=7, monkeypatch=monkeypatch)
