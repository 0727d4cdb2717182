"""`pytest --pathcover` on whole projects."""

import json
import sys

import pytest

SIGN = """\
def sign(n):
    if n < 0:
        return -1
    return 1
"""
NEGATIVE_MISSING = ["n < 0: true", "return -1: reached"]
LEVELS = pytest.mark.parametrize("level", ["condition", "branch"])


def calling(module):
    return f"from {module} import sign\ndef test_sign(): assert sign(1) == 1\n"


@pytest.fixture
def simple(workspace):
    workspace.write({"shop.py": SIGN, "tests/test_shop.py": calling("shop")})
    return workspace


@LEVELS
def test_the_json_report(simple, level):
    report = simple.measure(f"--pathcover-level={level}")
    assert (report["format"], report["level"]) == (1, level)
    assert report["totals"] == {"edges": 5, "covered": 3, "min_calls": 2, "more_calls": 1}
    assert list(report["files"]) == ["shop.py"]
    function = report.function("sign")
    assert function["missing"][0] == {
        "line": 2,
        "column": 7,
        "end_line": 2,
        "end_column": 12,
        "code": "n < 0",
        "outcome": "true",
    }
    (path,) = function["paths"]
    assert path["text"] == "`n < 0` true (l.2) -> returns at l.3"
    assert path["closest_test"] == "tests/test_shop.py::test_sign"


def test_the_switch_swallows_no_argument(simple):
    simple.write({"tests/test_other.py": "def test_fails(): assert False"})
    assert "TOTAL 60.0% of 5 edges" in simple.pytest("--pathcover", "tests/test_shop.py").stdout


def test_switched_off_the_plugin_imports_nothing_else(workspace):
    test = """
        import sys
        def test():
            tops = ("pytest_pathcover", "astroid", "networkx", "coverage")
            loaded = {name for name in sys.modules if name.startswith(tops)}
            assert loaded == {"pytest_pathcover", "pytest_pathcover.plugin"}
    """
    workspace.write({"test_off.py": test})
    assert "pathcover" not in workspace.pytest().stdout
    workspace.pytest("--pathcover", "--no-pathcover")


def test_the_process_under_test_never_imports_astroid_or_networkx(simple):
    hook = """
        import sys
        def pytest_unconfigure():
            print("heavy:", {"astroid", "networkx", "coverage"} & set(sys.modules))
    """
    simple.write({"conftest.py": hook, ".coveragerc": "[report]\nexclude_also = nothing"})
    assert "heavy: set()" in simple.pytest("--pathcover").stdout


def test_a_project_may_shadow_standard_modules_that_pytest_leaves_alone(workspace):
    names = "queue", "pickle", "concurrent", "fractions", "statistics"
    tests = "".join(f"import {name}\ndef test_{name}(): {name}.sign(1)\n" for name in names)
    files = {f"{name}.py": SIGN for name in names}
    workspace.write(files | {"test_a.py": tests, "../noisy/sitecustomize.py": "print(end='hi')"})
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "noisy")
    assert workspace.measure()["totals"]["covered"] == 15


@LEVELS
def test_code_that_conftest_runs_is_recorded(workspace, level):
    workspace.write(
        {"shop.py": SIGN, "conftest.py": "import shop; shop.sign(-1)", "test_a.py": calling("shop")}
    )
    assert workspace.measure(f"--pathcover-level={level}").missing("sign") == []


@pytest.mark.parametrize("mode", ["prepend", "append", "importlib"])
def test_a_namespace_package_in_a_src_layout(workspace, mode):
    workspace.write(
        {
            "pyproject.toml": "[tool.pytest.ini_options]\npythonpath = ['src']",
            "src/space/shop/__init__.py": SIGN,
            "src/space/unused.py": "def unused():\n    return 1",
            "tests/test_shop.py": calling("space.shop"),
        }
    )
    report = workspace.measure(f"--import-mode={mode}", "--pathcover-source=space")
    assert report.missing("sign") == NEGATIVE_MISSING
    assert report.missing("unused") == ["return 1: reached"]


def test_an_editable_install_with_its_own_finder(workspace):
    finder = """
        import importlib.util, pathlib, sys
        class Finder:
            @staticmethod
            def find_spec(name, path=None, target=None):
                if name == "shop":
                    file = pathlib.Path(__file__).parent / "elsewhere/impl.py"
                    return importlib.util.spec_from_file_location(name, file)
        sys.meta_path.insert(0, Finder)
    """
    workspace.write(
        {"conftest.py": finder, "elsewhere/impl.py": SIGN, "test_a.py": calling("shop")}
    )
    assert workspace.measure().missing("sign") == NEGATIVE_MISSING


@LEVELS
def test_an_installed_copy_counts_for_the_checkout(workspace, level):
    installed = "../env/site-packages/shop/__init__.py"
    workspace.write({"src/shop/__init__.py": SIGN, installed: SIGN, "test_a.py": calling("shop")})
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "env/site-packages")
    assert workspace.measure(f"--pathcover-level={level}").missing("sign") == NEGATIVE_MISSING


