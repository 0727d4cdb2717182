"""Edges that no call can take: which are labelled, why, and which must not be."""

from textwrap import dedent, indent

import pytest

from pytest_pathcover.report.advice import unreachable_edges
from pytest_pathcover.report.json_entries import function_entry
from tests.support.snippets import Snippet, words

ORDINARY = "assuming ordinary values, with no overloaded operator or iterator"
PRELUDE = """
import enum
from typing import Literal, Optional
MISSING = object()
class Size(enum.Enum):
    S = 1
    L = 2
class Bits(enum.Flag):
    A = 1
    B = 2
Mode = Literal["r", "w"]
"""


def snippet(parameters, body, level="condition"):
    """The function comes first, so that its body starts at line 2."""
    text = f"def f({parameters}):\n{indent(dedent(body), ' ')}\n{PRELUDE}"
    return Snippet(text, level)


def labels(result):
    return {f"{e.edge.code}: {e.edge.outcome}": e.reason for e in unreachable_edges(result)}


@pytest.mark.parametrize("level", ["condition", "branch"])
@pytest.mark.parametrize(
    ("body", "edge", "reason"),
    [
        (
            "if a is None:\n return\ng(a)\nif a is not None:\n return 1",
            "a is not None: false",
            "`a is not None` is always true here (see l.2)",
        ),
        (
            "if a:\n return 1\nelif not a:\n return 2",
            "a: true",
            f"`a` is always false here (see l.2), {ORDINARY}",
        ),
        (
            "if a < 0:\n return 1\nelif a >= 0:\n return 2",
            "a >= 0: false",
            "`a >= 0` is always true here (see l.2), assuming ordinary values: no NaN, and no "
            "overloaded operator or iterator",
        ),
        (
            "b = MISSING\ng()\nif b is MISSING:\n return",
            "b is MISSING: false",
            "`b is MISSING` is always true here (see l.2)",
        ),
        (
            "b = []\ng()\nfor c in b:\n if c:\n  g()",
            "for c in b: entered",
            "`for c in b` never has an item here (see l.2)",
        ),
    ],
)
def test_the_reason_gives_the_lines_and_the_assumptions(body, edge, reason, level):
    result = snippet("a", body, level).result()
    assert labels(result) == {edge: reason}
    assert all(result.unreachable.keys().isdisjoint(path.edges) for path in result.paths)
    assert result.unreachable.keys() <= set(result.required)


@pytest.mark.parametrize(
    ("annotation", "tests"),
    [
        ("Size", ["a is Size.S", "a == Size.L"]),
        ("Size | None", ["a is None", "a in (Size.S, Size.L)"]),
        ("Mode", ["a == 'r'", "a == 'w'"]),
        ("Literal[1, 2, 3]", ["a in (1, 3)", "a == 2"]),
        ("int | str", ["isinstance(a, int)", "isinstance(a, str)"]),
        ("Optional[Cat]", ["a is None", "isinstance(a, Cat)"]),
    ],
)
def test_a_chain_over_a_whole_annotation_cannot_fall_through(annotation, tests):
    body = f"if {tests[0]}:\n g()\nelif {tests[1]}:\n g()"
    ((edge, reason),) = labels(snippet(f"a: {annotation}", body).result()).items()
    assert edge == f"{tests[1]}: false"
    assert reason.endswith(f"assuming that the annotation `a: {annotation}` holds")


def test_a_match_on_an_annotated_field_cannot_fall_through():
    method = " def f(self):\n  match self.size:\n   case Size.S: g()\n   case Size.L: g()"
    result = Snippet(f"{PRELUDE}class Box:\n size: Size\n{method}").result("Box.f")
    assert words(result, result.unreachable) == ["case Size.L: unmatched"]
    assert "`self.size: Size`" in labels(result)["case Size.L: unmatched"]


