"""Time `pathcover tour`, start-up included, on a generated GraphWalker model.

Usage: python tests/benchmarks/large_model.py [STATES TRANSITIONS]
"""

import json
import random
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

RUNS = 5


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


def main(states=787, transitions=1550):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.json")
        path.write_text(json.dumps(generate(states, transitions)))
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


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
