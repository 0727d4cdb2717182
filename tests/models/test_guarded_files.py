"""Guarded models in each format, through the commands and through pytest."""

import json

import networkx as nx
import pytest

from pytest_pathcover.errors import UsageError
from pytest_pathcover.models import Model, state, transition
from pytest_pathcover.models.formats.labels import read_edge_label, read_node_label

HEADER = "name,from,to,guard,actions,init\n"


def edge(id, source, target, guard="", actions=""):
    ends = {"sourceVertexId": source, "targetVertexId": target}
    return {"id": id, **ends, "guard": guard, "actions": [actions]}


def two_models(pay_guard, entering_till=""):
    shop = {
        "name": "Shop",
        "startElementId": "in",
        "actions": ["n = 0;", "global.items = 0;"],
        "vertices": [{"id": "v", "name": "v_Aisle", "sharedState": "S"}],
        "edges": [edge("in", None, "v"), edge("pick", "v", "v", actions="n++; global.items++;")],
    }
    till = {
        "name": "Till",
        "actions": ["n = 0;"],
        "vertices": [{"id": "v", "sharedState": "S", "actions": [entering_till]}, {"id": "paid"}],
        "edges": [edge("pay", "v", "paid", pay_guard)],
    }
    return json.dumps({"models": [shop, till]})


def test_each_model_has_its_own_variables_and_all_share_the_global_ones(workspace, pathcover):
    workspace.write({"m.json": two_models("n == 0 && global.items > 2")})
    answer = pathcover.json("tour", "m.json")
    assert (answer["tours"], answer["optimal"]) == ([["in", "pick", "pick", "pick", "pay"]], True)
    assert pathcover.json("tour", "m.json", "--ignore-guards")["tours"] == [["in", "pick", "pay"]]
    workspace.write({"m.json": two_models("n > 0")})
    answer = pathcover.json("tour", "m.json", status=1)
    assert (answer["feasible"], answer["cause"], answer["transitions"]) == (False, "guard", ["pay"])
    assert "pay [n > 0]" in answer["reason"]


def test_passing_to_another_vertex_of_a_shared_state_runs_its_actions(workspace, pathcover):
    workspace.write({"m.json": two_models("n == 2", entering_till="n += global.items;")})
    assert pathcover.json("tour", "m.json")["tours"] == [["in", "pick", "pick", "pay"]]


def test_actions_are_not_read_without_a_guard(workspace, pathcover):
    workspace.write({"m.json": two_models("", entering_till="log(n);")})
    assert pathcover.json("tour", "m.json")["tours"] == [["in", "pick", "pay"]]
    workspace.write({"m.json": two_models("true", entering_till="log(n);")})
    refusal = pathcover("tour", "m.json", status=2).stderr
    assert "models[1].vertices[0]: v: the action `log(n);`, at column 4" in refusal


@pytest.mark.parametrize(
    ("read", "label", "parts"),
    [
        (read_edge_label, "e [a/2>1] / a=a/2; b++;", ("e", "a/2>1", "a=a/2; b++;")),
        (read_edge_label, "e / weight=2; weight=0.5", ("e", "", "weight=2;")),
        (read_edge_label, "e / a=1; [b] REQTAG=R1", ("e", "b", "a=1;")),
        (read_edge_label, "[b]/a++", ("", "b", "a++")),
        (read_edge_label, "on/off", ("on/off", "", "")),
        (read_node_label, "v INIT: a=4/2; b=1; SHARED:S", ("v", "a=4/2; b=1;", "")),
        (read_node_label, "v / a++; INIT: a=0;", ("v", "a=0;", "a++;")),
        (read_node_label, "v INIT: a=0; / a++;", ("v", "a=0;", "a++;")),
    ],
)
def test_yed_labels(read, label, parts):
    assert read(label) == parts


@pytest.mark.parametrize(
    ("graph", "node", "guarded"),
    [
        ({}, {"label": "b / n++; INIT: n=0;"}, {"label": "out [n == 2] / n = 9;"}),
        ({"init": "n = 0"}, {"actions": "n++"}, {"guard": "n == 2", "action": "n = 9"}),
    ],
    ids=["labels", "attributes"],
)
def test_graphml(workspace, pathcover, graph, node, guarded):
    drawing = nx.DiGraph(**graph)
    drawing.add_edges_from([("a", "b"), ("b", "a")])
    drawing.add_node("b", **node)
    drawing.add_edge("b", "c", **guarded)
    drawing.add_edge("c", "d", guard="n == 9")
    (workspace.root / "m.graphml").write_text("\n".join(nx.generate_graphml(drawing)))
    answer = pathcover.json("tour", "m.graphml")
    assert (answer["states"], answer["notes"]) == ([list("ababcd")], [])


def test_a_column_headed_action_may_hold_actions(workspace, pathcover):
    rows = "event,from,to,guard,action\nset,a,b,,s='x'\ngrow,b,b,,s+='x'\nend,b,c,s=='xxx',\n"
    workspace.write({"m.csv": rows})
    answer = pathcover.json("tour", "m.csv")
    assert (answer["tours"], answer["notes"]) == ([["set", "grow", "grow", "end"]], [])


