"""The whole of the worker's stage, judged by running the tests that would be written."""

from random import Random
from types import SimpleNamespace

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.parent.strengthening import killed_by
from pytest_pathcover.generate.protocol.messages import Tally
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.search.corpus import Seed
from pytest_pathcover.generate.strength.aiming import Aimer
from pytest_pathcover.generate.terms.nodes import ListOf, bare, call

from .support import hunted, survivors, swaps


def test_rows_stand_on_both_sides_of_a_boundary(load):
    lib = load("def fee(age: int):\n if age + 3 < 70: return 4\n return 2", spied=True)
    tests, (tally,) = hunted(lib, call("lib", "fee", 1), call("lib", "fee", 100))
    assert sorted(bare(test.case.program.children[0]) for test in tests) == [1, 66, 67, 100]
    assert not survivors(lib, tests)
    assert tally == Tally(0, len(swaps(lib)), 0)
    assert 'pytest.param(67, 2, id="age_plus_3_at_70")' in render_module(lib.job, 0, tests, None)[0]


def test_z3_finds_a_boundary_that_no_single_change_reaches(load):
    source = "def bulky(w: int, h: int):\n return 0 < w and 0 < h and 97 * w + 131 * h > 43210"
    lib = load(source, spied=True)
    tests, _ = hunted(lib, call("lib", "bulky", 1, 1))
    sizes = {97 * w + 131 * h for w, h in (map(bare, t.case.program.children) for t in tests)}
    assert {43210, 43211} <= sizes


def test_a_text_is_found_that_each_substitution_changes(load):
    lib = load(
        """
        import re
        def tidy(text: str):
            text = re.sub(r"(\\d{3})px", r"\\1", text)
            text = text.replace("&amp;", "&")
            return text
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "tidy", "abc"))
    assert not survivors(lib, tests)


def test_an_entry_of_a_table_that_was_built_on_import_is_asked_for(load):
    lib = load(
        """
        def _numbered(names): return {name: 418 + n for n, name in enumerate(names)}
        CODES = _numbered(["teapot"])
        def code_of(name: str): return CODES.get(name)
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "code_of", "abc"), goal=1)
    assert [test.case.program for test in tests[1:]] == [call("lib", "code_of", "teapot")]
    assert len(survivors(lib, tests)) == 1  # 418 - 0


def test_a_table_that_its_test_sets_for_itself_kills_nothing(load):
    lib = load(
        """
        CODES = {}
        def add(name): CODES[name] = 418
        add("teapot")
        def code_of(name: str): return CODES.get(name)
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "code_of", "teapot"), goal=1)
    assert "monkeypatch.setattr" in render_module(lib.job, 0, tests, None)[0]
    assert not killed_by(tests)


def test_no_row_is_written_of_the_wrong_type(load):
    lib = load("def size(n: int):\n n = int(n)\n return n", spied=True)
    tests, _ = hunted(lib, call("lib", "size", 3))
    assert len(tests) == len(survivors(lib, tests)) == 1


def test_an_assertion_that_was_left_out_is_added_if_it_kills(load):
    lib = load(
        """
        class Box:
            def __init__(self, side: int): self.area = side * side
            def __repr__(self): return "a box"
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "Box", 3))
    assert "area == 9" in render_module(lib.job, 0, tests, None)[0]
    assert len(tests) == 1
    assert not survivors(lib, tests)


def test_what_a_statement_sets_is_asserted_however_deep_it_lies(load):
    lib = load(
        """
        def marked(limit: int):
            def view(): pass
            view.limit = limit
            view.parse = int
            return view
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "marked", 3))
    assert "result.parse is int" in render_module(lib.job, 0, tests, None)[0]
    assert not survivors(lib, tests)


def test_what_a_helper_sets_is_found_under_the_name_that_the_test_has_for_it(load):
    lib = load(
        """
        import argparse
        def _stamp(target): target.sealed = 7
        def parser():
            made = argparse.ArgumentParser(prog="shop")
            _stamp(made)
            return made
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "parser"), goal=1)
    assert "result.sealed == 7" in render_module(lib.job, 0, tests, None)[0]
    assert not survivors(lib, tests)


def test_no_test_becomes_a_wall_of_assertions(load):
    fields = "; ".join(f"self.field_{n} = None" for n in range(40))
    lib = load(f"class Options:\n def __init__(self): {fields}", spied=True)
    tests, _ = hunted(lib, call("lib", "Options"))
    assert 10 < render_module(lib.job, 0, tests, None)[0].count("assert ") < 20
    assert survivors(lib, tests)


def test_a_sequence_gets_enough_items_to_show_a_wrong_index(load):
    lib = load("def ends(names: list[str]):\n return names[0], names[:-1]", spied=True)
    tests, _ = hunted(lib, call("lib", "ends", ListOf(("abc",))))
    assert not survivors(lib, tests)


def test_each_switch_is_turned_before_any_random_change(load):
    lib = load("def show(n: int, wide=False, *, bold=True):\n n = abs(n)\n return n", spied=True)
    survivor = SimpleNamespace(seeds=[Seed(call("lib", "show", 1, True), 0)])
    aimer = Aimer(lib.runner, lib.spy, Builder(lib.catalog, Random(0)))
    assert list(aimer.openings([survivor])) == [
        call("lib", "show", 1, False),
        call("lib", "show", 1, True, bold=False),
    ]


def test_no_kill_is_claimed_where_a_global_would_stand_in_for_a_missing_assignment(load):
    source = "rate = 5\ndef price():\n rate = globals()['rate']\n return rate"
    lib = load(source, spied=True)
    tests, _ = hunted(lib, call("lib", "price"))
    assert len(survivors(lib, tests)) == 1
