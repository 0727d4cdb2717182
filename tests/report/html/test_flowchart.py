import re

import pytest

from pytest_pathcover.analysis.results import analyse_source
from pytest_pathcover.project.project import Project
from pytest_pathcover.report.flowchart import flowchart
from pytest_pathcover.report.html.drawing import drawing
from pytest_pathcover.report.html.layout import NotDrawnError
from tests.support.programs import Program, World, run
from tests.support.snippets import Snippet

CONSTRUCTS = """
    async def constructs(items, lock):
        while True:
            try:
                with lock:
                    if [i for i in items if i for j in i]:
                        continue
                    return items.pop() or None
            except KeyError:
                break
            finally:
                lock.done()
        try:
            await lock
        except* OSError:
            pass
        except* ValueError:
            raise
        match items:
            case [x] if x:
                return lambda: x and 1
            case _:
                while True:
                    pass
    """


def functions(workspace, source, level="condition"):
    workspace.write({"m.py": source})
    return analyse_source(Project(workspace.root, level), ["m.py"], "count").functions


def chart_of(workspace, source):
    (function,) = functions(workspace, source)
    return flowchart(function, from_run=False, one_exit=False)


def test_a_straight_run_is_one_box_and_a_long_one_is_abridged(workspace):
    body = "".join(f"    step{n}()\n" for n in range(20))
    _, box = chart_of(workspace, f"def f():\n{body}    return 1\n").boxes
    assert [row.text for row in box.rows][2:5] == ["step2()", "... 15 more statements", "step18()"]
    assert box.final


def test_a_try_body_has_one_exception_arrow(workspace):
    body = "".join(f"        if a{n}: b()\n" for n in range(10))
    chart = chart_of(workspace, f"def f():\n    try:\n{body}    except E:\n        pass\n")
    assert [link.label for link in chart.links if link.exceptional] == ["exception", "uncaught"]


def check(function, from_run):
    """Every required edge is shown in its true state, and a path lights one connected trail."""
    chart = flowchart(function, from_run, one_exit=False)
    edges = function.graph.edges
    shown = {
        index: box.state
        for box in chart.boxes
        for row in box.rows
        for index in row.edges
        if edges[index].outcome in ("reached", "caught")
    }
    shown |= {
        index: link.state
        for link in chart.links
        for index in link.edges
        if link.label and edges[index].outcome not in ("reached", "caught")
    }
    for index in function.required:
        state = "missing" if index in function.missing else "taken"
        assert shown[index] == (state if from_run else "required"), edges[index]
    for path in function.paths:
        links = [chart.links[number] for number in chart.followed(set(path.edges))]
        reached = {chart.boxes[0]} | {link.head for link in links}
        assert {link.tail for link in links} <= reached
        for box in chart.boxes:
            if any(index in path.edges for row in box.rows for index in row.edges):
                assert box in reached, box.rows
    drawing(chart, function.name)


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_every_construct(workspace, level):
    for function in functions(workspace, CONSTRUCTS, level):
        check(function, from_run=False)


def test_random_programs_after_real_calls():
    for seed in range(100):
        snippet = Snippet(Program(seed).text)
        function = snippet.probed()["f"]
        for call in range(seed % 4):
            run(function, World.seeded(f"{seed} {call}"))
        check(snippet.result(taken=snippet.probes.harvest()), from_run=True)


def test_the_drawing_labels_every_outcome(workspace):
    function = functions(workspace, CONSTRUCTS)[0]
    chart = flowchart(function, from_run=False, one_exit=False)
    labels = re.findall(r'<g class="label.*?<text[^>]*>(.*?)</text>', drawing(chart, "f"))
    assert labels == [link.label for link in chart.links if link.label]


def test_a_chain_with_too_many_long_arrows_is_refused(workspace):
    arms = "".join(f"    elif n == {i}:\n        n = {i}\n" for i in range(200))
    chart = chart_of(workspace, f"def f(n):\n    if n:\n        pass\n{arms}    return n\n")
    with pytest.raises(NotDrawnError, match="too large to draw"):
        drawing(chart, "f")
