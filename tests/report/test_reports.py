"""XML, LCOV, Markdown and GitHub annotations, read by the tools that they are for."""

import json
import re
import shutil
import subprocess
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt

from tests.support.shop import PRICES, commit_all, refusal
from tests.support.workspace import Workspace


def test_cobertura_counts_conditions(shop):
    root = ElementTree.fromstring(shop.pathcover("report", "--report=xml:-").stdout)
    lines = root.findall(".//class[@filename='shop/prices.py']/lines/line")
    assert [(e.get("number"), e.get("hits"), e.get("condition-coverage")) for e in lines] == [
        ("2", "1", "25% (1/4)"),
        ("3", "0", None),
        ("4", "1", "50% (1/2)"),
        ("5", "0", None),
        ("6", "1", None),
    ]
    names = "lines-covered", "lines-valid", "branches-covered", "branches-valid", "line-rate"
    assert [root.get(name) for name in names] == ["7", "9", "4", "8", "0.7778"]


def test_diff_cover_reads_the_xml_and_the_lcov(shop):
    commit_all(shop)
    shop.write({"shop/prices.py": PRICES.replace("return 10", "return 11").replace("5", "2 + 3")})
    shop.pytest("--pathcover-report=xml", "--pathcover-report=lcov")
    for name in "pathcover.xml", "pathcover.lcov":
        options = "--compare-branch=main", "--format=json:diff.json"
        shop.run("-m", "diff_cover.diff_cover_tool", name, *options)
        found = json.loads((shop.root / "diff.json").read_text())["src_stats"]["shop/prices.py"]
        assert (found["violation_lines"], found["covered_lines"]) == ([5], [6])


@pytest.mark.skipif(not shutil.which("genhtml"), reason="needs lcov")
def test_genhtml_reads_the_lcov(shop):
    shop.write({"shop/twins.py": "one = lambda: 1\ntwo = lambda: 2\n"})
    shop.pytest("--pathcover-report=lcov")
    command = ["genhtml", "--branch-coverage", "--output-directory=html", "pathcover.lcov"]
    done = subprocess.run(command, cwd=shop.root, capture_output=True, text=True, check=True)
    for count in "9 of 13 lines", "2 of 4 functions", "4 of 8 branches":
        assert count in done.stdout


def test_annotations_cover_the_exact_span(shop):
    lines = shop.pathcover("report", "--report=github").stdout.splitlines()
    assert len(lines) == 6
    assert lines[0] == (
        "::warning file=shop/prices.py,line=2,endLine=2,col=8,endColumn=18,title=pathcover"
        "::shipping: no test has `weight > 30` true (l.2)"
    )
    assert PRICES.splitlines()[1][8 - 1 : 18] == "weight > 30"
    done = shop.pathcover("report", "--report=github", "--max-calls=2", status=1)
    assert "::error file=shop/prices.py,line=1,title=pathcover max-calls::shipping" in done.stdout


def test_markdown_is_appended_to_a_job_summary(shop):
    summary = shop.root / "summary.md"
    summary.write_text("earlier\n\n")
    shop.env["GITHUB_STEP_SUMMARY"] = str(summary)
    shop.pathcover("report", f"--report=markdown:{summary}", "--fail-under=90", status=1)
    text = summary.read_text()
    assert text.startswith("earlier\n\n## pathcover\n\n**TOTAL 64.7% of 17 edges")
    assert "**GATE FAILED: fail-under" in text
    assert "| <code>shop/prices.py:1 shipping</code> | 11 | 3 | 45% | 2 |" in text


def test_destinations_that_cannot_work(shop):
    assert "two reports" in refusal(shop, "report", "--report=xml:a", "--report=lcov:a")
    assert "cannot write the xml" in refusal(shop, "report", "--report=xml:shop/cart.py/a")


NAME = "::error::a,b %0A <i>&|`*x*` --\n\x1b[m é.py"
CODE = 'x == "</code><script>|`[a](b)` ]]> ::error:: ##[error]"'


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("awkward") / "project")
    source = f"def f(x):\n    if {CODE}:\n        return 1\n"
    tests = """
        import plain, pytest
        @pytest.mark.parametrize("x", ["<img src=x> | *y* @team"])
        def test_f(x):
            plain.f(x)
    """
    workspace.write({NAME: source, "plain.py": source, "--bad--.py": "def (", "test_it.py": tests})
    workspace.pytest("--pathcover")
    return lambda kind: workspace.pathcover("report", f"--report={kind}:-").stdout


def test_names_stay_text_in_xml_and_lcov(awkward):
    names = [e.get("filename") for e in ElementTree.fromstring(awkward("xml")).iter("class")]
    assert names == [NAME.replace("\x1b", "\\x1b"), "plain.py"]
    assert all(re.match("[A-Z]+:|end_of_record", line) for line in awkward("lcov").splitlines())


def test_names_and_source_issue_no_workflow_command(awkward):
    for line in awkward("github").splitlines():
        assert re.match(r"::(warning|notice) (\w+=[^,:]+,?)+::", line)
    assert "file=%3A%3Aerror%3A%3Aa%2Cb %250A <i>&|`*x*` --%0A" in awkward("github")
    assert not re.search(r"^\s*::|##\[|\x1b", awkward("term"), re.MULTILINE)


def test_source_and_test_ids_stay_text_in_markdown(awkward):
    tags, texts = set(), []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, _: tags.add(tag)
    parser.handle_data = texts.append
    parser.feed(MarkdownIt().enable(["table", "strikethrough"]).render(awkward("markdown")))
    assert tags <= {
        *("h2", "h3", "p", "strong", "code", "details", "summary", "ol", "ul", "li"),
        *("table", "thead", "tbody", "tr", "th", "td"),
    }
    assert CODE in texts
    assert "test_it.py::test_f[<img src=x> | *y* @team]" in texts
