"""GraphWalker JSON, GraphML and CSV through `pathcover tour`."""

import json
from pathlib import Path

import networkx as nx
import pytest

FILES = Path(__file__).parent / "files"
LIFT = (FILES / "lift.csv").read_text(encoding="utf-8")
SHOP = (FILES / "shop.json").read_text()
YED = (FILES / "yed.graphml").read_text()


def test_graphwalker_models_join_at_shared_states(workspace):
    done = workspace.pathcover("tour", str(FILES / "shop.json"), "--report=json:-")
    answer = json.loads(done.stdout)
    assert answer["tours"] == [["open", "Browse/e0", "back", "Browse/e0", "Pay/e0"]]
    assert (answer["steps"], answer["optimal"]) == (5, True)
    assert "left out, as blocked: beta" in done.stderr


def test_every_tour_opens_with_the_start_transition(workspace, pathcover):
    model = json.loads(SHOP)
    model["models"][1]["edges"].append({"id": 7, "sourceVertexId": "n0", "targetVertexId": "n1"})
    workspace.write({"m.json": json.dumps(model).encode("utf-16")})
    tours = pathcover.json("tour", "m.json")["tours"]
    assert sorted((tour[0], tour[-1]) for tour in tours) == [("open", "7"), ("open", "Pay/e0")]


def test_another_start_leaves_the_start_transition_out(pathcover):
    answer = pathcover.json("tour", FILES / "shop.json", "--start", "v_Basket")
    assert answer["tours"] == [["back", "Browse/e0", "Pay/e0"]]
    assert "left out, as tours start elsewhere: e_Open (open)" in answer["notes"]


@pytest.mark.parametrize("command", ["tour", "strengthen"])
@pytest.mark.parametrize(
    ("name", "text", "guard"),
    [
        ("m.json", SHOP.replace('"guard": ""', '"guard": "n > 0"'), "e_Pay (Pay/e0) [n > 0]"),
        ("m.graphml", YED, "e_Press (e2) [seen[0] > 0]"),
        ("m.graphml", YED.replace("seen[0]=1;", "x=1; [late]"), "e_Plug (e0) [late]"),
        ("m.csv", "from,to,guard\na,b,ready\n", "a->b [ready]"),
    ],
    ids=["json", "yed", "after-action", "csv"],
)
def test_a_guard_is_never_silently_ignored(workspace, pathcover, command, name, text, guard):
    workspace.write({name: text})
    refusal = pathcover(command, name, status=2).stderr
    assert "at column" in refusal
    assert "--ignore-guards" in refusal
    assert guard in pathcover(command, name, "--ignore-guards").stderr


