"""Measure test generation on applications, installed from PyPI into a temporary folder. Needs uv.

python tests/benchmarks/applications.py          twelve modules, each alone in a project
python tests/benchmarks/applications.py unseen   six that were not used in development
python tests/benchmarks/applications.py suites   the gaps that three projects' own suites leave

--mutants adds the share of mutants killed, by mutation.py. With --again, the tests that an earlier
run left in --work are judged, and none are generated.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from generation import MUTATION, fresh, kills_in, parse_with_scoring, row, share
from running import measure, unpack_sdist
from suites_environment import uv


class Module(NamedTuple):
    name: str
    requirements: str
    #: For a Django app, what it adds to `INSTALLED_APPS`.
    apps: tuple[str, ...] = ()


class Suite(NamedTuple):
    name: str
    version: str
    package: str
    requirements: str
    arguments: tuple[str, ...] = ()
    #: Modules whose libraries are not installed, so that no test could import them.
    removed: tuple[str, ...] = ()


MAIN = [
    Module("cookiecutter.generate", "cookiecutter==2.7.1"),
    Module("httpie.client", "httpie==3.2.4"),
    Module("thefuck.utils", "thefuck==3.32"),
    Module("semantic_release.cli.commands.version", "python-semantic-release==10.7.0"),
    Module("tornado.simple_httpclient", "tornado==6.6.2"),
    Module("flask_login.utils", "flask-login==0.6.3"),
    Module("taggit.managers", "django-taggit==7.0.0", ("taggit",)),
    Module("rest_framework.views", "djangorestframework==3.18.3", ("rest_framework",)),
    Module("fastapi_users.manager", "fastapi-users==15.0.5"),
    Module("alembic.runtime.migration", "alembic==1.20.1"),
    Module("ta.trend", "ta==0.11.0"),
    Module("uvicorn.config", "uvicorn==0.58.0"),
]
#: Not looked at while the generator was developed. A module that is looked at must leave this list.
UNSEEN = [
    Module("flask_wtf.csrf", "flask-wtf==1.3.0"),
    Module("django_filters.filterset", "django-filter==26.2", ("django_filters",)),
    Module("twine.utils", "twine==7.0.0"),
    Module("pre_commit.git", "pre-commit==4.7.0"),
    Module("mkdocs.commands.build", "mkdocs==1.6.1"),
    Module("starlette.staticfiles", "starlette==1.11.2"),
]
SETS = {"main": MAIN, "unseen": UNSEEN}
#: APScheduler's job stores that need a server.
SERVERS = "etcd", "mongodb", "redis", "rethinkdb", "zookeeper"
SUITES = [
    Suite("django-axes", "9.1.0", "axes", "django-ipware pytest-cov"),
    Suite("sqlite-utils", "4.4", "sqlite_utils", "hypothesis cogapp"),
    Suite(
        "apscheduler",
        "3.11.3",
        "apscheduler",
        "anyio gevent pytest-mock pytest-timeout pytz sqlalchemy tornado twisted",
        ("-m", "not external_service", "-k", f"not ({' or '.join(SERVERS)})"),
        tuple(f"src/apscheduler/*/{name}.py" for name in (*SERVERS, "qt")),
    ),
]
#: Installed beside every module, as they are in many applications.
COMMON = "django pytest-django fastapi pandas"
DJANGO_SETTINGS = """\
SECRET_KEY = "for tests"
INSTALLED_APPS = ["django.contrib.auth", "django.contrib.contenttypes", *{apps!r}]
DATABASES = {{"default": {{"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}}}}
DEFAULT_AUTO_FIELD = "django.db.models.AutoField"
"""
SHUFFLE = """\
import random

def pytest_collection_modifyitems(items):
    random.Random(1).shuffle(items)
"""


class Project:
    """A folder to run in, with a home folder of its own and libraries that it does not share."""

    def __init__(self, root, path):
        self.root = root
        home = fresh(root.with_name(f"{root.name}.home"))
        self.variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, path)), "HOME": home}

    def run(self, log, *arguments):
        """Return the output, and the cost."""
        file = self.root.with_name(f"{self.root.name}.{log}.txt")
        with file.open("w") as stream:
            is_script = isinstance(arguments[0], Path)
            command = [sys.executable, "-P", *["-m"] * (not is_script), *map(str, arguments)]
            streams = {"stdin": subprocess.DEVNULL, "stdout": stream, "stderr": stream}
            _, cost = measure(command, self.root, self.variables, **streams)
        return file.read_text(), cost


def install(requirements, sites):
    site = sites / requirements.split()[0]
    if not site.exists():
        options = "--python", sys.executable, "--target", site, "--compile-bytecode"  # as pip does
        uv("pip", "install", *options, *requirements.split())
    return site


def lay_out(module, options):
    """A project that holds a copy of the module's package and no tests, and the module's file."""
    site = install(f"{module.requirements} {COMMON}", options.sites)
    root, package = options.work / module.name, module.name.partition(".")[0]
    source = root.joinpath(*module.name.split(".")).with_suffix(".py")
    if options.again:
        return Project(root, [root, site]), source
    fresh(root)
    shutil.copytree(site / package, root / package)
    settings = '[tool.pytest.ini_options]\npythonpath = ["."]\n'
    if module.apps:
        settings += 'DJANGO_SETTINGS_MODULE = "settings"\n'
        (root / "settings.py").write_text(DJANGO_SETTINGS.format(apps=module.apps))
    (root / "pyproject.toml").write_text(settings)
    return Project(root, [root, site]), source


def count(pattern, pytest_output):
    return sum(map(int, re.findall(rf"(\d+) (?:{pattern})", summary(pytest_output))))


def summary(pytest_output):
    """Warnings may follow it, as the interpreter ends."""
    lines = pytest_output.splitlines()
    return next((line for line in reversed(lines) if re.search(r" in \d+\.\d+s", line)), lines[-1])


def measure_module(module, options):
    project, source = lay_out(module, options)
    limits = "--budget", options.budget or 30, "--seed", options.seed, "--jobs", 1
    words = "generate", source, *limits, "--show=all", "--explain"
    spent = 0, 0
    if not options.again:
        _, cost = project.run("report", "pytest_pathcover", *words)
        spent = round(cost.wall), cost.megabytes
    judge = "coverage", "run", "--branch", f"--include={source}", "-m", "pytest", "-q"
    tests, _ = project.run("tests", *judge, "-p", "no:pathcover", "tests")
    project.run("json", "coverage", "json", "-o", "coverage.json", source)
    totals = json.loads((project.root / "coverage.json").read_text())["totals"]
    failing = count("failed|error", tests) if (project.root / "tests").exists() else 0
    branches = totals["num_branches"], totals["covered_branches"]
    kills = kills_in(project.run("mutants", MUTATION, source)[0]) if options.mutants else (0, 0)
    return *branches, count("passed", tests) + failing, failing, *spent, *kills


def measure_modules(modules, options):
    row(
        "Module",
        "Branches",
        "Covered",
        "Tests",
        "Failing",
        "Seconds",
        "MB",
        *["Mutants killed"] * options.mutants,
    )
    row(*["---"] * (7 + options.mutants))
    results = []
    for module in modules:
        results.append(measure_module(module, options))
        *figures, killed, mutants = results[-1]
        row(f"`{module.name}`", *map(round, figures), *[share(killed, mutants)] * options.mutants)
    branches, covered, tests, failing, _, _, *kills = map(sum, zip(*results, strict=True))
    row(
        "all",
        branches,
        f"{covered} ({covered / branches:.1%})",
        tests,
        failing,
        "",
        "",
        *[share(*kills)] * options.mutants,
    )


def missing_edges(project, log, *arguments):
    reports = "--pathcover-report=json:report.json", "--pathcover-report=term"
    output, cost = project.run(log, *arguments, *reports)
    totals = json.loads((project.root / "report.json").read_text())["totals"]
    return totals["edges"] - totals["covered"], verdict(output), cost


def verdict(pytest_output):
    return re.sub(r", \d+ warnings?| in \d.*", "", summary(pytest_output))


def measure_suite(suite, options):
    requirements = f"{suite.name}=={suite.version} {suite.requirements} pytest-django"
    site, folder = install(requirements, options.sites), fresh(options.work / suite.name)
    root = unpack_sdist(sys.executable, suite.name, suite.version, options.sites, folder)
    for pattern in suite.removed:
        for module in root.glob(pattern):
            module.unlink()
    (folder / "shuffle.py").write_text(SHUFFLE)
    project = Project(root, [root / "src", root, folder, site])
    plain = "pytest", "-q", "-o", "addopts=", *suite.arguments
    measured = *plain, f"--pathcover-source={suite.package}"
    limits = [f"--pathcover-seed={options.seed}", "--pathcover-show=all", "--pathcover-explain"]
    limits += [f"--pathcover-budget={options.budget}"] * bool(options.budget)
    generating = *measured, "--pathcover-generate", *limits
    before, first, cost = missing_edges(project, "report", *generating)
    after, second, _ = missing_edges(project, "after", *measured)
    shuffled, _ = project.run("shuffled", *plain, "-p", "shuffle")
    closed = f"{1 - after / before:.0%}"
    name = f"{suite.name} {suite.version}"
    row(name, before, after, closed, round(cost.wall), first, second, verdict(shuffled))


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set", nargs="?", choices=(*SETS, "suites"), default="main")
    parser.add_argument("--only", action="append", metavar="NAME", help="one module or suite")
    parser.add_argument("--budget", type=float, help="default: 30 s a module; a suite's own")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--work", type=Path, help="keep the projects and their reports here")
    parser.add_argument("--sites", type=Path, help="keep the downloads here")
    options = parse_with_scoring(parser)
    with tempfile.TemporaryDirectory() as temporary:
        options.work = (options.work or Path(temporary)).resolve()
        options.sites = (options.sites or options.work / "sites").resolve()
        options.sites.mkdir(parents=True, exist_ok=True)
        if options.set != "suites":
            measure_modules(chosen_modules(options), options)
            return
        row("Suite", "Missing", "After", "Closed", "Seconds", "Before", "After", "Shuffled")
        row(*["---"] * 8)
        for suite in SUITES:
            if not options.only or suite.name in options.only:
                measure_suite(suite, options)


def chosen_modules(options):
    """`--only` may name any module of a package in the set."""
    modules = SETS[options.set]
    by_package = {module.name.partition(".")[0]: module for module in modules}
    if not options.only:
        return modules
    return [by_package[name.partition(".")[0]]._replace(name=name) for name in options.only]


if __name__ == "__main__":
    main()
