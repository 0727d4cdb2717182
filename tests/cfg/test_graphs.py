"""Each test is a tiny function, and the counts or the missing edges that it should have."""

import pytest

from pytest_pathcover.cfg.build import build
from pytest_pathcover.cfg.graph import Rules
from tests.support.snippets import Snippet, words


def function(body):
    return "import sys, itertools\ndef f(a=0, b=0, c=0):\n" + "".join(
        f"    {line}\n" for line in body.split("\n")
    )


@pytest.mark.parametrize(
    ("body", "condition", "branch"),
    [
        ("return a + 1", 1, 1),
        ("if a:\n g()\nif b:\n g()\nif c:\n g()", 2, 2),
        ("if a and b:\n return 1\nreturn 0", 3, 2),
        ("if not (a or b or c):\n g()", 4, 2),
        ("if 0 < a < b:\n g()", 2, 2),
        ("if a: return 1\nreturn 0", 2, 2),
        ("return a or 'guest'", 2, 1),
        ("return a and b or c", 3, 1),
        ("return 1 if a and b else 2", 3, 1),
        ("return [x for x in a if x or b]", 1, 1),
        ("for x in a:\n if x:\n  g()", 1, 1),
        ("for x in a:\n if x is None:\n  raise E\n if x == b:\n  return x", 3, 3),
        ("for x in a:\n if x:\n  break\nelse:\n g()", 2, 2),
        ("while True:\n g()", 1, 1),
        ("while True:\n if g():\n  return 1\n if g():\n  return 2", 2, 2),
        ("try:\n if a:\n  g()\n else:\n  h()\nexcept E:\n return 1\nreturn 2", 2, 2),
        ("try:\n return int(a)\nexcept E:\n return None", 2, 2),
        ("try:\n g()\nexcept E:\n h()\nexcept F:\n h()", 3, 3),
        ("try:\n g()\nexcept* E:\n h()\nexcept* F:\n h()", 2, 2),
        ("try:\n if a:\n  return 1\nfinally:\n g()\nif b:\n g()", 3, 3),
        ("try:\n if a:\n  return 1\nfinally:\n if c:\n  g()\nif b:\n g()", 3, 3),
        ("with a:\n raise E\nreturn 1", 1, 1),
        ("with open(a):\n if b:\n  return 1\nif c:\n g()", 3, 3),
        ("match a:\n case int():\n  g()\n case str():\n  g()\n case _:\n  g()", 3, 3),
        ("match a:\n case int() if b:\n  g()", 3, 2),
        ("assert a and b, c or g()", 1, 1),
        ("if a:\n sys.exit(1)\nif b:\n g()", 3, 3),
        ("if a:\n yield 1\nelse:\n yield from b", 2, 2),
    ],
)
def test_min_calls(body, condition, branch):
    assert Snippet(function(body)).result().min_calls == condition
    assert Snippet(function(body), "branch").result().min_calls == branch


@pytest.mark.parametrize(
    "body",
    [
        "return 1\ng()",
        "if False:\n g()",
        "if a and 0:\n g()\nelif True:\n pass\nelse:\n g()",
        "while 1:\n break\nelse:\n g()",
        "if __debug__:\n pass",
        "if a:\n return 'x' or g()",
        "TYPE_CHECKING = False\nif TYPE_CHECKING:\n g()",
        "for i in itertools.count():\n if i:\n  break",
        "for i in itertools.cycle('ab'):\n if i == 'b':\n  break",
        "if sys.version_info < (3, 0):\n g()",
        "if sys.version_info[:2] >= (3, 8):\n pass\nelse:\n g()",
        "for i in ():\n g()",
        "if a in (0, 1):\n return\nassert_never(a)",
        "match a:\n case 0:\n  pass\n case 1:\n  pass\n case _:\n  assert_never(a)",
        "if a == 5:\n ...",
        "if a == 5:  # pragma: no cover\n g()",
        "if (\n a == 5\n):  # pragma: no cover\n g()",
        "if a == 5:\n g()  # pragma: no cover",
        "if a == 5: g()  # pragma: no cover",
        "if a < 5:\n pass\nelse:  # pragma: no cover\n g()",
        "if a < 5:\n return\nraise E  # pragma: no cover",
        "if a < 5:  # pragma: no branch\n pass",
        "for x in [1]:  # pragma: no branch\n break",
        "try:\n pass\nexcept E:  # pragma: no cover\n g()",
        "try:\n pass\nexcept E:\n g()  # pragma: no cover",
        "match a:\n case 5:  # pragma: no cover\n  g()\n case _:\n  pass",
        "if a == 5:  # pathcover: never true\n g()",
        "if a or b == 5:  # pathcover: never true `b == 5`\n pass",
        "try:\n with open(sys.executable if a else ''):\n  return\nexcept OSError:\n pass",
        "global unused\nx: int\nreturn",
    ],
)
def test_nothing_untestable_is_asked_for(body):
    assert words(Snippet(function(f"abs(a)\n{body}")).after("f(0); f(1)")) == []


def test_a_pragma_on_if_leaves_its_else_required():
    snippet = Snippet(function("if a:  # pragma: no cover\n pass\nelse:\n return 2"))
    assert words(snippet.after("f(1)")) == ["return 2: reached"]


def test_a_waiver_leaves_the_other_outcome_required():
    snippet = Snippet(function("if a:  # pathcover: never false\n pass"))
    assert words(snippet.result()) == [
        "if a:  # pathcover: never false: reached",
        "a: true",
        "pass: reached",
    ]


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        ("if a or b:  # pathcover: never true", "2 conditions"),
        ("if a:  # pathcover: never true `c`", "matches no"),
        ("if a:  # pathcover: sometimes", "must say"),
    ],
)
def test_a_mistaken_waiver_is_reported_and_waives_nothing(line, warning):
    snippet = Snippet(function(f"{line}\n pass"))
    ((number, text),) = snippet.graphs.warnings
    assert (number, warning in text) == (3, True)
    assert "a: true" in words(snippet.result())


