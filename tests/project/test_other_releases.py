"""Other releases of coverage.py and astroid, and of our own code."""

import re

import coverage.files
import pytest

from pytest_pathcover.project import cache
from pytest_pathcover.project.coverage_globs import Translator

GLOBS = ["*/gen/*", "shop/*", "shop/*.py", "b?.py", "**/gen/[ab].py", "./shop/a.py", "/opt/*"]
COPIES = ["*/site-packages", "/opt/app/", "build", "build/*/lib"]
FILES = ["shop/a.py", "shop/gen/a.py", "shop/b1.py", "shop/a.pyx", "/opt/app/a.py", "build/a.py"]
FILES += ["env/site-packages/shop/a.py", "build/x/lib/a.py", "shop/build/a.py", "builder/a.py"]


@pytest.mark.parametrize("changed", ["GlobMatcher", "PathAliases", "prep_patterns"])
def test_globs_mean_the_same_without_coverages_private_names(tmp_path, monkeypatch, changed):
    def answers(translator):
        starts = [start for start, _ in translator.aliases({"source": ["src", *COPIES]})]
        return [
            (match := re.match(expression, str(tmp_path / file))) and match[0]
            for expression in [translator.expression([glob]) for glob in GLOBS] + starts
            for file in FILES
        ]

    monkeypatch.chdir(tmp_path)
    expected = answers(asking := Translator())
    monkeypatch.setattr(coverage.files, changed, lambda *arguments: ["something else"])
    assert answers(imitating := Translator()) == expected
    assert (asking.imitated, imitating.imitated) == (False, True)


def test_a_run_says_when_it_could_not_ask_coverage(workspace):
    workspace.write(
        {
            "site/sitecustomize.py": "import coverage.files\ndel coverage.files.PathAliases",
            ".coveragerc": "[run]\nsource = shop\nomit = shop/old.py",
            "shop/old.py": "def old(): pass",
            "shop/new.py": "def new(): pass",
            "test_shop.py": "def test_nothing(): pass",
        }
    )
    workspace.env["PYTHONPATH"] = str(workspace.root / "site")
    output = workspace.pytest("--pathcover").stdout
    assert "read as in coverage.py 7" in output
    assert "shop/new.py" in output
    assert "shop/old.py" not in output


def test_the_cache_goes_by_astroids_version_and_our_sub_packages(tmp_path, monkeypatch):
    def stamp_with(name, text):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
        return cache._tool_stamp.__wrapped__()

    for part in "analysis", "cfg", "core", "project", "record", "report":
        (tmp_path / part).mkdir()
    monkeypatch.setattr(cache, "__file__", str(tmp_path / "project/cache.py"))
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delitem(cache.sys.modules, "astroid", raising=False)
    stamps = [
        stamp_with("astroid/__init__.py", "raise SystemExit"),
        stamp_with("astroid/__pkginfo__.py", "__version__ = '4.0.0'"),
        stamp_with("astroid/__pkginfo__.py", "__version__ = '4.0.1'"),
        stamp_with("record/branch/files.py", "a = 1"),
        stamp_with("record/branch/files.py", "a = 10"),
    ]
    assert len(set(stamps)) == len(stamps)
