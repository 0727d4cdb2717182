"""A call that puts the environment and the working directory back has changed neither."""

import os

from pytest_pathcover.generate.sandbox.process_changes import ProcessChanges


def test_a_variable_must_end_as_the_test_left_it():
    changes = ProcessChanges()
    changes.note_variable(b"MODE", b"test")
    changes.accept()
    for name, value, is_undone in [
        ("MODE", "live", False),
        ("MODE", "test", True),
        ("NEW", "1", False),
        ("NEW", None, True),
    ]:
        changes.note_variable(name, value)
        assert changes.left_changed({"MODE": "none"}) == ([] if is_undone else [name])


def test_a_call_must_come_back_to_its_folder(tmp_path, monkeypatch):
    changes, start = ProcessChanges(), os.getcwd()
    changes.note_move()
    monkeypatch.chdir(tmp_path)
    assert changes.has_moved()
    changes.note_move()
    monkeypatch.chdir(start)
    assert not changes.has_moved()


def test_undoing_puts_back_and_removes(monkeypatch):
    changes = ProcessChanges()
    for name in ("SHOP_OLD", "SHOP_NEW"):
        monkeypatch.setenv(name, "changed")
        changes.note_variable(name, "changed")
    changes.undo({"SHOP_OLD": "start"})
    assert (os.getenv("SHOP_OLD"), os.getenv("SHOP_NEW")) == ("start", None)
