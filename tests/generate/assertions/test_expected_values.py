"""Expected values that cannot simply be written out as they were seen."""

import os

import pytest

from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import Keyword, Method, call
from pytest_pathcover.generate.terms.stand_ins import StandIn, Subclass

from ..strength.support import fails

USER = StandIn(("lib", "User"), (Keyword("age", 3),))
SOURCE = """
    import itertools, logging, os
    from pathlib import Path

    class User:
        age = 0

    class Desk:
        def age(self): return self.owner.age

    def alone(user): return [user]
    def variables(): return os.environ | {"JOB": "tea"}
    def ticket(next_id=itertools.count().__next__): return {"id": next_id(), "state": "open"}

    class Till:
        def __init__(self): self.log, self.cash = logging.getLogger("till"), 0

    def places(name): return Path(name).resolve(), os.path.abspath(name), Path.cwd()
    """


def written(lib, program):
    tests = [Chosen(0, True, lib.observe(program))]
    assert not fails(lib, tests)
    return render_module(lib.job, 0, tests, None)[0]


def test_a_result_may_hold_a_stand_in(load):
    assert "assert result == [user]" in written(load(SOURCE), call("lib", "alone", USER))


def test_a_stand_in_is_not_named_like_the_member_that_it_becomes(load):
    desk = Subclass(("lib", "Desk"), (call("lib", "Desk"), Keyword("owner", USER)))
    assert "owner = mock_owner" in written(load(SOURCE), Method(("lib", "Desk.age"), (desk,)))


def test_a_path_is_written_from_the_working_folder(load, monkeypatch, tmp_path):
    lib = load(SOURCE)
    monkeypatch.chdir(tmp_path)
    text = written(lib, call("lib", "places", "notes"))
    assert '(Path.cwd() / "notes", str(Path.cwd() / "notes"), Path.cwd())' in text


@pytest.mark.parametrize("count", [4, 200], ids=["short", "long"])
def test_no_variable_of_the_machine_is_written(load, monkeypatch, count):
    lib = load(SOURCE)
    monkeypatch.setattr(os, "environ", {f"KEY_{n}": "hunter2" for n in range(count)})
    text = written(lib, call("lib", "variables"))
    assert '["JOB"] == "tea"' in text
    assert "hunter2" not in text
    assert "len(" not in text


def test_the_steady_parts_of_a_record_are_asserted_when_one_varies(load):
    text = written(load(SOURCE), call("lib", "ticket"))
    assert '["state"] == "open"' in text
    assert '"id"' not in text


def test_an_objects_logger_is_no_part_of_its_state(load):
    text = written(load(SOURCE), call("lib", "Till"))
    assert "Till().cash == 0" in text
    assert ".log" not in text
