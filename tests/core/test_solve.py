"""The JSON front end."""

import json
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from pytest_pathcover.core import InputError
from pytest_pathcover.core.solve import PROBLEMS, dumps, solve


def edges(*pairs, **attributes):
    return [{"from": tail, "to": head, **attributes} for tail, head in pairs]


def run(problem, document, *options):
    return json.loads(dumps(solve(problem, json.dumps(document), *options)), parse_float=Decimal)


DIAMOND = {"source": "s", "sink": "t", "edges": edges("at", "sa", "ab", "bt")}
SOLVED = {"feasible": True, "optimal": True}


def test_edges_are_named_by_their_place_in_the_input():
    assert run("flow", DIAMOND) == {**SOLVED, "value": 2, "cost": 5, "flow": [1, 2, 1, 1]}
    assert sorted(run("paths", DIAMOND)["paths"]) == [[1, 0], [1, 2, 3]]
    ring = {"origin": "a", "edges": edges("bc", "ab", "ca")}
    assert run("tour", ring) == {**SOLVED, "value": 1, "cost": 3, "tour": [1, 0, 2]}
    assert run("circulation", ring)["flow"] == [1, 1, 1]


def test_the_objective_is_passed_on():
    graph = DIAMOND | {"edges": edges("sa", "bt") + edges("ab", cost=9, lower=0)}
    graph["edges"] += edges("at", "sb", cost=0, lower=0)
    answers = [run("paths", graph, objective) for objective in ("count-cost", "cost")]
    assert [(answer["value"], answer["cost"]) for answer in answers] == [(1, 11), (2, 2)]


def test_undirected_edges_and_node_attributes():
    graph = {"origin": 1, "edges": edges((1, 2), directed=False), "nodes": [{"id": 2, "cost": 5}]}
    assert run("tour", graph) == {**SOLVED, "value": 1, "cost": 7, "tour": [0, 0]}
    assert run("circulation", graph)["backward"] == [1]
    assert run("eulerian", graph)["added"] in ([[1, 2]], [[2, 1]])


def test_witnesses():
    graph = {"supply": {"1": 2.5, "3": -2.5}, "edges": edges((1, 2)) + edges((2, 3), upper=0)}
    answer = run("witness", graph)
    assert (answer["feasible"], answer["witness"], answer["needed"]) == (False, [1, 2], 2.5)
    assert run("witness", graph | {"edges": edges((1, 3))}) == SOLVED
    answer = run("flow", DIAMOND | {"edges": edges("sa", "ab", "bt", "at", upper=1)})
    assert (answer["feasible"], answer["witness"], answer["kind"]) == (False, ["a"], "inflow")


def test_curves_and_dijoins():
    graph = DIAMOND | {"edges": edges("st", upper=2, cost=-1) + edges("st", cost=3)}
    segments = [{"length": 2, "unit_cost": -1}, {"length": None, "unit_cost": 3}]
    assert run("cost-curve", graph) == {**SOLVED, "segments": segments}
    graph = {"edges": edges("ab", cost=3) + edges("ab", cost=2)}
    cuts = [{"nodes": ["a"], "edges": [0, 1], "weight": 2}]
    assert run("dijoin", graph) == {**SOLVED, "cost": 2, "edges": [1], "cuts": cuts}
    assert sum(dijoin["weight"] for dijoin in run("dijoin-packing", graph)["dijoins"]) == 2.5
    assert run("dijoin", {"edges": edges("ab", "cd")})["feasible"] is False


def test_unproved_and_undecided_answers_say_so():
    pairs = [(u, v) for u in range(4) for v in range(4) if u != v]
    graph = {"origin": 0, "edges": edges(*pairs, lower=0) + edges((1, 1), (2, 2), (3, 3))}
    answer = run("tour", graph, "cost", 0)
    assert answer["cost_bound"] < answer["cost"]
    assert (answer["feasible"], answer["optimal"]) == (True, False)
    bipartite = [(u, v) for u in range(2) for v in range(2, 5)]
    graph = {
        "origin": 0,
        "edges": edges(*bipartite, lower=0, upper=1, directed=False),
        "nodes": [{"id": node, "lower": 1} for node in range(5)],
    }
    assert run("tour", graph, "cost", 0)["feasible"] is None


