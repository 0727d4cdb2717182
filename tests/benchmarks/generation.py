"""Measure test generation. Installs the modules under test from PyPI into a temporary folder.

python tests/benchmarks/generation.py            the ten modules on which the peers were measured
python tests/benchmarks/generation.py further    other modules, most of them parsers or untyped
python tests/benchmarks/generation.py unseen     six that were not used in development
python tests/benchmarks/generation.py suites     the gaps that two projects' own suites leave

--mutants adds the share of mutants killed, by mutation.py. With --again, the tests that an earlier
run left in --work are judged, and none are generated.
"""

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
import tempfile
import time
from pathlib import Path

from running import unpack_sdist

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
]
#: Not looked at while the generator was developed. A module that is looked at must leave this list.
UNSEEN = [
    ("idna.core", "idna==3.10"),
    ("cssselect.parser", "cssselect==1.2.0"),
    ("schedule", "schedule==1.2.2"),
    ("yaml.scanner", "PyYAML==6.0.2"),
    ("netaddr.strategy.ipv4", "netaddr==1.3.0"),
    ("docopt", "docopt==0.6.2"),
]
#: pytest's arguments for the tests that a module's sdist has for it, with the doctests if its
#: project runs them.
OWN_TESTS = {
    "humanize.number": "tests/test_number.py",
    "inflection": "test_inflection.py",
    "semver.version": "tests",
    "isodate.isoduration": "tests",
    "boltons.strutils": "tests/test_strutils.py --doctest-modules boltons/strutils.py",
    "roman": "src/tests.py",
    "webcolors._html5": "tests",
    "jellyfish._jellyfish": "jellyfish/test.py -k python",
    "stdnum.isbn": "--doctest-glob=*.doctest tests/test_isbn.doctest --doctest-modules"
    " stdnum/isbn.py -o doctest_optionflags='NORMALIZE_WHITESPACE IGNORE_EXCEPTION_DETAIL'",
    "packaging.utils": "tests/test_utils.py",
}
MUTATION = Path(__file__).resolve().with_name("mutation.py")
SETS = {"main": MAIN, "further": FURTHER, "unseen": UNSEEN}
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


def source_of(module, folder):
    source = folder.joinpath(*module.split("."))
    return source / "__init__.py" if source.is_dir() else source.with_suffix(".py")


def kills_in(output):
    """The mutants killed, and all of them."""
    return tuple(map(int, re.search(r"^killed (\d+) of (\d+)$", output, re.MULTILINE).groups()))


def share(killed, mutants):
    return f"{killed} / {mutants} ({killed / mutants:.0%})" if mutants else ""


def score_generated(module, requirement, options):
    site, project = options.work / "site" / requirement, options.work / module
    output = python(MUTATION, source_of(module, site), cwd=project, path=site).stdout
    (project / "mutants.txt").write_text(output)
    return kills_in(output)


def score_own(module, requirement, options):
    """The sdist's tests on the sdist's copy of the module. The score is kept for later runs."""
    if module not in OWN_TESTS:
        return 0, 0
    folder = options.work / "sdists"
    kept = folder / f"{module}.mutants.txt"
    if not kept.exists():
        folder.mkdir(exist_ok=True)
        root = unpack_sdist(sys.executable, *requirement.split("=="), folder, folder)
        base = root / "src" if (root / "src").is_dir() else root
        path = os.pathsep.join(map(str, (base, options.work / "site" / requirement)))
        arguments = source_of(module, base), *shlex.split(OWN_TESTS[module])
        kept.write_text(python(MUTATION, *arguments, cwd=root, path=path).stdout)
    return kills_in(kept.read_text())


