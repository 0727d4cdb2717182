"""Which files are chosen, and which file a path at run time stands for."""

import os
import warnings

import coverage
import pytest

from pytest_pathcover.project.globs import glob_matches
from pytest_pathcover.project.project import Project
from pytest_pathcover.record.matching import FileMatcher

CODE = "def f():\n    return 1\n"
BESIDE = "docs/conf.py examples/a.py benchmarks/__init__.py scripts/a.py tests/util.py setup.py"
BUILT = "[build-system]\n[project]\nname = 'Web-Shop'\n"


@pytest.fixture
def make(workspace, monkeypatch):
    def make(names, texts=None):
        workspace.write(dict.fromkeys(names.split(), CODE) | (texts or {}))
        monkeypatch.chdir(workspace.root)
        for variable in "PYTEST_ADDOPTS", "COVERAGE_RCFILE":
            monkeypatch.delenv(variable, raising=False)
        return Project(workspace.root, "condition")

    return make


@pytest.mark.parametrize(
    ("pyproject", "own", "others"),
    [
        ("", "shop/__init__.py space/a.py main.py tools/__init__.py", "noxfile.py ci/a.py"),
        (BUILT, "web_shop/a.py extra/__init__.py", "play/a.py try.py tools/__init__.py"),
        (BUILT, "web_shop.py", "try.py"),
        (BUILT, "web/shop/a.py", "play/a.py"),
        (BUILT, "src/other/a.py src/lone.py", "play/a.py src/tests/a.py"),
        (BUILT, "other/__init__.py", ""),
        (BUILT + "scripts.go = 'run:main'", "web_shop/a.py run.py", "try.py"),
        ("[project]\nname = 'shop'", "shop/a.py main.py", "play/a.py"),
        ("[project]\nname = 'samples'", "samples/__init__.py", ""),
        (
            "[project]\nname = 'web'",
            "web/a.py cart/a.py demo/__init__.py demo/apps.py",
            "manage.py",
        ),
        ("[tool.hatch.build.targets.wheel]\npackages = ['py/a']", "py/a/m.py", "b/__init__.py"),
        ("[tool.poetry]\npackages = [{include = 'a', from = 'py'}]", "py/a/m.py", "b/__init__.py"),
        ("[tool.flit.module]\nname = 'space.a'", "src/space/a/m.py", "src/space/b/m.py"),
        ("[tool.setuptools]\npackages = ['a', 'tests']\npy-modules = ['m']", "a/m.py m.py", "n.py"),
        ("[tool.setuptools.packages.find]\ninclude = ['a*']", "a/m.py ab/m.py", "b/__init__.py"),
        ("[tool.setuptools.packages.find]\nwhere = ['py']", "py/a/m.py", "b/__init__.py"),
        ("[tool.setuptools.packages.find]", "a/__init__.py", ""),
        (BUILT + "[tool.uv.workspace]\nmembers = ['libs/*']", "web_shop.py libs/a/m.py", "x/m.py"),
        ("tool.hatch.build = 1\ntool.poetry.packages = [2]\nproject.name = 3", "a/m.py", ""),
        ("[tool.pathcover.limits]\n'scripts/a.py' = {max-calls = 9}", "a/m.py scripts/a.py", ""),
        ("[tool.pathcover.limits]\n'**/bin/*' = {max-calls = 9}", "a/bin/m.py bin/m.py", ""),
        ("[tool.pathcover.limits]\n'conf.py::f' = {max-calls = 9}", "a/m.py docs/conf.py", ""),
        ("[tool.pathcover.limits]\n'*::f' = {max-calls = 9}", "a/m.py", ""),
        (
            "[tool.pytest.ini_options]\naddopts = '--cov a --cov=b --cov=tests'",
            "a/m.py b.py",
            "c.py",
        ),
        ("[tool.pytest]\naddopts = ['--cov=a', '--cov']", "a/m.py c.py", ""),
        ("[tool.pytest]\naddopts = ['--cov=a', '--cov-reset', '--cov=c']", "c.py", "a/m.py"),
        ("[tool.pytest]\naddopts = ['--cov=gone']", "a/m.py", ""),
    ],
)
def test_the_default_source(make, pyproject, own, others):
    project = make(f"{BESIDE} {own} {others}", {"pyproject.toml": pyproject})
    assert project.find([]) == sorted(own.split())


@pytest.mark.parametrize(
    ("name", "text", "own"),
    [
        ("setup.py", "setup(packages=['a'], package_dir={'': 'py'})", ["py/a/m.py"]),
        ("setup.py", "setup(py_modules=['m'], packages=find())", ["b/__init__.py", "m.py"]),
        ("setup.cfg", "[options]\npackages = find:\npackage_dir =\n  =py", ["py/a/m.py"]),
        ("setup.cfg", "[options]\npy_modules = m", ["m.py"]),
    ],
)
def test_older_declarations_of_setuptools(make, name, text, own):
    assert make("py/a/m.py b/__init__.py m.py", {name: text}).find([]) == own


