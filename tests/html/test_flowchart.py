import contextlib
import re
import shutil

import pytest

from pytest_pathcover.analysis.results import analyse_source
from pytest_pathcover.project.project import Project
from pytest_pathcover.report.flowchart import flowchart
from pytest_pathcover.report.html.drawing import drawing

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


@pytest.mark.parametrize("level", ["condition", "branch"])
@pytest.mark.parametrize("module", [None, contextlib, shutil])
def test_every_required_edge_is_shown_and_every_path_is_connected(workspace, module, level):
    if module is None:
        source = CONSTRUCTS
    else:
        with open(module.__file__, "rb") as stream:
            source = stream.read()
    for function in functions(workspace, source, level):
        chart = flowchart(function, from_run=False, one_exit=False)
        edges = function.graph.edges
        rows = [index for box in chart.boxes for row in box.rows for index in row.edges]
        shown = {index for index in rows if edges[index].outcome in ("reached", "caught")}
        shown.update(index for link in chart.links if link.label for index in link.edges)
        assert shown >= set(function.required), function.name
        for path in function.paths:
            links = [chart.links[number] for number in chart.followed(set(path.edges))]
            reached = {chart.boxes[0]} | {link.head for link in links}
            for box in chart.boxes:
                if any(index in path.edges for row in box.rows for index in row.edges):
                    assert box in reached, (function.name, box.rows)


def test_the_drawing_labels_every_outcome(workspace):
    function = functions(workspace, CONSTRUCTS)[0]
    chart = flowchart(function, from_run=False, one_exit=False)
    labels = re.findall(r'<g class="label.*?<text[^>]*>(.*?)</text>', drawing(chart, "f"))
    assert labels == [link.label for link in chart.links if link.label]