def test_decimals_are_exact():
    text = '{"source": 0, "sink": 1, "edges": [{"from": 0, "to": 1, "lower": 3.0, "cost": %s}]}'
    assert '"cost": 0.3,' in dumps(solve("flow", text % "0.1"))
    assert solve("flow", text % "1e-300")["cost"] == Fraction(3, 10**300)
    assert dumps([Fraction(-1, 8), Fraction(10), 10**30]) == f"[-0.125, 10, {10**30}]"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_encodings(encoding):
    text = json.dumps({"edges": edges("éü")}, ensure_ascii=False)
    assert solve("eulerian", text.encode(encoding))["added"] == [["ü", "é"]]
    assert solve("eulerian", "\ufeff" + text)["feasible"]


def loop(fields):
    return '{"origin": 0, "edges": [{"from": 0, "to": 0}, {"from": 0, "to": 0, ' + fields + "}]}"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{\n"edges": [}', "line 2, column 11"),
        (b'{"edges": "\xff"}', "byte 11"),
        ("[]", "must be a JSON object"),
        ("{}", "has no 'edges'"),
        ('{"edges": {}}', "'edges' must be a list"),
        ('{"edges": []}', "needs 'origin'"),
        ('{"edges": [], "origin": "o"}', "the origin 'o' is not a node"),
        ('{"edges": [{"from": 1}]}', "edge 0 has no 'to'"),
        ('{"edges": [{"from": true, "to": 1}]}', "edge 0: 'from' must name a node"),
        ('{"edges": [], "nodes": [1, 1]}', r"nodes\[1\]: node 1 is listed twice"),
        (loop('"uper": 1'), "edge 1 has an unknown key 'uper'; did you mean 'upper'"),
        (loop('"cost": 1, "cost": 2'), "'cost' occurs twice"),
        (loop('"cost": 1e999999'), "edge 1 .*fewer than 400 digits"),
        (loop('"cost": 1e-999999999'), "edge 1 .*fewer than 400 digits"),
        (loop('"cost": NaN'), "edge 1 .*finite"),
        (loop('"lower": 1000000000000000000'), "too long to list.*edge 1"),
        pytest.param(loop('"cost": ' + "9" * 5000), "edge 1 .*400 digits", id="long number"),
        pytest.param("[" * 200_000, "nested too deeply|invalid JSON", id="deep"),
    ],
)
def test_bad_input_names_the_place(text, message):
    with pytest.raises(InputError, match=message):
        solve("tour", text)


ODD_VALUES = [
    *["null", "true", "false", "[]", "{}", '"x"', '""', '"\\ud800"', "[[1]]", '{"a": 1}'],
    *["0", "1", "2", "-1", "0.5", "-0.0", "2.0", "1e18", "1000000000000000001", "1e399", "1e-399"],
    *["1e999999", "1e-999999", "1e99999999999999999999999", "NaN", "Infinity", "-Infinity"],
]


def mutated(rng):
    graph = {
        "source": 0,
        "sink": 1,
        "origin": 0,
        "supply": {"0": 2, "1": -2},
        "nodes": [{"id": 2}],
        "edges": edges((0, 1), (0, 2), (2, 1), *[rng.choices(range(3), k=2) for _ in range(2)]),
    }
    for _ in range(rng.randint(0, 3)):
        key = rng.choice(["lower", "upper", "cost"] * 3 + ["from", "directed"])
        rng.choice(graph["edges"] + graph["nodes"])[key] = "?"
    if rng.random() < 0.3:
        rng.choice(graph["edges"])["directed"] = False
    if rng.random() < 0.15:
        target = rng.choice([graph, graph["supply"]])
        target[rng.choice(list(target))] = "?"
    text = json.dumps(graph)
    while '"?"' in text:
        text = text.replace('"?"', rng.choice(ODD_VALUES), 1)
    data = bytearray(text.encode())
    if rng.random() < 0.1:
        data[rng.randrange(len(data))] = rng.randrange(256)
    return bytes(data)


@pytest.mark.parametrize("problem", PROBLEMS)
def test_mutated_input_gives_an_answer_or_an_input_error(problem):
    rng = random.Random(problem)
    answers = 0
    for _ in range(400):
        try:
            answer = solve(problem, mutated(rng), rng.choice(["count", "count-cost", "cost"]))
        except InputError:
            continue
        assert json.loads(dumps(answer), parse_float=Fraction) == answer
        answers += 1
    assert answers > 40
