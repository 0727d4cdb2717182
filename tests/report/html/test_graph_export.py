import re

import pytest

from pytest_pathcover.cli import main
from pytest_pathcover.report.diagrams import Arrow, Diagram, Node, Style, dot, mermaid
from tests.report.html import shop

HOSTILE = '"]; \\N <b>&lt; `**x**` $$a$$ fa:fa-car #35; %%{init}%% __a__ | \x1b'


@pytest.fixture
def graph(monkeypatch, capsys):
    def run(workspace, *arguments, status=0):
        monkeypatch.chdir(workspace.root)
        assert main(["graph", *arguments]) == status
        printed = capsys.readouterr()
        return printed.err if status else printed.out

    return run


def hostile_diagram():
    nodes = [Node("end", HOSTILE), Node(("a", 1), "one\ntwo", "round")]
    return Diagram(HOSTILE, nodes, [Arrow("end", ("a", 1), HOSTILE, Style("#ff0000", "dashed"))])


def test_dot_keeps_labels_inside_their_quotes():
    text = dot(hostile_diagram())
    escaped = r'"\"]; \\N <b>&amp;lt; `**x**` $$a$$ fa:fa-car #35; %%{init}%% __a__ | \\x1b"'
    assert text.count(escaped) == 3
    assert f'n0 -> n1 [label={escaped}, color="#ff0000", style=dashed]' in text


def test_mermaid_labels_hold_no_markup_and_lose_nothing():
    text = mermaid(hostile_diagram())
    label = re.search(r'n0\["(.*)"\]', text)[1]
    assert re.fullmatch(r"([A-Za-z0-9 ]|#\d+;)*", label)
    decoded = re.sub(r"#(\d+);", lambda match: chr(int(match[1])), label)
    assert decoded == HOSTILE.replace("\x1b", r"\x1b")
    assert f'n0 -->|"{label}"| n1' in text
    assert 'n1(["one<br>two"])' in text
    assert "linkStyle 0 stroke:#ff0000,stroke-dasharray:6 4" in text


def test_mermaid_does_not_read_a_label_as_a_direction():
    assert "direction LR" not in mermaid(Diagram("", [Node(0, "direction LR")], []))


def test_without_data_nothing_is_taken_or_missing(graph, measured):
    text = graph(measured, "prices.py::shipping")
    assert text.startswith("digraph {")
    assert re.findall(r'label="([^"]*)", shape=hexagon', text) == [
        "2: weight > 30",
        "2: express",
        "4: weight < 0",
    ]
    assert text.count('label="end"') == 1
    assert "missing" not in text


def test_level_branch_keeps_a_test_whole(graph, measured):
    text = graph(measured, "prices.py::shipping", "--level=branch", "--format=mermaid")
    assert '{{"2#58; weight #62; 30 and not express"}}' in text


def test_data_marks_missing_edges_in_words_and_dashes(graph, measured):
    text = graph(measured, "prices.py::shipping", "--data=.pathcover")
    missing = [line for line in text.splitlines() if "(missing)" in line]
    assert len(missing) == len(measured.report.missing("shipping"))
    assert all("style=dashed" in line for line in missing)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["prices.py"], "names 3 functions; choose: prices.py::1 (shipping)"),
        (["prices.py::shiping"], "did you mean shipping?"),
        (["broken.py"], "broken.py: "),
        (["fast.py::kernel", "--data=.pathcover"], "is not measured: compiled by"),
        (["prices.py::total", "--data=.pathcover", "--level=branch"], "at level condition"),
        (["prices.py::total", "--data=absent"], "absent"),
        (["tests/test_shop.py::test_light", "--data=.pathcover"], "holds no data for"),
    ],
)
def test_bad_requests(graph, measured, arguments, message):
    assert message in graph(measured, *arguments, status=2)


def test_stale_data_is_refused(graph, measured, workspace):
    workspace.write({"prices.py": shop.FILES["prices.py"].replace("30", "31")})
    data = f"--data={measured.root / '.pathcover'}"
    assert "source has changed" in graph(workspace, "prices.py::shipping", data, status=2)


def test_data_from_coverage(graph, workspace):
    workspace.write({"m.py": "def f(a):\n    if a:\n        return 1\n\n\nf(1)\n"})
    workspace.run("-m", "coverage", "run", "--branch", "m.py")
    text = graph(workspace, "m.py::f", "--data=.coverage")
    assert re.findall(r"\w+ \(missing\)", text) == ["false (missing)"]
