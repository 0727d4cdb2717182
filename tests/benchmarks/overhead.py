"""What measuring costs, beside the peers in one run.

    python tests/benchmarks/overhead.py [PART ...] [--runs N] [--work DIR]

The parts are `suites` (or one suite's name), `off`, `plan` and `scaling` (or `million`, its row of
a million lines and 2,000 tests). Tables are printed as Markdown.

Installs this checkout, the peers and three projects' sdists into a temporary environment. Each
round runs every tool once, and every other round in reverse order. A figure is the median, and the
range, of the rounds' ratios of CPU time, children included.
"""

import argparse
import os
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from running import ENVIRONMENT, REPOSITORY, measure, unpack_sdist

SUITES = {"sqlparse": "0.6.1", "tomlkit": "0.15.3", "more_itertools": "11.2.1"}
#: Files of 1,000 lines, and tests.
MILLION = 1000, 2000
SIZES = (100, 2000), MILLION, (1000, 20_000)
PYTHON = "{}.{}".format(*sys.version_info)
PEERS = "pytest-cov", "slipcover", "pyyaml"  # tomlkit's tests need the last
PYTEST = "-m", "pytest", "-q", "-p", "no:cacheprovider"
TIME_PYTEST = """
import pytest, sys, time
started = time.process_time()
pytest.main(["-q", "-p", "no:cacheprovider"])
print(time.process_time() - started, file=sys.stderr)
"""
PARSE_FOR_ARCS = """
import coverage, sys
data = coverage.Coverage(data_file=None, branch=True, config_file=False)
data.get_data().add_arcs({path: [(-1, 1)] for path in sys.argv[1:]})
for path in sys.argv[1:]:
    data.branch_stats(path)
"""
FUNCTION = '''
def f{n}(items, limit, scale=None):
    """Twenty lines with a loop, a handler and a few conditions."""
    total = {salt}
    if scale is None or limit < 0:
        raise ValueError("bad arguments")
    for item in items:
        if item > limit:
            continue
        try:
            total += scale // item
        except ZeroDivisionError:
            total -= {n}
    if total > 100:
        return "large"
    # An ordinary share of comments
    # and blank lines.

    return total

'''


def ratios(costs, peers, field="cpu"):
    pairs = zip(costs, peers, strict=True)
    return sorted(getattr(cost, field) / getattr(peer, field) for cost, peer in pairs)


def spread(costs, peers, field="cpu"):
    found = ratios(costs, peers, field)
    return f"{statistics.median(found):.2f}x ({found[0]:.2f} to {found[-1]:.2f})"


def row(*cells):
    print(f"| {' | '.join(cells)} |", flush=True)


def table(title, *columns):
    print(f"\n{title}\n")
    row(*columns)
    print("|---" * len(columns) + "|")