def test_calls_that_never_return_end_their_path():
    snippet = Snippet("""
        from os import _exit as die
        from typing import NoReturn

        def fail(): raise ValueError
        def declared() -> "NoReturn": elsewhere()

        class C:
            def error(self): raise ValueError
            def abstract(self): raise NotImplementedError
            def f(self, a, exit):
                if a == 1:
                    die(1); dead()
                if a == 2:
                    fail(); dead()
                if a == 3:
                    declared(); dead()
                if a == 4:
                    self.error(); dead()
                self.abstract(); exit(); alive()
    """)
    required = words(snippet.result("C.f"))
    assert "dead(): reached" not in required
    assert "alive(): reached" in required


@pytest.mark.parametrize(
    ("header", "call", "ends"),
    [
        ("from flask import abort", "abort(404)", True),
        ("import flask", "flask.abort(404)", True),
        ("from werkzeug import exceptions", "exceptions.abort(404)", True),
        ("from transaction import abort", "abort()", False),
    ],
)
def test_a_web_frameworks_abort_ends_its_path(header, call, ends):
    snippet = Snippet(f"{header}\ndef f(a, b):\n if a: {call}\n if b: return 1")
    assert snippet.result("f").min_calls == (3 if ends else 2)


def test_units_and_their_names():
    snippet = Snippet("""
        from typing import TYPE_CHECKING, Protocol, overload
        top = lambda: [x for x in ()]
        if TYPE_CHECKING:
            def typing_only(): return 1

        class P(Protocol):
            def stub(self): ...
            def documented(self): "Only a docstring."

        class C:
            @property
            def x(self): return 1
            @x.setter
            def x(self, value): pass
            @overload
            def m(self, a: int): pass
            async def m(self, a=lambda: 1):
                def inner():
                    class Local:
                        def method(self): return lambda: 2
            def excluded(self):  # pragma: no cover
                return lambda: 3
    """)
    assert [(f.name, f.line) for f in snippet.graphs.functions] == [
        ("<lambda>", 2),
        ("C.x", 12),
        ("C.x", 14),
        ("C.m", 17),
        ("C.<lambda>", 17),
        ("C.m.inner", 18),
        ("C.m.inner.Local.method", 20),
        ("C.m.inner.Local.method.<lambda>", 20),
    ]


@pytest.mark.parametrize(
    ("body", "calls", "missing"),
    [
        ("if not (a) or (b):\n pass", "f(0)", ["a: true", "b: true", "b: false"]),
        ("return a or b", "f(1)", ["a: false"]),
        ("return abs(a) and b", "f(1)", ["abs(a): false"]),
        ("return f'{a or b!r:>{c or 1}}'", "f(1, 0, 2)", ["a: false", "c: false"]),
        ("return [x for x in a]", "f([])", ["for x in a: entered"]),
        ("for x in a:\n break", "f([1])", ["for x in a: exhausted"]),
        ("1 / a\nreturn", "try: f(0)\nexcept Exception: pass", ["return: reached"]),
        ("try:\n return 1 / a\nexcept Exception:\n pass", "f(0)", ["return 1 / a: returned"]),
        ("try:\n 1 / a\nexcept Exception:\n pass", "f(0)", ["try:: completed"]),
        ("match a:\n case 1 if b:\n  pass", "f(1, 0); f(1, 1)", ["case 1: unmatched"]),
        ("match a:\n case 1 if b:\n  pass", "f(2); f(1, 1)", ["b: false"]),
        ("def g(x=a or b): pass", "f(1)", ["a: false"]),
    ],
)
def test_missing_edges(body, calls, missing):
    assert words(Snippet(function(body)).after(calls)) == missing


def test_an_edge_missing_inside_a_loop_needs_one_more_call():
    snippet = Snippet(function("for n in a:\n if n < 0:\n  pass\n elif n == 0:\n  pass"))
    assert snippet.after("f([-1, 0])").more_calls == 1


SAMPLE = 'def f(a):\n\tx = "é→"; y = 1 if a > 1 else 2\n\treturn y\n'


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.encode(),
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.replace("\n", "\r\n").encode(),
        SAMPLE.replace("\n", "\r").encode(),
        SAMPLE.rstrip().encode(),
        SAMPLE.replace(":\n", ":  # \x0c\u2028\n").encode(),
        ("# coding: euc_jp\n" + SAMPLE).encode("euc_jp"),
    ],
)
def test_every_way_to_save_a_file_reads_alike(data):
    (graph,) = build(data, Rules()).functions
    (edge,) = [edge for edge in graph.edges if edge.outcome == "true"]
    assert (edge.line - graph.line, edge.column, edge.end_column, edge.code) == (1, 20, 25, "a > 1")


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (b"def f(:\n", "syntax error at line 1"),
        (b"def f():\n  break\n", "syntax error at line 2"),
        (b"\nreturn 1\n", "syntax error at line 2"),
        (b"x = '\xff'\n", "encoding"),
        (b"\n\nx = '\xff'\n", "not Python text"),
        (b"# coding: rot13\n", "encoding"),
        (b"x = 1\0\n", "null bytes"),
        (b"x = " + b"-" * 100_000 + b"1\n", "too"),
        (b"#" * 10_000_001, "larger than 10 MB"),
    ],
    ids=range(9),
)
def test_a_file_without_graphs_says_why(data, reason):
    graphs = build(data, Rules())
    assert (graphs.functions, reason in graphs.error) == ((), True), graphs.error
