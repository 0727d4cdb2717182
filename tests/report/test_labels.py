"""What no call can do, and what real calls need, in each report that people read."""

import html
import re

import pytest

from pytest_pathcover.report.advice import unreachable_edges
from tests.support.snippets import Snippet

SOURCE = """\
def price(code, member):
    if code is None:
        return 0
    if member and code is not None:
        return 1


def band(age):
    if age < 18:
        print("child")
    if age > 65:
        print("senior")
    if age == 40:
        print("forty")
"""
TESTS = "from shop import *\ndef test_it():\n    price(None, 1)\n    band(30)"
PRAGMA = "# pathcover: never false `code is not None`"


def test_every_report_gives_the_reason_the_pragma_and_the_need_for_more_calls(workspace):
    workspace.write({"shop.py": SOURCE, "test_shop.py": TESTS})
    reports = [f"--pathcover-report={kind}" for kind in ("term", "html", "markdown", "github:gh")]
    terminal = workspace.pytest(*reports).stdout
    (page,) = workspace.root.glob("pathcover_html/shop*.html")
    markdown, annotations = ((workspace.root / n).read_text() for n in ("pathcover.md", "gh"))
    for report in terminal, page.read_text(encoding="utf-8"), markdown, annotations:
        text = " ".join(html.unescape(re.sub(r"</?[a-z][^>]*>", "", report)).split()).lower()
        assert "unreachable" in text
        assert "is always true here" in text
        assert f"add to l.4: {PRAGMA}".lower() in text
        assert report is annotations or "real calls need more than the lower bound of 1" in text


@pytest.mark.parametrize(
    "body",
    [
        "if a and (\n  v is None\n  or a.b\n ): return 1",
        "if v is None:\n  if a: a()\n  return 1",
        "match v:\n  case None:\n   return 1\n  case 2:\n   return 2",
        "match v is None:\n  case _ if v is not None:\n   return 1",
        "items = []\n for x in items:\n  a(x)",
        "return 1 if v is None else 2 if a else 3",
    ],
)
def test_the_pragmas_that_are_offered_leave_nothing_unreachable(body):
    source = f"def f(v, a):\n if v is None:\n  return 0\n {body}\n"
    before, lines = Snippet(source).result(), source.split("\n")
    (barred,) = unreachable_edges(before)
    lines[barred.line - 1] += f"  {barred.pragma}"
    after = Snippet("\n".join(lines))
    assert not after.graphs.warnings
    assert not after.result().unreachable
    assert 0 < after.result().edges <= before.edges - len(before.unreachable)