class Bench:
    def __init__(self, work, runs):
        self.work, self.runs = work, runs
        self.python = str(work / "venv/bin/python")
        if not Path(self.python).exists():
            subprocess.run([sys.executable, "-m", "venv", work / "venv"], check=True)
            self.pip("install", *PEERS, REPOSITORY)
        else:
            self.pip("uninstall", "-y", "pytest-pathcover")
            self.pip("install", REPOSITORY)

    def pip(self, *arguments):
        command = self.python, "-m", "pip", "-q", *arguments
        subprocess.run(command, check=True, capture_output=True)

    def once(self, folder, arguments, cold=False):
        if cold:
            shutil.rmtree(folder / ".pathcover_cache", ignore_errors=True)
        status, cost = measure([self.python, *arguments], folder, stdout=subprocess.DEVNULL)
        if status:
            print(f"not all passed in: {' '.join(map(str, arguments[:8]))}", file=sys.stderr)
        return cost

    def compare(self, folder, commands, runs=None):
        """The costs of each command in each round. One named "Cold..." starts without our cache."""
        costs, order = {name: [] for name in commands}, list(commands)
        for _ in range(runs or self.runs):
            for name in order:
                costs[name].append(self.once(folder, commands[name], name.startswith("Cold")))
            order.reverse()  # so that a machine which grows slower favours nobody
        return costs

    def suites(self, names=SUITES):
        table(
            f"CPU time against plain pytest: {self.runs} rounds, or one for Cold and pytest-cov",
            *("Suite", "Python", "Plain", "Warm", "SlipCover", "Warm against SlipCover"),
            *("Cold", "pytest-cov"),
        )
        medians = [self.suite(name) for name in names]
        print(f"\nThe median suite, warm: {statistics.median(medians):.2f}x")

    def suite(self, name):
        folder = self.work / f"{name}-{SUITES[name]}"
        if not folder.exists():
            unpack_sdist(self.python, name, SUITES[name], self.work, self.work)
        ours = *PYTEST, "--pathcover", f"--pathcover-source={name}"
        slipcover = "-m", "slipcover", "--branch", "--source", name, *PYTEST
        self.once(folder, (*PYTEST, "--collect-only"))  # writes the .pyc files
        cov = *PYTEST, f"--cov={name}", "--cov-branch"
        single = self.once(folder, ours, cold=True), self.once(folder, cov)
        commands = {"plain": PYTEST, "warm": ours, "SlipCover": slipcover}
        plain, warm, peer = self.compare(folder, commands).values()
        seconds = statistics.median(cost.cpu for cost in plain)
        row(
            *(f"{name} {SUITES[name]}", PYTHON, f"{seconds:.1f} s"),
            *(spread(warm, plain), spread(peer, plain), spread(warm, peer)),
            *(f"{cost.cpu / seconds:.2f}x" for cost in single),
        )
        return statistics.median(ratios(warm, plain))

    def off(self):
        folder = self.project("off", files=1, tests=1)
        (entry_point,) = self.work.glob("venv/lib/*/*/pytest_pathcover-*/entry_points.txt")
        hidden = entry_point.with_suffix(".hidden")

        def seconds():
            command = self.python, "-c", TIME_PYTEST
            done = subprocess.run(command, cwd=folder, env=ENVIRONMENT, capture_output=True)
            return float(done.stderr)

        installed, absent = [], []
        for _ in range(15 * self.runs):  # a small difference needs many runs
            installed.append(seconds())
            entry_point.rename(hidden)
            try:
                absent.append(seconds())
            finally:
                hidden.rename(entry_point)
        print(f"\nInstalled but off: {1000 * (min(installed) - min(absent)):+.0f} ms")

    def plan(self):
        modules = sorted(map(str, Path(sysconfig.get_path("stdlib")).glob("*.py")))
        ours = "-m", "pytest_pathcover", "plan", *modules
        folder, parse = self.project("plan", files=0, tests=0), ("-c", PARSE_FOR_ARCS, *modules)
        table(
            f"A plan of {len(modules)} standard modules of Python {PYTHON} against coverage.py's "
            f"parser: {self.runs} rounds, {os.cpu_count()} cores",
            *("Report", "Run", "coverage.py", "Wall time", "CPU time"),
        )
        for report, command in ("Terminal", ours), ("JSON", (*ours, "--report", "json:plan.json")):
            # In either order, the warm run finds the cache of the latest cold one.
            costs = self.compare(folder, {"Cold": command, "peer": parse, "Warm": command})
            peer = costs.pop("peer")
            seconds = f"{statistics.median(cost.wall for cost in peer):.1f} s"
            for name, found in costs.items():
                row(report, name, seconds, spread(found, peer, "wall"), spread(found, peer))

    def million(self):
        self.sizes([MILLION])

    def sizes(self, sizes):
        table(
            f"Python {PYTHON}, one run: the time added to plain pytest's, and the peak memory",
            *("Lines", "Tests", "Plain pytest", "Warm", "Cold", "Cold, wall time"),
        )
        for files, tests in sizes:
            folder = self.project(f"scale-{files}-{tests}", files, tests)
            self.once(folder, (*PYTEST, "--collect-only"))  # writes the .pyc files
            plain = self.once(folder, PYTEST)
            cold, warm = (self.once(folder, (*PYTEST, "--pathcover")) for _ in range(2))
            row(
                *(
                    f"{files * 1000:,}",
                    f"{tests:,}",
                    f"{plain.cpu:.0f} s, {plain.megabytes:.0f} MB",
                ),
                *(f"+{c.cpu - plain.cpu:.1f} s, {c.megabytes:.0f} MB" for c in (warm, cold)),
                f"+{cold.wall - plain.wall:.1f} s",
            )

    def scaling(self):
        self.sizes(SIZES)
        print()
        folder = self.project("loop", files=1, tests=0)
        self.once(folder, ("-m", "pytest_pathcover", "plan"))  # fills the cache
        for turns in 10, 100_000_000:
            test = f"from app.m0 import f0\ndef test(): f0(range({turns}), 5, 1)"
            (folder / "test_loop.py").write_text(test)
            cost = self.once(folder, (*PYTEST, "--pathcover"))
            print(f"A loop of {turns:,} iterations: {cost.megabytes:.1f} MB")

    def project(self, name, files, tests):
        """Modules of 1,000 lines, all imported, and tests that each call one function."""
        folder = self.work / name
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "app").mkdir(parents=True)
        (folder / "pyproject.toml").touch()
        for file in range(files):
            functions = (FUNCTION.format(n=n, salt=file) for n in range(50))
            (folder / f"app/m{file}.py").write_text("".join(functions))
        for first in range(0, tests, 100):
            lines = []
            for n in range(first, min(first + 100, tests)):
                call = f"app.m{n % files}.f{n // files % 50}([{n % 7}], {n % 3}, 1)"
                lines += f"import app.m{n % files}", f"def test_{n}(): {call}"
            (folder / f"test_{first}.py").write_text("\n".join(lines))
        return folder


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", default=["suites", "off", "plan", "scaling"])
    parser.add_argument("--runs", type=int, default=5)
    parser.add_argument("--work", type=Path, help="a folder to keep and use again")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        work = (arguments.work or Path(scratch)).resolve()
        work.mkdir(parents=True, exist_ok=True)
        bench = Bench(work, arguments.runs)
        for part in arguments.parts:
            if part in SUITES:
                bench.suites([part])
            else:
                getattr(bench, part)()


if __name__ == "__main__":
    main()
