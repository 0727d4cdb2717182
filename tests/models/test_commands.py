"""What `pathcover tour` and `pathcover strengthen` say."""

import itertools
import json

import networkx as nx
import pytest

FORK = "from,to,name,undo_cost\na,b,left,4\na,c,right,1\nb,c,over,2\n"
IMPOSSIBLE = {
    "unreachable": (
        "from,to,name\na,b,go\nc,d,lost\nd,a,also\n",
        "anywhere",
        "nothing leads from a to c, d, so these transitions are unreachable: lost, also",
    ),
    "dead end": ("from,to,name\na,b,go\n", "start", "nothing leads from b back to a"),
    "too few ways in": (
        "from,to,name,at_most\na,b,go,1\nb,c,on,\nc,d,x,\nc,e,y,\n",
        "anywhere",
        "tours must leave {b, c} at least 2 times (by x, y), but can enter at most once (by go)",
    ),
    "odd border": (
        "from,to,name,at_most,two_way\na,b,swing,1,yes\n",
        "start",
        "the limits of swing fix the crossings at 1, an odd number",
    ),
    "conflicting limits": (
        "from,to,name,optional,at_most\na,b,gate,y,1\nb,c,l,y,5\nb,d,r,y,\nc,c,x,,\nd,d,y,,\n",
        "anywhere",
        "no tours from a take every required transition with gate at most once\n",
    ),
}


@pytest.mark.parametrize("case", IMPOSSIBLE)
def test_an_impossible_model_gets_its_cause(workspace, pathcover, case):
    text, end, message = IMPOSSIBLE[case]
    workspace.write({"m.csv": text})
    assert message in pathcover("tour", "m.csv", "--end", end, status=1).stdout
    done = pathcover("tour", "m.csv", "--end", end, "--report=json", "--report=dot:d", status=1)
    assert json.loads(done.stdout)["feasible"] is False
    assert message in done.stderr
    assert not (workspace.root / "d").exists()


def test_what_is_not_proved_says_so(workspace, pathcover):
    rows = [f"{a},{b},{ord(a) * ord(b) % 7 + 1},y" for a, b in itertools.permutations("abcdef", 2)]
    rows += [f"{state},{state},1," for state in "bcdef"]
    workspace.write({"m.csv": "\n".join(["from,to,cost,optional", *rows])})
    rough = pathcover.json("tour", "m.csv", "--time-limit=0")
    exact = pathcover.json("tour", "m.csv")
    assert (rough["optimal"], exact["optimal"]) == (False, True)
    assert rough["cost_bound"] <= exact["cost"] <= rough["cost"]
    assert "Not proved best" in pathcover("tour", "m.csv", "--time-limit=0").stdout


def test_tours_are_drawn_with_their_step_numbers(workspace, pathcover):
    workspace.write({"m.csv": "from,to,name,optional\na,b,go,\nb,b,spin,\nb,a,back,y\n"})
    out = pathcover("tour", "m.csv", "--report=dot", "--report=mermaid:out/m.mmd").stdout
    assert 'n1 -> n1 [label="spin\\n2"]' in out
    assert 'n1 -> n0 [label="back", color="#999999", style=dashed]' in out
    assert 'n0 -->|"go<br>1"| n1' in (workspace.root / "out/m.mmd").read_text()


def test_names_cannot_drive_the_terminal(workspace, pathcover):
    workspace.write({"m.csv": "from,to,guard\na,\x1b[2J,\x1b[2J\n"})
    for done in pathcover("tour", "m.csv", status=2), pathcover("tour", "m.csv", "--ignore-guards"):
        assert "\x1b" not in done.stdout + done.stderr


def test_strengthening_a_model(workspace, pathcover):
    workspace.write({"m.csv": FORK})
    found = pathcover.json("strengthen", "m.csv")
    assert found["undos"] == [
        {"id": "undo right", "undoes": "right", "from": "c", "to": "a", "cost": 1}
    ]
    assert (found["cost"], found["restarts_saved"], found["steps_saved"]) == (1, 1, -1)
    assert len(found["after"]["tours"]) == 1
    assert "no tours" in pathcover("strengthen", "m.csv", "--end=start").stdout
    assert "penwidth" in pathcover("strengthen", "m.csv", "--report=dot").stdout


