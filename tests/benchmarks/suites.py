"""`pytest --pathcover` on published suites, beside plain pytest, coverage.py and pytest-cov.

    python tests/benchmarks/suites.py [SUITE...] [--python PYTHON] [--work DIR] [--recorders]

Needs pip and uv. Fails if a test's outcome differs from plain pytest's, or if under 99% of the
functions that coverage.py sees run are measured and hit. Costs are shown, but not judged.
"""

import argparse
import json
import sys
import tempfile
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from running import REPOSITORY, Cost
from suites_environment import Broken, Environment, Function, Run, output_of, uv
from suites_table import SUITES

LEAST_PERCENT = 99
#: How often each recorder may run before a difference between the two is believed.
RECORDER_ROUNDS = 3
ROW = "{:21}{:>6} {:>9}{:>6}{:>6}{:>8}{:>9}  {:>7}{:>7}{:>7}  {:>6}{:>6}{:>6}"
HEADING = f"{'':38}{' functions ':-^28}  {' CPU time ':-^21}  {' peak MB ':-^18}\n" + ROW.format(
    *("suite", "tests", "outcomes", "ran", "hit", "share", "left out"),
    *("plain", "ours", "cov") * 2,
)


class Reference(NamedTuple):
    """What the other tools gave. It does not depend on the checkout, so it can be kept."""

    functions: list[Function]
    plain: Run
    pytest_cov: Run

    @classmethod
    def make(cls, environment):
        functions = environment.functions_that_ran()  # first, since it writes the .pyc files
        plain = environment.plain()
        if plain.status not in (0, 1) or all(function.uncounted for function in functions):
            raise Broken(f"the suite itself does not run; see {environment.log('plain')}")
        return cls(functions, plain, environment.pytest_cov())

    @classmethod
    def load(cls, environment):
        file = environment.folder / "reference.json"
        if not file.exists():
            return None
        suite, (functions, *runs) = json.loads(file.read_text())
        if suite != list(environment.suite):
            return None
        runs = [Run(status, Cost(*cost), outcomes) for status, cost, outcomes in runs]
        return cls([Function(*fields) for fields in functions], *runs)

    def save(self, environment):
        (environment.folder / "reference.json").write_text(json.dumps([environment.suite, self]))


class Comparison(NamedTuple):
    row: str
    details: list[str]
    passed: bool


def differing_outcomes(reference, runs):
    """A line for each test that ended otherwise than under plain pytest in any of `runs`."""
    plain, lines = reference.plain, []
    for test in sorted(set(plain.outcomes).union(*(run.outcomes for run in runs.values()))):
        expected = plain.outcomes.get(test, "absent")
        found = {label: run.outcomes.get(test, "absent") for label, run in runs.items()}
        if any(outcome != expected for outcome in found.values()):
            found["pytest-cov"] = reference.pytest_cov.outcomes.get(test, "absent")
            others = "; ".join(f"{label}: {outcome}" for label, outcome in found.items())
            lines.append(f"differs: {test} (plain: {expected}; {others})")
    return lines + [
        f"differs: exit status (plain: {plain.status}; {label}: {run.status})"
        for label, run in runs.items()
        if run.status != plain.status
    ]


def why_missed(function, report):
    """Why the report does not show a function as measured and hit, or ""."""
    file = report.get(function.file)
    if file is None:
        return "its file is not in the report"
    if not file["measured"]:
        return f"not measured: {file['reason']}"
    for entry in file["functions"]:
        if (entry["line"], entry["name"].rpartition(".")[2]) == (function.line, function.name):
            if not entry["measured"]:
                return f"not measured: {entry['reason']}"
            return "" if entry["covered"] else "measured, but shown as never run"
    return "not in the report"


def gaps(report):
    """All that two recorders must agree on: what is not measured, and each missing edge."""
    found = Counter()
    for name, file in report.items():
        if not file["measured"]:
            found[name, f"not measured: {file['reason']}"] += 1
            continue
        for function in file["functions"]:
            place = f"{name}:{function['line']} {function['name']}"
            if not function["measured"]:
                found[place, f"not measured: {function['reason']}"] += 1
            for edge in function["missing"]:
                found[place, "misses `{code}` {outcome} at {line}:{column}".format(**edge)] += 1
    return found


def compare_recorders(environment, first_report):
    """Return the differences, how many gaps vary under one recorder, and a run without probes."""
    seen = {"default": [gaps(first_report)], "bytecode": []}
    for round_ in range(RECORDER_ROUNDS):
        if round_:
            environment.ours("default")
            seen["default"].append(gaps(environment.report("default")))
        run = environment.ours("bytecode", PATHCOVER_RECORDER="bytecode")
        seen["bytecode"].append(gaps(environment.report("bytecode")))
        differences, unsteady = [], 0
        for gap in sorted(set().union(*seen["default"], *seen["bytecode"])):
            default, bytecode = ({found[gap] for found in runs} for runs in seen.values())
            if len(default) > 1 or len(bytecode) > 1:
                unsteady += 1
            elif default != bytecode:
                only = "default" if max(default) > max(bytecode) else "bytecode"
                differences.append(f"recorders differ: {gap[0]}: only {only}: {gap[1]}")
        if not differences:
            break
    return differences, unsteady, run