def test_an_installed_copy_that_differs_is_not_measured(workspace):
    installed = "../env/site-packages/shop.py"
    workspace.write({"src/shop.py": SIGN, installed: SIGN + "#", "test_a.py": calling("shop")})
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "env/site-packages")
    assert "a different copy" in workspace.measure()["files"]["src/shop.py"]["reason"]


@LEVELS
def test_threads_and_asyncio(workspace, level):
    subject = """
        import asyncio
        def threaded(n):
            if n % 2:
                return 1
            return 0
        async def ticks(n):
            for i in range(n):
                await asyncio.sleep(0)
                yield i
        async def total(n):
            result = 0
            async with asyncio.timeout(60):
                async for i in ticks(n):
                    if i:
                        result += i
            return result
    """
    test = """
        import asyncio, concurrent.futures, subject
        def test():
            with concurrent.futures.ThreadPoolExecutor(4) as pool:
                assert sum(pool.map(subject.threaded, range(100))) == 50
            assert asyncio.run(subject.total(3)) == 3
    """
    workspace.write({"subject.py": subject, "test_a.py": test})
    totals = workspace.measure(f"--pathcover-level={level}")["totals"]
    assert totals["covered"] == totals["edges"] > 15


def test_the_closest_test_shares_most_of_the_path(workspace):
    subject = """
        def f(a, b):
            if a:
                if b:
                    return 1
    """
    tests = "from s import f\ndef test_a(): f(0, 0)\ndef test_b(): f(1, 0)\ndef test_c(): pass"
    workspace.write({"s.py": subject, "test_s.py": tests})
    (path,) = workspace.measure().function("f")["paths"]
    assert path["closest_test"] == "test_s.py::test_b"


def test_the_default_source_is_the_project_without_its_tests(simple):
    others = (
        "tests/helper.py",
        "pkg/test_x.py",
        "setup.py",
        "build/lib/shop.py",
        ".tox/a.py",
        "env/a.py",
    )
    simple.write(dict.fromkeys([*others, "pkg/build/kept.py"], SIGN) | {"env/pyvenv.cfg": ""})
    assert list(simple.measure("tests")["files"]) == ["pkg/build/kept.py", "shop.py"]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        (".coveragerc", "[run]\nsource = pkg\nomit = */old_*\n[report]\nexclude_also = return -1"),
        (
            "pyproject.toml",
            "[tool.coverage.run]\nsource_pkgs = ['pkg']\n"
            "[tool.coverage.report]\nomit = ['pkg/old_*']\nexclude_lines = ['return -1']",
        ),
    ],
)
def test_coverage_configuration_is_honoured(workspace, name, text):
    files = dict.fromkeys(["pkg/shop.py", "pkg/old_shop.py", "other.py"], SIGN)
    workspace.write(files | {name: text, "test_a.py": calling("pkg.shop")})
    report = workspace.measure()
    assert (list(report["files"]), report.missing("sign")) == (["pkg/shop.py"], [])


def test_options_stand_in_pyproject_and_the_command_line_wins(simple):
    simple.write(
        {"pyproject.toml": "[tool.pathcover]\nlevel = 'branch'\nsource = 'shop'", "x.py": SIGN}
    )
    report = simple.measure()
    assert (report["level"], list(report["files"])) == ("branch", ["shop.py"])
    assert simple.measure("--pathcover-level=condition")["level"] == "condition"


@pytest.mark.parametrize(
    ("option", "files", "message"),
    [
        ("--pathcover-source=nowhere", {}, "source 'nowhere' is not a file, folder or package"),
        ("--pathcover-source=data", {"data/a.txt": ""}, "holds no Python source"),
        ("--pathcover-report=pdf", {}, "unknown report 'pdf'"),
        ("--pathcover", {"pyproject.toml": "[tool.pathcover]\nlevl = 1"}, "did you mean level?"),
        ("--pathcover", {".coveragerc": "[report]\nexclude_also = ("}, "cannot read its config"),
    ],
)
def test_bad_options_are_refused_before_any_test_runs(simple, option, files, message):
    simple.write(files)
    done = simple.pytest(option, status=None)
    assert done.returncode != 0
    assert message in done.stderr
    assert "Traceback" not in done.stderr
    assert "passed" not in done.stdout


def test_what_cannot_be_measured_says_why_and_still_runs(simple):
    simple.write({"broken.py": "def f(:"})
    report = simple.measure()
    reasons = {name: file.get("reason") for name, file in report["files"].items()}
    assert reasons == {"broken.py": "syntax error at line 1: invalid syntax", "shop.py": None}
    assert report["totals"]["edges"] == 5


def test_a_module_that_cannot_be_given_probes_is_recorded_from_its_bytecode(simple):
    sabotage = "from pytest_pathcover.record import capture\ncapture.instrument = None"
    simple.write({"conftest.py": sabotage})
    assert simple.measure().missing("sign") == NEGATIVE_MISSING