@pytest.mark.parametrize(
    ("text", "status", "message"),
    [
        ("from,to\na,b\nb,a\n", 0, "no undo is needed"),
        ("from,to,optional\na,a,\na,b,y\n", 0, "lead to nothing required: b"),
        ("from,to\na,b\nb,c\nc,d\nd,e\nd,e\n", 0, "saves 1 restart and saves 2 steps"),
        ("from,to,at_most\na,b,\na,b,\na,b,\nb,a,1\n", 0, "Restarts remain because of `at_most`"),
        (
            "from,to,undo_cost\na,b,1\nb,c,inf\n",
            1,
            "the way back from c needs an undo for one of b->c",
        ),
    ],
)
def test_what_undos_can_and_cannot_do(workspace, pathcover, text, status, message):
    workspace.write({"m.csv": text})
    assert message in pathcover("strengthen", "m.csv", status=status).stdout


FUNCTIONS = """
    import a_module_that_is_missing_so_this_file_cannot_run

    def search(rows, wanted):
        for row in rows:
            if row == wanted or row is None:
                break
        else:
            return None
        return row

    class Store(dict):
        def load(self, path):
            try:
                with open(path) as stream:
                    return stream.read()
            except OSError:
                raise KeyError(path)
            finally:
                self.clear()

    def serve(queue):
        while True:
            queue.get()

    class Pair:
        def first(self): return 1
        def second(self): return 2
"""


@pytest.mark.parametrize("level", ["condition", "branch"])
@pytest.mark.parametrize("name", ["search", "Store.load", "serve", "Pair::first"])
def test_strengthening_a_function_comes_with_its_proof(workspace, pathcover, name, level):
    workspace.write({"f.py": FUNCTIONS})
    found = pathcover.json("strengthen", f"f.py::{name}", "--level", level)
    reversible, cuts = found["reversible"], found["cuts"]
    at, edges = 0, []
    for step in found["tour"]:
        backwards = step.pop("backwards")
        assert step["to" if backwards else "from"] == at
        assert not backwards or step in reversible
        at = step["from" if backwards else "to"]
        edges += [] if backwards or step in edges else [step]
    assert at == 0
    (function,) = pathcover.json("plan", f"f.py::{name}", "--level", level)["files"]["f.py"][
        "functions"
    ]
    assert len(edges) >= function["edges"]
    assert found["cost"] == len(reversible) == len(cuts)
    assert all(edge not in other for cut, other in itertools.combinations(cuts, 2) for edge in cut)
    for cut in cuts:
        rest = nx.Graph((edge["from"], edge["to"]) for edge in edges if edge not in cut)
        rest.add_node(0)
        shore = nx.node_connected_component(rest, 0)
        assert all(edge["from"] in shore and edge["to"] not in shore for edge in cut)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("tour absent.csv", "cannot read absent.csv: No such file"),
        ("tour .", ". is not a file"),
        ("tour m.csv --start bb", "no state 'bb'; did you mean b?"),
        ("tour m.csv --report html", "choose from term, json, dot, mermaid"),
        ("tour m.csv --report json:m.csv", "would overwrite m.csv"),
        ("tour m.csv --report json:.", "cannot write the json report"),
        ("tour m.csv --time-limit -1", "--time-limit must be 0 or more"),
        ("strengthen f.py::serch", "did you mean search?"),
        ("strengthen f.py::Pair", "f.py::26 (Pair.first), f.py::27 (Pair.second)"),
        ("strengthen f.py::search --end start", "--end is for models"),
        ("strengthen f.py::search --report dot", "choose from term, json"),
    ],
)
def test_bad_usage_is_named(workspace, pathcover, arguments, message):
    workspace.write({"m.csv": FORK, "f.py": FUNCTIONS})
    assert message in pathcover(*arguments.split(), status=2).stderr


@pytest.mark.parametrize("command", ["tour", "strengthen"])
@pytest.mark.parametrize("width", [40, 60])
def test_the_report_fits_the_terminal_and_loses_nothing(
    workspace, pathcover, monkeypatch, command, width
):
    rows = "a,waiting_for_the_payment,go", "a,b,confirm_the_order_and_send_the_receipt_by_post"
    workspace.write({"m.csv": "\n".join(["from,to,name", *rows, "b,c,on"])})
    whole = pathcover(command, "m.csv").stdout
    monkeypatch.setenv("COLUMNS", str(width))
    fitted = pathcover(command, "m.csv").stdout
    assert max(map(len, fitted.splitlines())) <= width < max(map(len, whole.splitlines()))
    assert "".join(fitted.split()) == "".join(whole.split())