def cost_cells(reference, warm_costs):
    plain, peer = reference.plain.cost, reference.pytest_cov.cost
    ours = Cost.least(warm_costs) if warm_costs else None
    times = [f"{cost.cpu / plain.cpu:.2f}x" if cost else "-" for cost in (ours, peer)]
    memory = [f"{cost.megabytes:.0f}" if cost else "-" for cost in (plain, ours, peer)]
    return f"{plain.cpu:.1f} s", *times, *memory


def run_all(environment, options):
    """Return the reference, and our runs by label. A new reference's runs take turns with ours."""
    reference = None if options.fresh else Reference.load(environment)
    is_new = reference is None
    if is_new:
        reference = Reference.make(environment)
        reference.save(environment)
    runs = {"cold": environment.ours("cold", cold=True)}
    for number in range(options.runs):
        if is_new and number:
            reference = reference._replace(
                plain=with_least_cost(reference.plain, environment.plain()),
                pytest_cov=with_least_cost(reference.pytest_cov, environment.pytest_cov()),
            )
            reference.save(environment)
        label = f"warm{number + 1}"
        runs[label] = environment.ours(label)
    return reference, runs


def with_least_cost(run, again):
    return run._replace(cost=Cost.least([run.cost, again.cost]))


def compare(environment, options):
    reference, runs = run_all(environment, options)
    costs = cost_cells(reference, [run.cost for label, run in runs.items() if label != "cold"])
    report = environment.report(list(runs)[-1])
    counted = [function for function in reference.functions if not function.uncounted]
    missed = [
        f"missed: {function.file}:{function.line} {function.name}: {reason}"
        for function in counted
        if (reason := why_missed(function, report))
    ]
    left_out = Counter(function.uncounted for function in reference.functions if function.uncounted)
    notes = [f"left out: {', '.join(f'{n} {why}' for why, n in left_out.items())}"] * bool(left_out)
    disagreements = []
    if options.recorders:
        disagreements, unsteady, runs["bytecode"] = compare_recorders(environment, report)
        notes.append(f"recorders: {len(disagreements)} gaps differ, {unsteady} unsteady set aside")
    differing = differing_outcomes(reference, runs)
    ran, hit = len(counted), len(counted) - len(missed)
    outcomes = f"{len(differing)} differ" if differing else "same"
    share = f"{1000 * hit // ran / 10}%"  # rounded down, so that a failure never shows 99%
    tests = len(reference.plain.outcomes)
    cells = environment.suite.name, tests, outcomes, ran, hit, share, left_out.total(), *costs
    passed = not differing and not disagreements and 100 * hit >= LEAST_PERCENT * ran
    return Comparison(ROW.format(*cells), differing + missed + disagreements + notes, passed)


def prepare(environment, options):
    reference = (not options.fresh and Reference.load(environment)) or Reference.make(environment)
    reference.save(environment)
    ran = sum(not function.uncounted for function in reference.functions)
    tests, left_out = len(reference.plain.outcomes), len(reference.functions) - ran
    cells = environment.suite.name, tests, "-", ran, "-", "-", left_out, *cost_cells(reference, [])
    return Comparison(ROW.format(*cells), [], passed=True)


def run_suites(options, work, scratch):
    """Print the table and then the details. Return the names of the suites that failed."""
    describe = "import platform; print(platform.python_version())"
    python = uv("python", "find", options.python).strip()
    version = output_of(python, "-c", describe).strip()
    uv("build", "--wheel", "--out-dir", scratch, options.checkout)
    (wheel,) = scratch.glob("*.whl")
    print(f"Python {version}\n{HEADING}", flush=True)
    comparisons = {}
    for suite in SUITES:
        if options.names and suite.name not in options.names:
            continue
        environment = Environment(suite, work / version / suite.name)
        try:
            environment.install(python, wheel, work / "sdists")
            comparison = (prepare if options.prepare else compare)(environment, options)
        except Broken as error:
            comparison = Comparison(f"{suite.name:21} broken", [str(error)], passed=False)
        print(comparison.row, flush=True)
        comparisons[suite.name] = comparison
    for name, comparison in comparisons.items():
        if comparison.details:
            print(f"\n{name}", *comparison.details, sep="\n  ")
    return [name for name, comparison in comparisons.items() if not comparison.passed]


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    add = parser.add_argument
    add("names", nargs="*", metavar="SUITE", help="default: all of suites_table.py")
    add("--python", default=sys.executable, help="the interpreter, as a path or a version")
    add("--checkout", type=Path, default=REPOSITORY, help="what to install; default: this one")
    add("--work", type=Path, help="keep environments, logs and the other tools' results here")
    add("--fresh", action="store_true", help="run the other tools again, as timing needs")
    add("--runs", type=int, default=1, help="timed runs after the cold one; 0 times nothing")
    add("--recorders", action="store_true", help="also fail if the two recorders differ")
    add("--prepare", action="store_true", help="only install, and run the other tools")
    options = parser.parse_args()
    known = [suite.name for suite in SUITES]
    if unknown := sorted(set(options.names).difference(known)):
        parser.error(f"no suite {', '.join(unknown)}; choose from {', '.join(known)}")
    return options


def main():
    options = parse_arguments()
    with tempfile.TemporaryDirectory() as scratch:
        try:
            failed = run_suites(options, (options.work or Path(scratch)).resolve(), Path(scratch))
        except Broken as error:
            sys.exit(str(error))
    if failed:
        sys.exit(f"\nFailed: {', '.join(failed)}")


if __name__ == "__main__":
    main()