def test_a_counter_that_only_grows_is_settled_exactly(workspace, pathcover):
    rows = HEADER + "up,a,a,,n++,n=0\nfar,a,a,n>=100,,\n"
    workspace.write({"m.csv": rows, "never.csv": rows + "no,a,b,n<0,,\nnext,b,c,,,\n"})
    answer = pathcover.json("tour", "m.csv")
    assert (answer["steps"], answer["optimal"]) == (101, True)
    refusal = pathcover("tour", "never.csv", status=1).stdout
    assert "impossible: no run can take no [n<0]" in refusal
    assert "no run gets to next, behind no [n<0]" in refusal


def test_a_counter_that_was_cut_off_proves_nothing(workspace, pathcover, monkeypatch):
    monkeypatch.setattr("pytest_pathcover.models.guarded.unfolding.MAX_ARCS", 200)
    rows = HEADER + "up,a,a,,n++,n=0\nfar,a,b,n==5000,,\n"
    ways = "name,from,to,guard,actions,init,optional\nup,a,a,,n++,n=0,\nback,b,a,n==5000,,,yes\n"
    workspace.write({"far.csv": rows, "m.csv": ways + "go,a,b,,,,\nalso,a,b,,,,\n"})
    answer = pathcover.json("tour", "far.csv", status=1)
    assert (answer["feasible"], answer["transitions"]) == (None, ["far"])
    assert "values of n were followed" in answer["reason"]
    answer = pathcover.json("tour", "m.csv", "--time-limit=0")  # 5,000 steps would spare it
    assert (answer["restarts"], answer["optimal"], answer["restarts_bound"]) == (1, False, 0)


def test_too_many_values_are_refused_by_name(workspace, pathcover, monkeypatch):
    monkeypatch.setattr("pytest_pathcover.models.guarded.unfolding.MAX_ARCS", 200)
    rows = [f"set{n},a,a,mode!={n},mode={n},mode=0\n" for n in range(20)]
    workspace.write({"m.csv": HEADER + "".join(rows) + "flip,a,a,on||!on,on=!on,on=true\n"})
    assert "values of mode (20), on (2)" in pathcover("tour", "m.csv", status=2).stderr


def test_the_place_of_a_restart_is_named(workspace, pathcover):
    rows = HEADER + "left,a,a,!done,done=true,done=false\nright,a,a,!done,done=true,\n"
    workspace.write({"m.csv": rows})
    answer = pathcover.json("tour", "m.csv", "--end=start")
    assert answer["stops"] == [{"tour": 1, "state": "a", "out_of_reach": answer["tours"][1]}]
    assert "Restart in a: from here, no run can take" in pathcover("tour", "m.csv").stdout
    assert "only a restart resets the variables" in pathcover("strengthen", "m.csv").stdout


def test_a_way_back_that_a_guard_forbids_is_none(workspace, pathcover):
    rows = "go,a,b,,,open=true\nback,b,a,open,,\nshut,b,b,,open=false,\n"
    workspace.write({"m.csv": HEADER + rows})
    assert pathcover.json("strengthen", "m.csv", "--ignore-guards")["undos"] == []
    answer = pathcover.json("strengthen", "m.csv")
    assert ([undo["undoes"] for undo in answer["undos"]], answer["optimal"]) == (["go"], True)
    assert "guards of back [open]" in pathcover("tour", "m.csv", "--end=start", status=1).stdout


STACK = """
from pytest_pathcover.models import Model, state, transition

class Stack(Model, variables={"size": 0}):
    items = ()

    @state(start=True)
    def ready(self):
        assert len(self.items) == self.variables["size"]

    @transition(ready, ready, guard="size < 3", action="size += 1")
    def push(self):
        self.items += (self.variables["size"],)

    @transition(ready, ready, guard="2 < size <= 3", action="size = 0")
    def flush(self):
        assert self.items == (0, 1, 2)
        self.items = ()

class Leaky(Stack):
    def flush(self):
        pass
"""


def test_a_class_runs_with_its_variables(workspace, pathcover):
    workspace.write({"test_stack.py": STACK})
    out = workspace.pytest(status=1).stdout
    assert "1 failed, 1 passed" in out
    assert "The model's variables: size = 0" in out
    assert pathcover.json("tour", "test_stack.py::Stack")["tours"] == [["push"] * 3 + ["flush"]]
    assert pathcover.json("tour", "test_stack.py::Stack", "--ignore-guards")["steps"] == 2


@pytest.mark.parametrize("model", ["m.csv", "test_stack.py::Stack"])
def test_a_state_in_the_wrong_case(workspace, pathcover, model):
    workspace.write({"test_stack.py": STACK, "m.csv": "from,to\nready,done\n"})
    assert "did you mean ready?" in pathcover("tour", model, "--start=READY", status=2).stderr


@pytest.mark.parametrize(
    ("variables", "keywords", "message"),
    [
        ({"size": 0}, {"guard": "Size > 0"}, r"Size is not in .*; did you mean size\?"),
        ({"size": 0}, {"action": "count = 1"}, "count is not in the class keyword `variables`"),
        ({"size": 0}, {"guard": lambda: True}, "the guard must be text"),
        ({"size": []}, {}, "size must be a bool, int, float or str"),
    ],
)
def test_mistakes_in_a_class(variables, keywords, message):
    with pytest.raises(UsageError, match=message):

        class Broken(Model, variables=variables):
            @state(start=True)
            def ready(self): ...

            @transition(ready, ready, **keywords)
            def step(self): ...
