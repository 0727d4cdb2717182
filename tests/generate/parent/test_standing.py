"""A generated file that is in the way gets one line, with a remedy that can work."""

import pytest

from pytest_pathcover.generate.parent.jobs import make_plan
from pytest_pathcover.generate.parent.replays import FORWARDS, replay
from pytest_pathcover.generate.protocol.messages import Note, Replayed

FILE = "tests/generated/test_lib_paths.py"
GONE = "ImportError: cannot import name 'old' from 'lib' (/shop/lib.py)"


@pytest.fixture
def plan_with(load):
    lib = load("def sign(x): return 1 if x else 0")
    path = lib.root / FILE
    path.parent.mkdir(parents=True)
    path.write_text('"""Tests for the paths through lib."""\n')

    def plan(test, failure, is_refreshed):
        def ask(*_):
            yield Replayed(str(path), test, failure, 0, was_called=bool(test))

        return make_plan(lib.results, [], path.parent, ask, is_refreshed=is_refreshed)

    return plan


@pytest.mark.parametrize(
    ("failure", "is_refreshed", "remedy"),
    [
        (GONE, False, "the `refresh` option may mend it"),
        (GONE, True, "make it importable, or delete it"),
        ("ModuleNotFoundError: No module named 'lib.old'", False, "option may mend it"),
        ("ModuleNotFoundError: No module named 'yaml'", False, "package that provides `yaml`"),
        ("ImportError: cannot import name 'a' from 'yaml'", False, "or delete it"),
        ("KeyError: 'API_KEY'", False, "or delete it"),
    ],
)
def test_the_remedy_fits_the_cause(plan_with, failure, is_refreshed, remedy):
    plan = plan_with("", failure, is_refreshed)
    assert plan.unimportable[0].startswith(f"{FILE} cannot be imported ({failure}); ")
    assert plan.unimportable[0].endswith(remedy)
    assert plan.notes == []


@pytest.mark.parametrize("is_refreshed", [False, True])
def test_a_refresh_is_not_advised_after_one(plan_with, is_refreshed):
    (note,) = plan_with("test_sign", "assert 1 == 2", is_refreshed).notes
    assert note.startswith("1 of the tests already in tests/generated/ no longer pass")
    assert ("`refresh`" in note) is not is_refreshed


def test_a_replay_passes_on_which_fixture_to_allow():
    hint = Note("what the fixture `session` hands out was stopped")
    assert replay(None, [], [], FORWARDS, lambda *_: [hint]).notes == [hint.text]
