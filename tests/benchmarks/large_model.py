"""Time `pathcover tour`, start-up included, on a generated GraphWalker model.

Usage: python tests/benchmarks/large_model.py [STATES TRANSITIONS [BOOLEANS]]

With boolean variables, the tours are replayed here, and it fails past 30 s of CPU time or 1 GB.
"""

import json
import random
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

RUNS = 5
MAX_SECONDS, MAX_BYTES = 30, 10**9


def generate(states, transitions):
    """A ring, so that a closed tour exists, with random chords and one start transition."""
    rng = random.Random(0)
    ends = [(n, (n + 1) % states) for n in range(states)]
    ends += [rng.choices(range(states), k=2) for _ in range(transitions - states - 1)]
    edges = [
        {"id": f"e{n}", "sourceVertexId": f"n{source}", "targetVertexId": f"n{target}"}
        for n, (source, target) in enumerate(ends)
    ]
    model = {
        "startElementId": "start",
        "vertices": [{"id": f"n{n}", "name": f"v_{n}"} for n in range(states)],
        "edges": [{"id": "start", "targetVertexId": "n0"}, *edges],
    }
    return {"models": [model]}


def add_guards(model, booleans):
    """A third of the edges set or flip a variable, and a third of the chords test one or two."""
    rng, names = random.Random(1), [f"b{n}" for n in range(booleans)]
    model["actions"] = [f"{name} = false;" for name in names]
    guarded, free = [], defaultdict(list)
    for number, edge in enumerate(model["edges"][1:]):
        name, term = rng.choice(names), None
        if rng.random() < 1 / 3:
            term = rng.choice(["true", "false", f"!{name}"])
            edge["actions"] = [f"{name} = {term};"]
        if number >= len(model["vertices"]) and rng.random() < 1 / 3:
            guarded.append(edge)
        else:
            free[edge["sourceVertexId"]].append((edge["targetVertexId"], name, term))

    # Each guard holds for some values that the unguarded edges lead to, so a tour exists.
    found, true_at = [("n0", frozenset())], defaultdict(list)
    for vertex, true in found:
        if true not in true_at[vertex]:
            true_at[vertex].append(true)
            for target, name, term in free[vertex]:
                after = {None: true, "true": true | {name}, "false": true - {name}}
                found.append((target, after.get(term, true ^ {name})))
    for edge in guarded:
        true = rng.choice(true_at[edge["sourceVertexId"]])
        tested = rng.sample(names, min(rng.randint(1, 2), booleans))
        terms = [name if name in true else f"!{name}" for name in tested]
        edge["guard"] = rng.choice([" && ", " || "]).join(terms)


def replay(model, tours):
    """Assert that the tours obey the guards of `add_guards`, and take every edge."""
    edges = {edge["id"]: edge for edge in model["edges"]}
    assert {id for tour in tours for id in tour} == edges.keys()
    values = {"true": True, "false": False}

    def value(term):
        return values[term.lstrip("!")] != term.startswith("!")

    def perform(element):
        for action in element.get("actions", ()):
            name, term = action.rstrip(";").split(" = ")
            values[name] = value(term)

    for tour in tours:
        vertex = None
        perform(model)
        for edge in map(edges.get, tour):
            assert edge.get("sourceVertexId") == vertex
            options = edge.get("guard", "true").split(" || ")
            assert any(all(map(value, option.split(" && "))) for option in options)
            perform(edge)
            vertex = edge["targetVertexId"]


def main(states=787, transitions=1550, booleans=0):
    document = generate(states, transitions)
    if booleans:
        add_guards(document["models"][0], booleans)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        path.write_text(json.dumps(document))
        command = [sys.executable, "-m", "pytest_pathcover", "tour", path, "--report=json"]
        seconds = []
        for _ in range(RUNS):
            began = time.perf_counter()
            answer = json.loads(subprocess.check_output(command, cwd=folder))
            seconds.append(time.perf_counter() - began)
    print(
        f"{states} states, {transitions} transitions: {answer['steps']} steps, "
        f"optimal {answer['optimal']}, median {statistics.median(seconds):.2f} s of {RUNS} runs"
    )
    if booleans:
        replay(document["models"][0], answer["tours"])
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        cpu = (usage.ru_utime + usage.ru_stime) / RUNS
        peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        print(
            f"{booleans} booleans: {answer['restarts']} restarts, lower bound "
            f"{answer.get('cost_bound', answer['cost'])}, {cpu:.1f} s of CPU, {peak / 1e6:.0f} MB"
        )
        if cpu >= MAX_SECONDS or peak >= MAX_BYTES:
            sys.exit(f"over the target of {MAX_SECONDS} s and {MAX_BYTES / 1e9:g} GB")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
