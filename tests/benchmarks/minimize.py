"""`pathcover minimize` on published suites: tests and time before and after.

    python tests/benchmarks/minimize.py [SUITE...] [--work DIR]

Needs pip and uv. Each selection is run anew as `pytest @FILE`. Fails if that does not pass, or
misses an edge that the whole suite's passing tests take.
"""

import argparse
import json
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from running import REPOSITORY, measure
from suites_environment import TIMEOUT, Broken, Environment, uv
from suites_table import SUITES

DEFAULT = "flask", "flask-wtf", "jinja2", "marshmallow", "pluggy"
ROW = "{:13}{:6}{:>7}{:>7}{:>7}{:>8}{:>9}{:>7}{:>6}{:>9}{:>8}{:>8}{:>6}{:>8}"
HEADING = ROW.format(
    *("suite", "by", "tests", "kept", "added", "bound", "optimal", "edges", "lost", "failing"),
    *("CPU s", "after", "runs", "own s"),
)


def missing_edges(files):
    """What a JSON report lacks, in the fields of `unreliable` and then the column."""
    return [
        (name, function["name"], edge["line"], edge["code"], edge["outcome"], edge["column"])
        for name, file in files.items()
        for function in file["functions"]
        for edge in function["missing"]
    ]


def covered(files):
    return sum(f["covered"] or 0 for file in files.values() for f in file["functions"])


def with_selection(environment, file):
    """The same environment, with the selection in place of the suite's paths."""
    suite = environment.suite
    options = [w for w in shlex.split(suite.arguments) if not (environment.project / w).exists()]
    arguments = shlex.join([*options, f"@{file}"])
    return Environment(suite._replace(arguments=arguments), environment.folder)


def minimize(environment, by, data):
    """Return the JSON report, the file of ids, the cost, and how often pytest was run."""
    report, ids = (environment.folder / f"{by}.{ending}" for ending in ("json", "txt"))
    command = [environment.python, "-m", "pytest_pathcover", "minimize", "--allow-partial"]
    command += [f"--by={by}", f"--data={data}", f"--out={ids}", f"--report=json:{report}"]
    with environment.log(by).open("w") as log:
        streams = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": log}
        status, cost = measure(
            command, environment.project, environment.variables, TIMEOUT, **streams
        )
    if status not in (0, 1):
        raise Broken(f"minimize ended with status {status}; see {environment.log(by)}")
    runs = environment.log(by).read_text().count("verifying:")
    return json.loads(report.read_text()), ids, cost, runs


def compare(environment):
    """Print a row for each objective, and return whether nothing was lost."""
    environment.plain()  # it writes the .pyc files
    environment.ours("whole")
    whole, before = environment.report("whole"), environment.plain()
    data = (environment.project / ".pathcover").rename(environment.folder / "whole.data")
    passed = True
    for by in "count", "time":
        found, ids, cost, runs = minimize(environment, by, data)
        selected = with_selection(environment, ids)
        measured, after = selected.ours("selected"), selected.plain()
        gone = set(missing_edges(selected.report("selected"))) - set(missing_edges(whole))
        excused = {tuple(edge.values()) for edge in found["unreliable"]}
        lost = [edge for edge in gone if edge[:-1] not in excused]
        cells = (
            *(environment.suite.name, by, len(before.outcomes), len(after.outcomes)),
            *(len(found["added"]), f"{found['lower_bound']:g}", str(found["optimal"])),
            *(covered(whole), len(lost), len(gone) - len(lost)),
            *(f"{before.cost.cpu:.1f}", f"{after.cost.cpu:.1f}", runs, f"{cost.cpu:.1f}"),
        )
        print(ROW.format(*cells), *lost, flush=True)
        passed &= not (lost or measured.status or after.status)
    return passed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("names", nargs="*", metavar="SUITE", help=f"default: {' '.join(DEFAULT)}")
    parser.add_argument("--work", type=Path, help="keep environments and logs here")
    options = parser.parse_args()
    suites = {suite.name: suite for suite in SUITES}
    if unknown := sorted(set(options.names) - suites.keys()):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(suites)}")
    failed = []
    with tempfile.TemporaryDirectory() as scratch:
        work = (options.work or Path(scratch)).resolve()
        uv("build", "--wheel", "--out-dir", scratch, REPOSITORY)
        (wheel,) = Path(scratch).glob("*.whl")
        print(HEADING, flush=True)
        for name in options.names or DEFAULT:
            environment = Environment(suites[name], work / name)
            try:
                environment.install(sys.executable, wheel, work / "sdists")
                failed += [] if compare(environment) else [name]
            except Broken as error:
                print(f"{name}: {error}")
                failed.append(name)
    if failed:
        sys.exit(f"Failed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
