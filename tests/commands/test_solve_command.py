import json
import subprocess
import sys

import pytest

DIAMOND = {
    "source": "s",
    "sink": "t",
    "edges": [
        {"from": "s", "to": "a"},
        {"from": "a", "to": "t", "cost": 0.1},
        {"from": "a", "to": "t", "cost": 0.2},
    ],
}


def test_prints_one_exact_json_object(workspace):
    workspace.write({"g.json": json.dumps(DIAMOND)})
    answer = json.loads(workspace.pathcover("solve", "flow", "g.json").stdout)
    assert answer == {"feasible": True, "optimal": True, "value": 2, "cost": 2.3, "flow": [2, 1, 1]}


def test_reads_standard_input_and_obeys_the_objective(workspace):
    edges = [("s", "a", 1, 1), ("a", "t", 1, 1), ("s", "t", 1, 1), ("t", "s", 0, 9)]
    keys = "from", "to", "lower", "cost"
    graph = {**DIAMOND, "edges": [dict(zip(keys, edge, strict=True)) for edge in edges]}
    command = [sys.executable, "-m", "pytest_pathcover", "solve", "paths", "-"]
    for options, expected in ([], (1, 12)), (["--objective", "cost"], (2, 3)):
        done = subprocess.run(
            command + options,
            input=json.dumps(graph).encode("utf-16"),
            cwd=workspace.root,
            capture_output=True,
            check=True,
        )
        answer = json.loads(done.stdout)
        assert (answer["value"], answer["cost"]) == expected


def test_an_infeasible_problem_exits_with_1(workspace):
    workspace.write({"g.json": json.dumps({**DIAMOND, "origin": "s"})})
    answer = json.loads(workspace.pathcover("solve", "tour", "g.json", status=1).stdout)
    assert answer["feasible"] is False
    assert answer["witness"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["g.json"], "g.json: invalid JSON at line 1, column 2"),
        (["absent.json"], "cannot read absent.json: No such file"),
        (["g.json", "--time-limit=nan"], "--time-limit must be 0 or more seconds"),
    ],
)
def test_bad_input_exits_with_2(workspace, arguments, message):
    workspace.write({"g.json": "{"})
    done = workspace.pathcover("solve", "flow", *arguments, status=2)
    assert message in done.stderr
    assert not done.stdout
