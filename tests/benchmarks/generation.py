"""Measure test generation. Installs the modules under test from PyPI into a temporary folder.

python tests/benchmarks/generation.py            the ten modules on which the peers were measured
python tests/benchmarks/generation.py further    other modules, most of them parsers or untyped
python tests/benchmarks/generation.py suites     the gaps that two projects' own suites leave
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

#: Module, requirement, and the branches that Pynguin 0.48 and CrossHair covered in 30 s.
MAIN = [
    ("humanize.number", "humanize==4.17.0", "crashed", 14),
    ("inflection", "inflection==0.6.1", 20, 19),
    ("semver.version", "semver==3.2.2", 98, 79),
    ("isodate.isoduration", "isodate==0.7.2", 6, 5),
    ("boltons.strutils", "boltons==26.2.0", 84, 128),
    ("roman", "roman==5.2", 20, 9),
    ("webcolors._html5", "webcolors==25.10.0", 19, 19),
    ("jellyfish._jellyfish", "jellyfish==0.8.9", 179, 91),
    ("stdnum.isbn", "python-stdnum==2.2", 19, 11),
    ("packaging.utils", "packaging==26.4", 9, 16),
]
FURTHER = [
    ("tomli._parser", "tomli==2.0.1"),
    ("boltons.urlutils", "boltons==26.2.0"),
    ("boltons.cacheutils", "boltons==26.2.0"),
    ("isodate.duration", "isodate==0.7.2"),
    ("packaging.specifiers", "packaging==26.4"),
    ("humanize.time", "humanize==4.17.0"),
    ("sortedcontainers.sortedlist", "sortedcontainers==2.4.0"),
    ("parse", "parse==1.20.2"),
    ("idna.core", "idna==3.10"),
    ("cssselect.parser", "cssselect==1.2.0"),
    ("schedule", "schedule==1.2.2"),
    ("yaml.scanner", "PyYAML==6.0.2"),
    ("netaddr.strategy.ipv4", "netaddr==1.3.0"),
    ("docopt", "docopt==0.6.2"),
]
SUITES = [("sqlparse", "0.6.1"), ("tomlkit", "0.15.3")]
_ROW = re.compile(r"^\S+:\d+ \S+ +(\d+) +(\d+) +(\d+) +(\d+)", re.MULTILINE)


def python(*arguments, cwd, path="", check=True):
    environment = os.environ | {"PYTHONPATH": str(path)}
    command = [sys.executable, "-P", *map(str, arguments)]
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True)
    if check and done.returncode:
        sys.exit(f"{' '.join(command)} failed:\n{done.stdout}{done.stderr}")
    return done


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def fresh(folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir(parents=True)
    return folder


def measure_module(module, requirement, options):
    site, project = options.work / "site" / requirement, fresh(options.work / module)
    if not site.exists():
        python("-m", "pip", "install", "--no-deps", "--target", site, requirement, cwd=project)
    (project / "pyproject.toml").touch()
    source = site.joinpath(*module.split("."))
    source = source / "__init__.py" if source.is_dir() else source.with_suffix(".py")
    limits = "--budget", options.budget or 30, "--seed", options.seed, "--jobs", 1, "--show", "all"
    report = python("-m", "pytest_pathcover", "generate", source, *limits, cwd=project, path=site)
    (project / "report.txt").write_text(report.stdout)
    judge = "-m", "coverage", "run", "--branch", f"--include={source}", "-m", "pytest", "-q"
    tests = python(*judge, "-p", "no:pathcover", cwd=project, path=site, check=False)
    python("-m", "coverage", "json", "-o", "coverage.json", cwd=project)
    totals = json.loads((project / "coverage.json").read_text())["totals"]
    functions = [tuple(map(int, found)) for found in _ROW.findall(report.stdout)]
    # A function that others' tests cover has no calls of its own, and would flatter the ratio.
    full = [
        (least, calls) for edges, closed, least, calls in functions if edges == closed and calls
    ]
    return (
        totals["num_branches"],
        totals["covered_branches"],
        sum(calls for *_, calls in functions),
        sum(map(int, re.findall(r"(\d+) (?:failed|error)", tests.stdout.splitlines()[-1]))),
        sum(calls for _, calls in full),
        sum(bound for bound, _ in full),
    )


def measure_modules(modules, options):
    names = ["Pynguin", "CrossHair"][: len(modules[0]) - 2]
    row("Module", "Branches", "Covered", "Tests", "Failing", "Calls / min", *names)
    row(*["---"] * (6 + len(names)))
    results = []
    for module, requirement, *peers in modules:
        if not options.only or module in options.only:
            result = measure_module(module, requirement, options)
            row(f"`{module}`", *result[:4], f"{result[4]} / {result[5]}", *peers)
            results.append([*result, *(0 if peer == "crashed" else peer for peer in peers)])
    branches, covered, tests, failing, calls, least, *peers = map(sum, zip(*results, strict=True))
    shares = [f"{count} ({count / branches:.1%})" for count in (covered, *peers)]
    ratio = f"{calls} / {least} ({calls / least:.2f}x)"
    row("all", branches, shares[0], tests, failing, ratio, *shares[1:])


def missing_edges(project, *options):
    arguments = "--pathcover-report=json:report.json", "--pathcover-report=term", *options
    done = python("-m", "pytest", "-q", *arguments, cwd=project, path=project, check=False)
    totals = json.loads((project / "report.json").read_text())["totals"]
    return totals["edges"] - totals["covered"], done


def measure_suites(options):
    row("Suite", "Missing", "Missing after", "Closed", "Seconds", "Before", "After")
    row(*["---"] * 7)
    for name, version in SUITES:
        if options.only and name not in options.only:
            continue
        archive = options.work / f"{name}-{version}.tar.gz"
        if not archive.exists():
            wanted = "--no-deps", "--no-binary", name, f"{name}=={version}"
            python("-m", "pip", "download", *wanted, cwd=options.work)
        with tarfile.open(archive) as stream:
            stream.extractall(fresh(options.work / name), filter="data")
        project, source = options.work / name / f"{name}-{version}", f"--pathcover-source={name}"
        limits = [f"--pathcover-seed={options.seed}", "--pathcover-show=all"]
        limits += [f"--pathcover-budget={options.budget}"] * bool(options.budget)
        start = time.monotonic()
        before, first = missing_edges(project, source, "--pathcover-generate", *limits)
        seconds = round(time.monotonic() - start)
        (project / "report.txt").write_text(first.stdout + first.stderr)
        after, second = missing_edges(project, source)
        verdicts = [run.stdout.splitlines()[-1].partition(" in ")[0] for run in (first, second)]
        row(f"{name} {version}", before, after, f"{1 - after / before:.0%}", seconds, *verdicts)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", nargs="?", choices=("main", "further", "suites"), default="main")
    parser.add_argument("--only", action="append", metavar="NAME", help="one module or suite")
    parser.add_argument("--budget", type=float, help="default: 30 s a module; a suite's own")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--work", type=Path, help="keep downloads and written tests here")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        options.work = (options.work or Path(temporary)).resolve()
        options.work.mkdir(parents=True, exist_ok=True)
        if options.set == "suites":
            measure_suites(options)
        else:
            measure_modules(MAIN if options.set == "main" else FURTHER, options)


if __name__ == "__main__":
    main()
