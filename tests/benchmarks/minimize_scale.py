"""`pathcover minimize --no-verify` on made-up data of 50,000 tests over 200,000 edges.

    python tests/benchmarks/minimize_scale.py [RUN...] [--work DIR]

Fails if a run takes over 60 s of CPU time or 2 GB, or if a selection misses an edge. The graphs
are in the cache, as they are after the run that records the data.
"""

import argparse
import json
import random
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

from running import measure

from pytest_pathcover.cfg.source import digest
from pytest_pathcover.project.project import Project
from pytest_pathcover.record import datafile
from pytest_pathcover.record.recording import FileRecord, Recording
from pytest_pathcover.record.runs import Invocation, Outcome, Result, Run

TESTS, EDGES, FILES = 50_000, 200_000, 200
FILES_A_TEST, CALLS_A_FILE = 4, 8
MOST_SECONDS, MOST_MEGABYTES = 60, 2048
RUNS = {"count": (0, "--by=count"), "time": (1, "--by=time"), "within": (1, "--within=10")}
FUNCTION = "def f{}(x):\n" + "".join(f"    if x == {n}:\n        print(x)\n" for n in range(5))


def write_source(root):
    names = [f"big/m{number}.py" for number in range(FILES)]
    (root / "big").mkdir(parents=True, exist_ok=True)
    (root / "pyproject.toml").write_text("")
    (root / "big/__init__.py").write_text("")
    (root / "test_big.py").write_text("")
    for name in names:
        (root / name).write_text("".join(map(FUNCTION.format, range(50))))
    project = Project(root, "condition")
    project.prepare(names)
    return {name: project.graphs(name) for name in names}


def record(graphs, skew):
    """Each call hits about half of a function's sites. With `skew` 0, no code is more popular."""
    rng, run = random.Random(0), Run(Invocation(), digests={"test_big.py": digest(b"")})
    files = {name: FileRecord(graph.digest, graph.sites) for name, graph in graphs.items()}
    weights = list(accumulate((rank + 1) ** -skew for rank in range(FILES)))
    names = list(files)
    for number in range(TESTS):
        test = f"test_big.py::test_{number}"
        run.results[test] = Result(Outcome.PASSED, 1 + int(rng.lognormvariate(4, 1.5)))
        for name in set(rng.choices(names, cum_weights=weights, k=FILES_A_TEST)):
            hits = 0
            for function in rng.sample(graphs[name].functions, CALLS_A_FILE):
                width = function.end_probe - function.first_probe
                hits |= rng.getrandbits(width) << function.first_probe
            files[name].add(hits, test)
    return Recording("condition", files, runs=[run], source=["big"])


def misses_a_site(recording, tests):
    everything = [record.taken() for record in recording.files.values()]
    left_out = recording.runs[0].results.keys() - set(tests)
    copies = [FileRecord("", (), dict(record.hits)) for record in recording.files.values()]
    for copy in copies:
        copy.forget(left_out)
    return [copy.taken() for copy in copies] != everything


def run(root, graphs, skew, *options):
    recording = record(graphs, skew)
    datafile.write(recording, root / ".pathcover")
    command = sys.executable, "-m", "pytest_pathcover", "minimize", "--no-verify", *options
    with (root / "log").open("w") as log:
        status, cost = measure([*command, "--report=json:found.json"], root, stderr=log)
    if status:
        sys.exit((root / "log").read_text())
    found = json.loads((root / "found.json").read_text())
    assert found["before"]["edges"] >= 0.99 * EDGES, found["before"]
    print(
        f"skew {skew} {' '.join(options):13} {found['after']}, "
        f"bound {found['lower_bound'] or found['upper_bound']}, optimal {found['optimal']}; "
        f"{cost.cpu:.0f} s CPU, {cost.wall:.0f} s wall, {cost.megabytes:.0f} MB",
        flush=True,
    )
    is_sound = found["within"] or not misses_a_site(recording, found["tests"])
    return is_sound and cost.cpu <= MOST_SECONDS and cost.megabytes <= MOST_MEGABYTES


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="RUN", help=f"default: {' '.join(RUNS)}")
    parser.add_argument("--work", type=Path, help="keep the project here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        root = (options.work or Path(scratch)).resolve()
        graphs = write_source(root)
        passed = [run(root, graphs, *RUNS[name]) for name in options.names or RUNS]
    if not all(passed):
        sys.exit("Failed")


if __name__ == "__main__":
    main()
