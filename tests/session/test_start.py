"""How the plugin starts: however it was loaded, it finds its settings and judges its gates."""

import json

import pytest

from tests.test_plugin import NEGATIVE_MISSING, SIGN, calling

GATE = "[tool.pathcover]\nfail-under = 100\n"
FAILED = "GATE FAILED: fail-under"


@pytest.fixture
def shop(workspace):
    files = {"shop/__init__.py": SIGN, "docs/conf.py": SIGN, "tests/test_a.py": calling("shop")}
    workspace.write(files | {"pyproject.toml": GATE})
    workspace.env["PYTHONPATH"] = str(workspace.root)
    return workspace


def test_recording_starts_before_a_plugin_that_sets_the_project_up(workspace):
    framework = "def pytest_load_initial_conftests():\n    import shop\n"
    workspace.write(
        {
            "pytest.ini": "[pytest]\npythonpath = code",
            "framework.py": framework,
            "code/shop.py": SIGN,
            "test_a.py": calling("shop"),
        }
    )
    workspace.env["PYTEST_PLUGINS"] += ",framework"  # pluggy calls the last plugin first
    assert workspace.measure("--pathcover-source=shop").missing("sign") == NEGATIVE_MISSING


@pytest.mark.parametrize(
    ("files", "arguments", "cwd"),
    [
        ({"tests/pytest.ini": ""}, [], "tests"),
        ({"ci/pytest.ini": ""}, ["-c", "ci/pytest.ini"], "."),
        ({"../out/a": ""}, ["--rootdir=../out", "tests"], "."),
        (
            {"../other/pytest.ini": "", "../other/data": ""},
            ["--pathcover-data", "../other/data"],
            ".",
        ),
        ({"tests/pytest.ini": ""}, ["tests", "-p", "xdist.plugin", "-n1"], "."),
    ],
)
def test_the_gate_holds_wherever_the_rootdir_lands(shop, files, arguments, cwd):
    shop.write(files)
    output = shop.pytest("--pathcover", *arguments, cwd=cwd, status=1).stdout
    up = "../" * (cwd != ".")
    assert f"settings from {up}pyproject.toml; source {up}shop (the project's own code)" in output
    assert FAILED in output
    assert "partial run" not in output
    assert ("write --pathcover-data=" in output) == ("--pathcover-data" in arguments)
    data = ["--data=../other/data"] * ("--pathcover-data" in arguments)
    report = shop.pathcover("report", "--report=json:-", *data, cwd=cwd, status=1)
    assert list(json.loads(report.stdout)["files"]) == ["shop/__init__.py"]


def test_a_member_of_a_monorepo_has_the_settings_at_its_top(workspace):
    member = "[project]\n[tool.pytest.ini_options]\npythonpath = ['.']"
    files = {"a/pyproject.toml": member, "a/shop.py": SIGN, "a/test_a.py": calling("shop")}
    workspace.write(files | {"b/other.py": SIGN, "pyproject.toml": GATE})
    assert list(workspace.measure("a", status=1)["files"]) == ["a/shop.py"]
    assert FAILED in workspace.pathcover("report", status=1).stdout
    workspace.write({"a/.git": ""})  # it is another repository now
    assert "no [tool.pathcover] settings" in workspace.pytest("--pathcover", cwd="a").stdout


def test_settings_that_are_not_in_force_are_named(shop):
    shop.write(
        {
            "pyproject.toml": "[tool.coverage.report]\nfail_under = 90",
            "tox.ini": "[pathcover]\nfail-under = 100",
        }
    )
    summary = shop.pytest("--pathcover").stdout
    done = shop.pytest("--pathcover", "--no-summary")  # which stream depends on pytest's version
    without_summary = done.stdout + done.stderr
    for output in summary, without_summary, shop.pathcover("report").stderr:
        assert "fail_under = 90 does not apply" in output
        assert "settings in tox.ini are not in force" in output
    assert "fail_under" not in shop.pytest("--pathcover-fail-under=1").stdout


def test_conftest_may_load_the_plugin(shop):
    del shop.env["PYTEST_PLUGINS"]
    shop.write({"conftest.py": "pytest_plugins = ['pytest_pathcover.plugin']"})
    assert shop.measure(status=1).missing("sign") == NEGATIVE_MISSING


def test_a_gate_that_is_set_too_late_is_refused(shop):
    hook = "def pytest_configure(config):\n    config.option.pathcover_max_calls = 1"
    shop.write({"conftest.py": hook})
    assert "set --pathcover-max-calls after" in shop.pytest("--pathcover", status=4).stderr


def test_the_command_reports_on_what_pytest_covs_options_chose(shop):
    shop.write({"cart/m.py": SIGN, "shop/old.py": SIGN, "ci/rc": "[run]\nomit = shop/old.py"})
    options = "--cov=shop", "--cov=gone", "--cov-config=ci/rc", "--cov-fail-under=80", "--no-cov"
    shop.write({"pyproject.toml": ""})
    output = shop.pytest("--pathcover", "-p", "pytest_cov.plugin", *options).stdout
    assert "source shop (--cov)" in output
    assert "no such source was found: gone" in output
    assert "--cov-fail-under (fail_under) = 80" in output
    report = json.loads(shop.pathcover("report", "--report=json:-").stdout)
    assert list(report["files"]) == ["shop/__init__.py"]


def test_a_child_process_knows_coverages_paths(shop):
    test = """
        import subprocess, sys
        def test():
            subprocess.run([sys.executable, "-c", "import live; live.sign(-1)"], cwd="..")
    """
    paths = "[paths]\nshop =\n  shop\n  */live"
    shop.write({"../live/__init__.py": SIGN, "tests/test_b.py": test, ".coveragerc": paths})
    assert shop.measure().missing("sign") == []


def test_a_file_system_that_is_faked_in_every_module_hides_no_file(shop):
    test = """
        import os, sys
        def test(monkeypatch):
            monkeypatch.syspath_prepend(os.path.abspath("tests") + "/..")
            for name, module in list(sys.modules.items()):
                if name.startswith("pytest_pathcover") and vars(module).get("stat") is os.stat:
                    monkeypatch.setattr(module, "stat", None)
            from shop import sign
            assert sign(1) == 1
    """
    shop.write({"tests/test_a.py": test})
    assert shop.measure(status=1).missing("sign") == NEGATIVE_MISSING
