"""What measuring costs, beside the peers in one run.

    python tests/benchmarks/overhead.py [suites] [off] [plan] [scaling] [--runs N] [--work DIR]

Installs this checkout, the peers and three projects' sdists into a temporary environment. Each
round runs every tool once. A figure is the median, and the range, of the rounds' ratios of CPU
time, children included.
"""

import argparse
import shutil
import statistics
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from running import ENVIRONMENT, REPOSITORY, measure, unpack_sdist

SUITES = {"sqlparse": "0.6.1", "tomlkit": "0.15.3", "more_itertools": "11.2.1"}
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


def spread(costs, peers, field):
    pairs = zip(costs, peers, strict=True)
    ratios = sorted(getattr(cost, field) / getattr(peer, field) for cost, peer in pairs)
    return f"{statistics.median(ratios):.2f}x ({ratios[0]:.2f} to {ratios[-1]:.2f})"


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
            print(f"  (not all passed in: {' '.join(map(str, arguments[:8]))})")
        return cost

    def compare(self, folder, commands, runs=None):
        """The costs of each command in each round. One named "cold..." starts without our cache."""
        costs = {name: [] for name in commands}
        for _ in range(runs or self.runs):
            for name, arguments in commands.items():
                costs[name].append(self.once(folder, arguments, cold=name.startswith("cold")))
        return costs

    def suites(self, names=SUITES):
        print("\nCPU time against plain pytest")
        for name in names:
            folder = self.work / f"{name}-{SUITES[name]}"
            if not folder.exists():
                unpack_sdist(self.python, name, SUITES[name], self.work, self.work)
            ours = *PYTEST, "--pathcover", f"--pathcover-source={name}"
            slipcover = "-m", "slipcover", "--branch", "--source", name, *PYTEST
            self.once(folder, (*PYTEST, "--collect-only"))  # writes the .pyc files
            cov = *PYTEST, f"--cov={name}", "--cov-branch"
            single = self.compare(folder, {"cold": ours, "pytest-cov": cov}, 1)
            costs = self.compare(folder, {"plain": PYTEST, "warm": ours, "SlipCover": slipcover})
            plain = costs.pop("plain")
            seconds = statistics.median(cost.cpu for cost in plain)
            ratios = [f"{what} {spread(found, plain, 'cpu')}" for what, found in costs.items()]
            ratios += [f"{what} {cost.cpu / seconds:.2f}x" for what, (cost,) in single.items()]
            print(f"  {name} ({seconds:.1f} s): {', '.join(ratios)}", flush=True)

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
        as_json = *ours, "--report", "json:plan.json"
        commands = {"coverage.py": ("-c", PARSE_FOR_ARCS, *modules), "cold": ours, "warm": ours}
        commands |= {"cold, JSON": as_json, "warm, JSON": as_json}
        costs = self.compare(self.project("plan", files=0, tests=0), commands)
        peer = costs.pop("coverage.py")
        seconds = statistics.median(cost.wall for cost in peer)
        print(f"\nPlan of {len(modules)} standard modules, against coverage.py's {seconds:.1f} s")
        for name, found in costs.items():
            print(f"  {name}: wall {spread(found, peer, 'wall')}, CPU {spread(found, peer, 'cpu')}")

    def scaling(self):
        print("\nScaling: CPU time over plain pytest's, and peak memory")
        for files, tests in (100, 2000), (1000, 20_000):
            folder = self.project(f"scale-{files}-{tests}", files, tests)
            self.once(folder, (*PYTEST, "--collect-only"))  # writes the .pyc files
            ours = *PYTEST, "--pathcover"
            costs = self.compare(folder, {"plain": PYTEST, "cold": ours, "warm": ours}, 1)
            (plain,) = costs.pop("plain")
            extra = ", ".join(
                f"{name} +{cost.cpu - plain.cpu:.1f} s in {cost.megabytes:.0f} MB"
                for name, (cost,) in costs.items()
            )
            size = f"{files * 1000:,} lines, {tests:,} tests"
            print(f"  {size} ({plain.cpu:.0f} s, {plain.megabytes:.0f} MB): {extra}", flush=True)
        folder = self.project("loop", files=1, tests=0)
        self.once(folder, ("-m", "pytest_pathcover", "plan"))  # fills the cache
        for turns in 10, 100_000_000:
            test = f"from app.m0 import f0\ndef test(): f0(range({turns}), 5, 1)"
            (folder / "test_loop.py").write_text(test)
            cost = self.once(folder, (*PYTEST, "--pathcover"))
            print(f"  a loop of {turns:,} iterations: {cost.megabytes:.1f} MB")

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
