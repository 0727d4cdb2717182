"""Cases as source."""

from string import ascii_letters

import pytest

from pytest_pathcover.generate.inputs.frameworks.edits import mapping
from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.render.layout import string
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import After, Enter, Let, Name, TupleOf, call


def rendered(lib, *programs):
    tests = [Chosen(0, True, lib.observe(program)) for program in programs]
    return render_module(lib.job, 0, tests, None)


@pytest.mark.parametrize("wrong", [0.0, 2e-20 / 3, -1e-20 / 3])
def test_a_tiny_float_is_compared_by_its_own_size(load, wrong):
    lib = load("def third(x: float): return x / 3")
    text, (name,) = rendered(lib, call("lib", "third", 1e-20))
    names = {}
    exec(text, names)
    names[name]()
    names["third"] = lambda x: wrong
    with pytest.raises(AssertionError):
        names[name]()


def test_like_cases_become_a_table(load):
    lib = load("def sign(x: int):\n if x < 0: return -1\n if x > 0: return 1\n return 0")
    text, names = rendered(lib, *(call("lib", "sign", x) for x in (-5, 5, 0)))
    assert names[:2] == ["test_sign[x_below_0]", "test_sign[x_above_0]"]
    assert 'pytest.param(-5, -1, id="x_below_0")' in text


def test_a_long_text_breaks_between_words_and_keeps_the_signs_that_read_well():
    (group,) = string("It costs 5 € at 20 °C… " * 5 + "\u0430\u200b")
    pieces = [piece for (piece,) in group.items]
    assert all(piece.endswith(' "') for piece in pieces[:-1])
    assert pieces[-1].endswith('°C… \\u0430\\u200b"')


def test_a_class_that_the_set_up_makes_is_written_as_one(load):
    lib = load("class Base: pass\ndef sizes(): return [k.size for k in Base.__subclasses__()[-1:]]")
    made = call("builtins", "type", "Big", TupleOf((Name(("lib", "Base")),)), mapping({"size": 9}))
    text, (name,) = rendered(lib, After((Let("count", 1), After((made, call("lib", "sizes"))))))
    assert "\n\n    class Big(Base):\n        size = 9\n\n    assert sizes() == [9]\n" in text
    names = {}
    exec(text, names)
    names[name]()


def test_lines_inside_a_block_fit_too(load):
    lib = load("def echo(text): return [text]")
    quiet = Enter((call("contextlib", "nullcontext"),))
    for size in range(20, 35):
        text, _ = rendered(lib, After((quiet, call("lib", "echo", ascii_letters[:size]))))
        assert max(map(len, text.splitlines())) <= 88
