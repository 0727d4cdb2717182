"""The order, labels and layout of the advice, in each report that people read."""

import html
import re

import pytest

from tests.report.test_fitting import columns, uncoloured
from tests.support.shop import commit_all
from tests.support.workspace import Workspace


def checks(count, indent="    "):
    return "".join(f"{indent}if a.get('重量_{n}'):\n{indent}    print({n})\n" for n in range(count))


FILES = {
    "app/__init__.py": "from . import compat, system",
    "app/compat.py": "import sys as system\nOLD = system.version_info[:2] < (3, 0)\nQUIET = False",
    "app/system.py": f"""\
import sys
from .compat import OLD, QUIET

if sys.platform.startswith("plan9"):
    from . import plan9

    def mount(a):
{checks(8, " " * 8)}

def decode(a):
    if not OLD:
        return a
{checks(8)}

def log(a):
    if QUIET:
        return
""",
    "app/plan9.py": f"def bind(a):\n{checks(9)}",
    "app/refusing.py": f"import os\nassert os.name == 'java'\ndef call(a):\n{checks(7)}",
    "app/unused.py": f"def small(a):\n    return a\ndef large(a):\n{checks(6)}",
    "app/orders.py": f"def check_every_field_of_an_order_before_it_is_sent(a):\n{checks(12)}",
    "app/edited.py": "def edited():\n    return 1\n",
    "app/broken.py": "def (:\n",
    "tests/test_app.py": """
        from app import orders, system

        def test_orders_with_none_of_the_fields_and_then_with_nearly_all_of_them():
            for count in 0, 9:
                fields = {f"重量_{n}": 1 for n in range(count)}
                orders.check_every_field_of_an_order_before_it_is_sent(fields)

        def test_system():
            system.log(system.decode(1))
        """,
}
ORDER = [
    "edited",
    "check_every_field_of_an_order_before_it_is_sent",
    "log",
    "large",
    "small",
    "bind",
    "decode",
    "mount",
    "call",
]


@pytest.fixture(scope="module")
def app(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("ranking") / "project")
    workspace.write(FILES)
    commit_all(workspace)
    workspace.write({"app/edited.py": "def edited():\n    return 2\n"})
    reports = [f"--pathcover-report={kind}" for kind in ("term", "html", "markdown")]
    workspace.output = workspace.pytest("--pathcover-diff=HEAD", *reports, status=1).stdout
    return workspace


def test_the_terminal_ranks_folds_and_suggests_alike(app):
    table, _, rest = app.output.partition("\n\n")
    assert re.findall(r"\.py:\d+\s+(\w+)", table) == [*ORDER[:4], "decode", "bind", "call"]
    assert "edited (changed)" in table
    assert re.search(r"never called.*\n  app/unused.py:3 large and 1 more: 25 edges\nfor an", table)
    suggested = re.findall(r"\+\d+ in\s+\S+\s+(\w+)", rest)
    assert suggested == ORDER[:5]
    assert re.search(r"^TOTAL .*; 1 file not measured$", rest, re.MULTILINE)


def test_a_call_leads_with_what_is_missing_and_the_full_path_is_at_hand(app):
    assert "  1. `a.get('重量_9')` true (l.20), " in app.output
    assert "重量_8" not in app.output
    whole = app.pathcover("report", "--show=all", "--diff=HEAD", status=1).stdout
    assert re.findall(r"^app\S+ (\w+):\s+\d+ more", whole, re.MULTILINE) == ORDER
    assert "in full: `a.get('重量_0')` " in whole


def test_html_and_markdown_have_the_same_order_and_labels(app):
    index = (app.root / "pathcover_html/index.html").read_text(encoding="utf-8")
    rows = re.findall(r'<td class="text"><a href="[^"]*#[^"]*">(\w+)</a>(.*?)</td>', index)
    assert [name for name, _ in rows] == ORDER
    labels = ["changed", "", "", *["never called"] * 2, *["for another platform or Python"] * 4]
    assert [re.sub("<.*?>", "", label).strip() for _, label in rows] == labels
    text = html.unescape((app.root / "pathcover.md").read_text(encoding="utf-8"))
    assert re.findall(r"<summary><code>\S+ (\w+)", text) == ORDER[:3]
    assert re.search(r"### Never called.*large.*small.*### For another.*bind", text, re.DOTALL)
    assert "1. **<code>a.get('重量_9')</code> true (l.20), " in text
    assert "重量_8" not in text


@pytest.mark.parametrize(("width", "colour"), [(40, "no"), (60, "yes")])
def test_every_line_fits(app, width, colour, monkeypatch):
    monkeypatch.setitem(app.env, "COLUMNS", str(width))
    options = "report=term", "report=term-missing", "show=all", "fail-under=99", "data=other"
    arguments = [f"--color={colour}", "-k", "orders", *(f"--pathcover-{o}" for o in options)]
    output = app.pytest(*arguments, status=1).stdout
    assert [line for line in output.splitlines() if columns(line) > width] == []
    assert ("\x1b[1;31m`a.get('重量_9')` true" in output) == (colour == "yes")
    for phrase in "GATE FAILED", "partial run", "not measured", "closest test", "pathcover: no":
        assert phrase in uncoloured(output)


def test_a_row_a_file_lists_the_lines_with_gaps(shop):
    rows = shop.pathcover("report", "--report=term-missing").stdout.splitlines()
    assert [row.split(maxsplit=4) for row in rows[1:3]] == [
        ["shop/cart.py", "6", "0", "100%"],
        ["shop/prices.py", "11", "6", "45%", "2-5"],
    ]
    assert rows[-1] == "TOTAL 64.7% of 17 edges; at least 2 more calls"
    done = shop.pathcover(
        "report", "--report=term-missing:skip-covered", "--fail-under=90", status=1
    )
    assert "shop/cart.py" not in done.stdout
    assert "1 file fully covered" in done.stdout
    assert (done.stdout + done.stderr).count("GATE FAILED") == 1