def generate_for(module, requirement, options):
    site, project = options.work / "site" / requirement, fresh(options.work / module)
    if not site.exists():
        python("-m", "pip", "install", "--no-deps", "--target", site, requirement, cwd=project)
    (project / "pyproject.toml").touch()
    source = source_of(module, site)
    limits = "--budget", options.budget or 30, "--seed", options.seed, "--jobs", 1, "--show", "all"
    report = python("-m", "pytest_pathcover", "generate", source, *limits, cwd=project, path=site)
    (project / "report.txt").write_text(report.stdout)


def measure_module(module, requirement, options):
    if not options.again:
        generate_for(module, requirement, options)
    site, project = options.work / "site" / requirement, options.work / module
    source = source_of(module, site)
    judge = "-m", "coverage", "run", "--branch", f"--include={source}", "-m", "pytest", "-q"
    tests = python(*judge, "-p", "no:pathcover", cwd=project, path=site, check=False)
    python("-m", "coverage", "json", "-o", "coverage.json", cwd=project)
    totals = json.loads((project / "coverage.json").read_text())["totals"]
    functions = [
        tuple(map(int, found)) for found in _ROW.findall((project / "report.txt").read_text())
    ]
    # A function that others' tests cover has no calls of its own, and would flatter the ratio.
    full = [
        (least, calls) for edges, closed, least, calls in functions if edges == closed and calls
    ]
    return (
        totals["num_branches"],
        totals["covered_branches"],
        sum(map(int, re.findall(r"(\d+) (?:passed|failed)", tests.stdout.splitlines()[-1]))),
        sum(map(int, re.findall(r"(\d+) (?:failed|error)", tests.stdout.splitlines()[-1]))),
        sum(calls for _, calls in full),
        sum(bound for bound, _ in full),
    )


def measure_modules(modules, options):
    names = ["Pynguin", "CrossHair"][: len(modules[0]) - 2]
    names += ["Mutants killed", "By its own tests"] * options.mutants
    row("Module", "Branches", "Covered", "Tests", "Failing", "Calls / min", *names)
    row(*["---"] * (6 + len(names)))
    results, scores = [], []
    for module, requirement, *peers in modules:
        if not options.only or module in options.only:
            result = measure_module(module, requirement, options)
            scorers = (score_generated, score_own) * options.mutants
            scores.append([score(module, requirement, options) for score in scorers])
            kills = [share(*score) for score in scores[-1]]
            row(f"`{module}`", *result[:4], f"{result[4]} / {result[5]}", *peers, *kills)
            results.append([*result, *(0 if peer == "crashed" else peer for peer in peers)])
    branches, covered, tests, failing, calls, least, *peers = map(sum, zip(*results, strict=True))
    shares = [f"{count} ({count / branches:.1%})" for count in (covered, *peers)]
    ratio = f"{calls} / {least} ({calls / least:.2f}x)"
    kills = [share(*map(sum, zip(*column, strict=True))) for column in zip(*scores, strict=True)]
    row("all", branches, shares[0], tests, failing, ratio, *shares[1:], *kills)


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


def parse_with_scoring(parser):
    parser.add_argument("--mutants", action="store_true", help="add the share of mutants killed")
    parser.add_argument("--again", action="store_true", help="judge the tests left in --work")
    options = parser.parse_args()
    if options.again and not options.work:
        parser.error("--again needs the --work of an earlier run")
    if options.set == "suites" and (options.mutants or options.again):
        parser.error("--mutants and --again are for modules, and not for suites")
    return options


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", nargs="?", choices=(*SETS, "suites"), default="main")
    parser.add_argument("--only", action="append", metavar="NAME", help="one module or suite")
    parser.add_argument("--budget", type=float, help="default: 30 s a module; a suite's own")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--work", type=Path, help="keep downloads and written tests here")
    options = parse_with_scoring(parser)
    with tempfile.TemporaryDirectory() as temporary:
        options.work = (options.work or Path(temporary)).resolve()
        options.work.mkdir(parents=True, exist_ok=True)
        if options.set == "suites":
            measure_suites(options)
        else:
            measure_modules(SETS[options.set], options)


if __name__ == "__main__":
    main()