@pytest.mark.parametrize(
    ("parameters", "body"),
    [
        ("a: Bits", "if a is Bits.A:\n g()\nelif a is Bits.B:\n g()"),
        ("a: Mode = None", "if a == 'r':\n g()\nelif a == 'w':\n g()"),
        ("a: Mode", "a = g()\nif a == 'r':\n g()\nelif a == 'w':\n g()"),
        ("a: Mode", "if a not in ('r', 'w'):\n raise ValueError"),
        (
            "a: int",
            "if not isinstance(a, int):\n raise TypeError\nif a is None:\n pass\nelse:\n g()",
        ),
        ("a: float | str", "if isinstance(a, float):\n g()\nelif isinstance(a, str):\n g()"),
        ("a: Size", "match a:\n case Size.S if g(): g()\n case Size.L: g()"),
        ("a: float", "if a < 0:\n g()\nelif a >= 0:\n g()"),
        ("a", "if a < 0:\n g()\nelif a >= 0:\n g()\nelse:\n return 'nan'"),
        ("a, b", "if a < b:\n g()\nelif a >= b:\n g()"),
        ("a", "if a > 0 and a < 1:\n g()"),
        ("a", "if a:\n g()\n if a:\n  g()"),
        ("a, b", "if not a:\n b.append(1)\n if a:\n  g()"),
        ("a", "if a.on:\n if a.on:\n  g()"),
        ("", "global b\nb = 1\ng()\nif b:\n g()"),
        ("", "b = 0\ndef h():\n nonlocal b\n b = 1\nh()\nif b:\n g()"),
        ("", "b = []\ng(b)\nif b:\n g()"),
        ("", "b = []\nyield b\nif b:\n g()"),
        ("", "b = None\nwith g():\n b = g()\nif b is None:\n g()"),
        ("a", "assert a is not None\nif a is None:\n g()"),
    ],
)
def test_what_a_call_can_take_is_not_labelled(parameters, body):
    result = snippet(parameters, body).result()
    assert [edge for edge in labels(result) if edge != "a is None: true" or "assert" in body] == []
    planned = {index for path in result.paths for index in path.edges}
    assert planned | result.unreachable.keys() >= set(result.missing)


def test_a_test_that_breaks_an_assumption_ends_the_labels_that_rest_on_it():
    source = """
        def f(a: int | str, b):
            if isinstance(a, int):
                return 1
            if isinstance(a, str):
                return 2
            if b:
                return 3
    """
    assert len(Snippet(source).after("f(1, 0)").unreachable) == 5
    result = Snippet(source).after("f(None, 0)")
    assert not result.unreachable
    assert {index for path in result.paths for index in path.edges} >= set(result.missing)


def test_the_json_report_gives_the_reason_and_a_pragma_that_works():
    lines = ["def f(a, b):", " if a is None: return", " if b and a is None:", "  g()"]
    report = function_entry(Snippet("\n".join(lines)).result(), from_run=False)
    outcome, behind = sorted(
        (edge for edge in report["missing"] if "unreachable" in edge), key=lambda edge: edge["line"]
    )
    assert behind["unreachable"] == f"at l.3, {outcome['unreachable']}"
    lines[2] += f"  {outcome['pragma']}"
    waived = Snippet("\n".join(lines)).result()
    assert (waived.edges, waived.unreachable) == (report["edges"] - 2, {})


def test_only_bodies_that_declare_a_method_ask_for_no_test():
    graphs = Snippet("""
        class Store(ABC):
            @abstractmethod
            def get(self):
                "Text."
                raise NotImplementedError("get")
            @property
            @abc.abstractmethod
            async def size(self): pass
            @abstractmethod
            def close(self):
                self.open = False
            def put(self):
                raise NotImplementedError
        class Sized(Protocol[T]):
            def size(self): pass
            def empty(self):
                return not self.size()
    """).graphs
    assert [f.name for f in graphs.functions] == ["Store.close", "Store.put", "Sized.empty"]
