"""Guards and actions compute what JavaScript and Python do, and all else is refused."""

import json
import math
import random
import shutil
import subprocess

import pytest

from pytest_pathcover.models.scripts import javascript, python
from pytest_pathcover.models.scripts.evaluation import Vague, evaluate, holds, perform
from pytest_pathcover.models.scripts.tree import Script, ScriptError

SHARED = ["+", "-", "*", "/", "%", "==", "!=", "<", "<=", ">", ">="]


def random_expression(rng, atoms, binary, unary, depth=3):
    if not depth or rng.random() < 0.15:
        return rng.choice(atoms)
    left, right = (random_expression(rng, atoms, binary, unary, depth - 1) for _ in "lr")
    if rng.random() < 0.15:
        return f"({rng.choice(unary)} {rng.choice(atoms)})"
    text = f"{left} {rng.choice(binary)} {right}"
    return f"({text})" if rng.random() < 0.6 else text


def javascript_value(text, **values):
    return evaluate(javascript.parse_guard(Script(text, "here")), values)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("7 / 2", 3.5),
        ("-7 % 3", -1.0),
        ("1 / 0", math.inf),
        ("1 + 2 + 'a' + true + 0.5", "3atrue0.5"),
        ("'10' < '9' && '10' > 9", True),
        ("'1' == 1 && true == 1 && '' == false && true !== 1", True),
        ("0 || 'b'", "b"),
        ("!(0 / 0)", True),
        ("1 < 2 == true /* so */;", True),
        (r"'it\'s' === " + '"it\'s"', True),
    ],
)
def test_javascript(text, value):
    assert repr(javascript_value(text)) == repr(value)


@pytest.mark.skipif(not shutil.which("node"), reason="needs Node.js")
def test_random_javascript_agrees_with_node():
    rng = random.Random(0)
    atoms = [
        "0",
        "1",
        "2",
        "7",
        "0.1",
        "1000000000000",
        "true",
        "false",
        "''",
        "'1'",
        "' 0x1f'",
        "'a'",
    ]
    binary = [*SHARED, "===", "!==", "&&", "||"]
    texts = [random_expression(rng, atoms, binary, "!-+") for _ in range(2000)]
    program = f"console.log(JSON.stringify([{','.join(texts)}].map(v => [typeof v, String(v)])))"
    expected = json.loads(subprocess.check_output(["node"], input=program, text=True))
    kinds = {bool: "boolean", float: "number", str: "string"}
    for text, pair in zip(texts, expected, strict=True):
        assert [kinds[type(javascript_value(text))], javascript_value(f"'' + ({text})")] == pair, (
            text
        )


def test_random_python_agrees_with_python():
    rng = random.Random(0)
    for _ in range(1000):
        atoms = ["0", "1", "7", "0.5", "True", "False", "n", "n", "'a'"]
        text = random_expression(rng, atoms, [*SHARED, "//", "and", "or"], ["not", "-"])
        tree = python.parse_guard(Script(text, "here"))
        try:
            expected = eval(text, {"n": -3})
        except (TypeError, ZeroDivisionError):
            with pytest.raises(ScriptError, match="a run fails here"):
                evaluate(tree, {"n": -3})
        else:
            assert repr(evaluate(tree, {"n": -3})) == repr(expected), text


def test_what_holds_for_a_range_holds_for_each_number_in_it():
    rng, decided = random.Random(0), 0
    for _ in range(1500):
        text = random_expression(rng, ["n", "n", "0", "2", "5"], [*SHARED, "&&", "||"], "!-", 2)
        guard, edge = javascript.parse_guard(Script(text, "here")), float(rng.randint(-3, 6))
        sign = rng.choice([1, -1])
        verdict = holds(guard, {"n": Vague(tuple(sorted([edge, sign * math.inf])))})
        if verdict is not None:
            decided += "n" in text
            for step in 0, 0.5, 1, 2, 3, 4, 5, 8, 1000:
                assert holds(guard, {"n": edge + sign * step}) == verdict, (text, edge, sign)
    assert decided > 200


def test_actions():
    text = (
        "var a = 1, b = '4'\n b++; --a; a += 5; a *= 3; a -= 1; a /= 4; global.c = a + ''; b %= 3"
    )
    perform(javascript.parse_actions(Script(text, "here", "M")), values := {})
    assert values == {"M/a": 3.5, "M/b": 2, "global.c": "3.5"}


@pytest.mark.parametrize(
    ("parse", "text", "column"),
    [
        (javascript.parse_guard, "isReady()", 8),
        (javascript.parse_guard, "a.length > 0", 2),
        (javascript.parse_guard, "a = 1", 3),
        (javascript.parse_guard, "a++ > 1", 2),
        (javascript.parse_guard, "a & b", 3),
        (javascript.parse_guard, "a // 2", 3),
        (javascript.parse_guard, "a ? 1 : 2", 3),
        (javascript.parse_guard, "a == null", 6),
        (javascript.parse_guard, "a == 010", 6),
        (javascript.parse_guard, "(a > 1", 7),
        (javascript.parse_guard, "a == 'b", 6),
        (javascript.parse_guard, r"a == '\x41'", 7),
        (javascript.parse_guard, "__import__('os')", 11),
        (javascript.parse_guard, "(" * 5000, 300),
        (javascript.parse_actions, "a = 1; b = [];", 12),
        (javascript.parse_actions, "a = 1 b = 2", 7),
        (javascript.parse_actions, "if (a) b = 1;", 1),
        (python.parse_guard, "'é' < len(a)", 7),
        (python.parse_guard, "a && b", 4),
        (python.parse_guard, "a = 1", 1),
        (python.parse_actions, "a = 1\nb.c = 2", 7),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_anything_else_is_refused_with_its_position(parse, text, column):
    with pytest.raises(ScriptError, match=f"(?s)^here `.*`, at column {column}: "):
        parse(Script(text, "here"))