def test_each_member_of_a_monorepo_is_judged_alone(make):
    members = {"libs/a/pyproject.toml": BUILT, "api/pyproject.toml": "[project]"}
    others = "libs/a/docs/conf.py libs/a/try.py api/examples/m.py"
    project = make(f"libs/a/src/a/m.py api/app/m.py {others}", members)
    assert project.find([]) == ["api/app/m.py", "libs/a/src/a/m.py"]


def test_a_project_of_scripts_alone_is_measured(make):
    assert make("scripts/a.py tests/util.py").find([]) == ["scripts/a.py"]


def test_test_modules_are_told_by_their_text(make):
    product = {
        "a/__init__.py": "",
        "a/tests.py": "def test_odd(n):\n    return n % 2",
        "a/test_client.py": "class TestClient(Base):\n    def __init__(self): pass",
    }
    tests = {
        "b/__init__.py": "",
        "b/tests.py": "class Views(TestCase):\n    def setUp(self): pass",
        "b/test_smoke.py": "def test(): run()",
        "b/test_inherited.py": "class TestSql(Suite):\n    def make(self): pass",
        "b/conftest.py": CODE,
    }
    project = make("", product | tests)
    assert project.find([]) == project.find([], ["*.py"]) == [*sorted(product), "b/__init__.py"]


def test_links_are_followed_to_packages_only(make, workspace):
    project = make("../away/shop/__init__.py ../away/inner/__init__.py ../away/data/m.py")
    away = workspace.root.parent / "away"
    (workspace.root / "shop").symlink_to(away / "shop")
    for name, target in ("inner", "inner"), ("data", "data"), ("again", "shop"), ("me", "shop/me"):
        (away / "shop" / name).symlink_to(away / target)
    assert project.find([]) == ["../away/inner/__init__.py", "../away/shop/__init__.py"]
    assert glob_matches("shop/*", project.path_of("../away/shop/m.py"), str(workspace.root))


def test_a_configured_source_means_the_same_from_a_subfolder(make, workspace, monkeypatch):
    make(
        "src/wares/m.py tests/wares/util.py", {"pyproject.toml": "tool.pathcover.source = 'wares'"}
    )
    monkeypatch.chdir("tests")
    assert Project(workspace.root, "condition").find(["wares"]) == ["src/wares/m.py"]


def test_a_package_name_leads_to_the_checkout_of_an_installed_copy(make, workspace, monkeypatch):
    copy = "../env/site-packages/wares/__init__.py"
    project = make(f"{copy} libs/a/src/wares/__init__.py", {"libs/a/pyproject.toml": BUILT})
    monkeypatch.syspath_prepend(workspace.root.parent / "env/site-packages")
    assert project.find(["wares"]) == ["libs/a/src/wares/__init__.py"]
    workspace.write({copy: CODE + "# built differently"})
    assert project.find(["wares"]) == [copy]


@pytest.mark.parametrize("glob", ["a/[^m]*.py", "*/B/*", "m.py", "a/**/n.py", "./a/b/*", "?/m.py"])
def test_omit_leaves_out_what_coverage_leaves_out(make, glob):
    names = "a/__init__.py a/m.py a/n.py a/b/__init__.py a/b/m.py a/b/n.py"
    project = make(names, {"pyproject.toml": f"[tool.'coverage'.report]\nomit = ['{glob}']"})
    peer = coverage.Coverage(data_file=None, source=["a"])
    with warnings.catch_warnings(action="ignore"):
        peer.get_data().add_lines({os.path.abspath(name): [1] for name in names.split()})
        peer.lcov_report(outfile="peer.lcov")
    with open("peer.lcov") as report:
        listed = [line[3:].strip().replace(os.sep, "/") for line in report if line[:3] == "SF:"]
    assert project.find([]) == sorted(listed)


def test_exclusions_that_a_plugin_sets_are_never_stale(make, workspace, monkeypatch):
    plugin = """
        import coverage, pathlib
        class Rules(coverage.CoveragePlugin):
            def configure(self, config):
                config.set_option("report:exclude_lines", [pathlib.Path("rule").read_text()])
        def coverage_init(registry, options):
            registry.add_configurer(Rules())
    """
    monkeypatch.syspath_prepend(workspace.root)
    for rule in "one", "two":
        project = make(
            "", {".coveragerc": "[run]\nplugins = rules", "rules.py": plugin, "rule": rule}
        )
        assert project.rules.exclude == (rule,)


def test_copies_are_matched_and_namesakes_are_not(make, workspace):
    own = "libs/a/src/wares/m.py libs/b/lone.py app/__init__.py app/six.py back/cart/m.py"
    expected = {
        "../env/site-packages/wares/m.py": "libs/a/src/wares/m.py",
        "../env/site-packages/lone.py": "libs/b/lone.py",
        "../target/wares/m.py": "libs/a/src/wares/m.py",
        "../live/basket/m.py": "back/cart/m.py",
        "../env/site-packages/six.py": None,
        "../env/site-packages/other/m.py": None,
        "../elsewhere/lone.py": None,
        "unmeasured/wares/m.py": None,
    }
    paths = "[paths]\ncart =\n  back/cart\n  */live/basket"
    matcher = FileMatcher(make(" ".join([own, *expected]), {".coveragerc": paths}), own.split())
    assert {p: matcher.name_of(os.path.abspath(p)) for p in expected} == expected