@pytest.mark.parametrize(
    "target",
    [
        "record.capture.Probes",
        "record.probes.Probes.harvest",
        "analysis.counting.count_calls",
    ],
)
def test_a_fault_of_ours_neither_fails_nor_hides_a_test(simple, target):
    sabotage = f"""
        from unittest import mock
        mock.patch("pytest_pathcover.{target}", side_effect=ZeroDivisionError).start()
    """
    simple.write({"conftest.py": sabotage})
    output = simple.pytest("--pathcover").stdout
    assert "1 passed" in output
    assert "not measured" in output
    assert "ZeroDivisionError" in output


def test_a_fault_before_recording_starts_fails_only_a_gate(simple):
    sabotage = "import pytest_pathcover.project.project as module\nmodule.Project.find = None"
    simple.write({"sabotage.py": sabotage})
    simple.env["PYTEST_PLUGINS"] += ",sabotage"
    for option, status in ("--pathcover", 0), ("--pathcover-fail-under=0", 1):
        done = simple.pytest(option, status=status)
        assert "1 passed" in done.stdout
        assert "not measured" in done.stderr


def test_the_cache_follows_edits_and_survives_damage(simple):
    first = simple.measure()
    for number, entry in enumerate((simple.root / ".pathcover_cache").iterdir()):
        data = entry.read_bytes()
        entry.write_bytes(data[:-1] + b"?" if number % 2 else data[:7])
    assert simple.measure() == first
    simple.write({"shop.py": SIGN.replace("n < 0", "n < -0")})
    assert simple.measure().missing("sign")[0] == "n < -0: true"


def test_a_cache_that_cannot_be_written_is_no_error(simple):
    simple.write({".pathcover_cache": "a file is in the way"})
    assert simple.measure().missing("sign") == NEGATIVE_MISSING


def test_the_terminal_report_is_short_and_worst_first(simple):
    functions = [f"def f{n}(a):\n" + "    if a():\n        a()\n" * (n + 1) for n in range(60)]
    simple.write({"many.py": "".join(functions)})
    lines = simple.pytest("--pathcover").stdout.splitlines()
    assert len(lines) < 60
    assert max(map(len, lines)) < 400
    assert next(line for line in lines if "many.py" in line).split()[1] == "f59"
    assert "f0:" in simple.pytest("--pathcover-show=all").stdout


def test_plan_runs_no_user_code_and_gives_its_proof(workspace):
    workspace.write({"shop.py": SIGN + "open('ran', 'w')", "ast.py": "open('ran', 'w')"})
    output = workspace.pathcover("plan", "shop.py::sign").stdout
    assert "2 calls cover it" in output
    assert "no path takes two of these 2 edges" in output
    assert not (workspace.root / "ran").exists()


@pytest.mark.parametrize(
    ("target", "message"),
    [
        ("nowhere.py", "'nowhere.py' is not a file"),
        ("shop.py::sing", "did you mean sign?"),
        ("broken.py::f", "syntax error at line 1"),
    ],
)
def test_plan_refuses_a_bad_target(simple, target, message):
    simple.write({"broken.py": "def f(:"})
    assert message in simple.pathcover("plan", target, status=2).stderr


def test_plan_gets_through_real_modules(workspace):
    modules = [sys.modules[name].__file__ for name in ("argparse", "subprocess", "json.decoder")]
    report = workspace.plan(*modules)
    functions = [f for file in report["files"].values() for f in file["functions"]]
    assert len(functions) > 150
    assert all(f["min_calls"] >= len(f["proof"]) > 0 for f in functions)
    possible = [f for f in functions if not any("unreachable" in edge for edge in f["missing"])]
    assert len(possible) > 150
    assert all(len(f["paths"]) == f["min_calls"] + f["extra_calls"] for f in possible)
    assert json.dumps(report) == json.dumps(workspace.plan(*modules))


def test_hits_go_to_the_right_test_in_a_project_too_large_to_scan_after_each(workspace):
    filler = "".join(f"def g{n}(a):\n" + "    a()\n" * 100 for n in range(110))
    body = "def f(a):\n    if a > 0 and a < 5:\n        return abs(a) or 1\n"
    tests = """
        import one, two, pytest
        @pytest.mark.parametrize("n", range(5))
        def test_idle(n): pass
        def test_one(): one.f(1)
        @pytest.mark.parametrize("n", range(5))
        def test_idle_again(n): pass
        def test_two(): two.f(0)
        def test_one_again(): one.f(9)
    """
    workspace.write({"one.py": body + filler, "two.py": body + filler, "test_it.py": tests})
    files = workspace.measure()["files"]
    one, two = (files[name]["functions"][0] for name in ("one.py", "two.py"))
    assert (one["covered"], two["covered"]) == (6, 2)
    assert {path["closest_test"][12:] for path in one["paths"]} == {"test_one", "test_one_again"}
    assert {path["closest_test"][12:] for path in two["paths"]} == {"test_two"}