def test_a_yed_drawing(pathcover):
    answer = pathcover.json("tour", FILES / "yed.graphml", "--ignore-guards", "--end=start")
    assert answer["tours"] == [["e0", "e1", "e2"]]
    assert answer["states"] == [["Start", "v_Off", "v_On", "v_Off"]]
    assert answer["notes"][0] == "left out, as blocked: e3"
    assert "e_Plug" not in answer["notes"][1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_plain_graphml_with_undirected_edges(workspace, pathcover, encoding):
    workspace.write({"m.xml": (FILES / "plain.graphml").read_text().encode(encoding)})
    answer = pathcover.json("tour", "m.xml")
    assert (answer["tours"], answer["cost"]) == ([["stairs", "slide", "door"]], 4.5)


def test_edge_ids_repeat_when_networkx_writes_a_multigraph(workspace, pathcover):
    edges = """<node id="b"/>
        <edge source="a" target="b" id="0"/><edge source="a" target="b" id="1"/>
        <edge source="b" target="a" id="0"/>"""
    workspace.write({"m.graphml": graphml(edges)})
    answer = pathcover.json("tour", "m.graphml")
    assert (sorted(answer["tours"][0]), answer["cost"]) == (["a->b", "a->b#2", "b->a"], 3)


SAVED = {
    "bom": LIFT.encode("utf-8-sig"),
    "utf-16": LIFT.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": LIFT.encode("utf-16-be"),
    "windows": LIFT.replace("\n", "\r\n").encode("cp1252"),
    "old mac line ends": LIFT.replace("\n", "\r").encode(),
    "semicolons": ("sep=;\n" + LIFT.replace(",", ";").replace(".", ",")).encode(),
    "blank rows": ("\n" + LIFT.replace("\n", "\n,,,,,\n\n")).encode(),
    "header": LIFT.replace("from,to,name,cost", "Source , TARGET,Name,Cost").encode(),
    "title": ("The lift,,\n" + LIFT.replace("at_most", "At most").replace("yes", "TRUE")).encode(),
    "quotes": "".join('"' + row.replace(",", '", "') + '"\n' for row in LIFT.split()).encode(),
}


@pytest.mark.parametrize("how", SAVED)
def test_a_csv_reads_the_same_however_it_was_saved(workspace, pathcover, how):
    (workspace.root / "m.CSV").write_bytes(SAVED[how])
    clean, answer = pathcover.json("tour", FILES / "lift.csv"), pathcover.json("tour", "m.CSV")
    assert (clean["states"], clean["cost"]) == ([["ground", "café", "roof", "café", "ground"]], 7)
    assert bool(answer.pop("notes")) == (how == "windows")
    assert answer.items() <= clean.items()


def test_a_csv_gets_notes_on_likely_slips(workspace, pathcover):
    workspace.write({"m.csv": "from,to,cots,start\nb,Idle,1,\nidle,b,2,x\n"})
    answer = pathcover.json("tour", "m.csv")
    assert answer["states"] == [["idle", "b", "Idle"]]
    assert [note.split(": ")[1] for note in answer["notes"]] == ["'cots'", "Idle, idle"]


def graphml(body):
    return f'<graphml><graph><node id="a"/>\n{body}</graph></graphml>'


LAUGHS = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(12))
BAD = [
    ("m.csv", "", "m.csv: found no header row"),
    ("m.csv", "from,to\n", "has no transitions"),
    ("m.csv", "from,to\n\na,\n", "m.csv:3: the cell under 'to' is empty"),
    ("m.csv", "from,to,cost\na,b,1,5\n", "m.csv:2: the row has more cells"),
    ("m.csv", "from,to,cost\na,b,-1\n", "m.csv:2: cost '-1' must be a number"),
    ("m.csv", "from,to,cost\na,b,1e999999999\n", "must be a number"),
    ("m.csv", "from;to;cost\na;b;1.250\n", "could be thousands or decimals"),
    ("m.csv", "from,to,at_least\na,b,99999999999\n", "from 0 to 100,000"),
    ("m.csv", "from,to,at_least\na,b,99999\nb,a,99999\n", "the limit is 100,000"),
    ("m.csv", "from,to,at_most\na,b,0\n", "at_most is 0, but it must run at least 1"),
    ("m.csv", "from,to,optional\na,b,maybe\n", "optional 'maybe' must be yes or no"),
    ("m.csv", "from,to,id\na,b,x\nb,a,x\n", "m.csv:3: the id 'x' is used twice"),
    ("m.csv", "from,to,source\na,b,c\n", "'from' and 'source' are the same column"),
    ("m.csv", 'from,to\na,"b\nb,c\n', "m.csv:2: a quotation mark is never closed"),
    ("m.csv", "from,to\n" + "a,b\n" * 20_001, "at most 20,000 transitions"),
    ("m.csv", "from,to,two_way\n" + "a,b,y\n" * 5_001, "at most 5,000 transitions"),
    ("m.csv", " " * (2**24 + 1), "at most 16 MiB"),
    ("m.csv", "PK\x03\x04", "save it as CSV"),
    ("m.yaml", "", "a model's name ends in"),
    ("m.json", '{"name": "x"}', "is not a GraphWalker model"),
    ("m.json", '{"models": [\n}', "m.json:2:1: invalid JSON"),
    ("m.json", "[" * 200_000, "nested too deeply"),
    ("m.json", '{"models": [{"edges": 1}]}', "models[0]: 'edges' must be a list"),
    ("m.json", SHOP.replace('Id": "n2"', 'Id": "n9"'), "edges[3]: its model has no vertex 'n9'"),
    (
        "m.json",
        SHOP.replace('Id": "open"', 'Id": "n2"'),
        "start element 'n2' is missing or blocked",
    ),
    ("m.graphml", "<graphml>\n<graph>", "m.graphml:2:8: invalid XML"),
    ("m.graphml", "<html/>", "expected <graphml>"),
    ("m.graphml", f'<!DOCTYPE g [<!ENTITY e0 "ha">{LAUGHS}]><g>&e12;</g>', "DOCTYPE"),
    ("m.graphml", '<?xml version="1.0" encoding="x"?><g/>', "encoding is not supported"),
    ("m.graphml", "<a>" * 100_000, "100 deep"),
    ("m.graphml", graphml('<edge source="a" target="z"/>'), "m.graphml:2: there is no node 'z'"),
    ("m.graphml", graphml("<hyperedge/>"), "a hyperedge is no transition"),
]


@pytest.mark.parametrize(("name", "text", "message"), BAD, ids=[case[2] for case in BAD])
def test_bad_input_is_named(workspace, pathcover, name, text, message):
    (workspace.root / name).write_text(text)
    done = pathcover("tour", name, status=2)
    assert message in done.stderr
    assert not done.stdout


@pytest.mark.parametrize("data", [{"cost": 1, "weight": 7}, {"weight": 7, "cost": 1}])
def test_graphml_prefers_cost_to_weight_and_names_what_it_skips(workspace, pathcover, data):
    graph = nx.DiGraph([("a", "b", {**data, "optinal": True})])
    workspace.write({"m.graphml": "\n".join(nx.generate_graphml(graph))})
    answer = pathcover.json("tour", "m.graphml")
    assert answer["cost"] == 1
    assert answer["notes"] == [
        "left out, as edge attributes with no meaning here: 'weight', 'optinal'"
    ]


def test_a_state_table_from_a_german_spreadsheet(workspace, pathcover):
    table = "Current State;Event;Next State;Optional\na;go;b;FALSCH\nb;back;a;WAHR\n"
    workspace.write({"m.csv": table})
    assert pathcover.json("tour", "m.csv")["tours"] == [["go"]]
