"""Limits on coverage and on calls, each from both sides."""

import pytest

from tests.support.shop import OTHER_TEXT, refusal, report


def test_fail_under_in_the_plugin(shop):
    passed = shop.pytest("--pathcover-fail-under=64.7")
    assert (
        "gate passed: fail-under: 11 of 17 edges covered (64.7%), at least 64.7%" in passed.stdout
    )
    failed = shop.pytest("--pathcover-fail-under=64.71", status=1)
    assert "GATE FAILED: fail-under: 11 of 17 edges covered (64.7%), below 64.71%" in failed.stdout
    assert "partial" not in failed.stdout


def test_the_comparison_is_exact_beyond_a_float(shop):
    shop.pathcover("report", "--fail-under=64.70588235294117647")
    done = shop.pathcover("report", "--fail-under=64.70588235294117648", status=1)
    assert "(64.70588235294117647%), below 64.70588235294117648%" in done.stdout


@pytest.mark.parametrize(
    ("pattern", "passing", "failing"),
    [
        ("shop/p*.py", 45, 46),
        ("shop", 64.7, 64.8),
        ("shop/prices.py::shipping", 45.45, 45.46),
        ("shop/*::*", 45, 46),  # each function alone, where together they have 64%
    ],
)
def test_limits_by_glob_and_function(shop, pattern, passing, failing):
    for limit, status in (passing, 0), (failing, 1):
        entry = f'"{pattern}" = {{ fail-under = {limit} }}'
        shop.write({"pyproject.toml": f"[tool.pathcover.limits]\n{entry}"})
        (gate,) = report(shop, status=status)["gates"]
        assert (gate["scope"], gate["status"]) == (pattern, "failed" if status else "passed")


def test_a_class_names_its_methods_and_a_pattern_must_match(shop):
    limits = """
        [tool.pathcover.limits]
        "cart.py::Cart" = { fail-under = 100 }
        "shop/typo.py" = { fail-under = 0 }
    """
    shop.write({"pyproject.toml": limits})
    assert [gate["status"] for gate in report(shop, status=1)["gates"]] == ["passed", "not judged"]
    assert report(shop, "--no-gates")["gates"] == []


def test_max_calls_shows_the_edges_that_force_the_count(shop):
    shop.pytest("--pathcover-max-calls=3")
    done = shop.pytest("--pathcover-max-calls=2", status=1)
    _, _, proof = done.stdout.partition("shipping: needs 3 calls, more than 2; no path takes two")
    assert proof.count("(l.") == 3


def test_the_last_matching_ceiling_wins(shop):
    settings = """
        [tool.pathcover]
        max-calls = 1
        [tool.pathcover.limits]
        "shop/*" = { max-calls = 2 }
    """
    shop.write({"pyproject.toml": settings})
    shop.pathcover("report", status=1)
    shop.write({"pyproject.toml": settings + '    "*::shipping" = { max-calls = 3 }'})
    shop.pathcover("report")


@pytest.mark.parametrize("option", ["--collect-only", "--setup-plan"])
def test_a_dry_run_fails_no_gate_and_keeps_the_data(shop, option):
    data = (shop.root / ".pathcover").read_bytes()
    shop.pytest(option, "--pathcover-fail-under=100", "--pathcover-baseline=absent.json")
    assert (shop.root / ".pathcover").read_bytes() == data


@pytest.mark.parametrize(
    ("arguments", "label"),
    [
        (["-k", "light"], "1 test deselected"),
        (["tests/test_shop.py::test_light"], "only tests/test_shop.py::test_light"),
    ],
)
def test_a_partial_run_is_labelled_then_and_later(shop, arguments, label):
    done = shop.pytest(*arguments, "--pathcover-fail-under=10")
    assert f"note: partial run: {label}" in done.stdout
    assert "at least 10% (partial run)" in done.stdout
    assert report(shop)["partial"]


def test_naming_the_whole_suite_is_not_partial(shop):
    assert not shop.measure("tests")["partial"]


def test_an_interrupted_run_is_saved_with_its_label_and_writes_no_baseline(shop):
    shop.write({"tests/test_z.py": "def test_stop():\n    raise KeyboardInterrupt"})
    shop.pytest("--pathcover-baseline=b.json", "--pathcover-update-baseline", status=2)
    assert report(shop)["notes"] == ["partial run: interrupted"]
    assert not (shop.root / "b.json").exists()


@pytest.mark.parametrize(
    "tests",
    [
        "def test_nothing(): pass",
        "import pytest, shop.prices\nshop.prices.shipping(1, 1)\n"
        "@pytest.mark.skip\ndef test_skipped(): pass",
    ],
    ids=["no source ran", "no test ran"],
)
def test_a_run_that_measured_nothing_passes_no_gate(shop, tests):
    shop.write({"tests/test_shop.py": tests})
    done = shop.pytest("--pathcover-fail-under=0", "--pathcover-max-calls=99", status=1)
    assert done.stdout.count("not judged") == done.stdout.count("nothing was measured") == 2
    shop.pathcover("report", "--fail-under=0", status=1)


def test_code_that_was_not_measured_cannot_carry_a_gate(shop):
    shop.write({"conftest.py": OTHER_TEXT})
    done = shop.pytest("--pathcover-fail-under=36", status=1)
    assert "not judged: fail-under: 6 of 6 edges covered (100%); 11 more edges not" in done.stdout
    shop.pathcover("report", "--fail-under=35")


def test_a_failed_gate_is_explained_without_the_terminal_report(shop):
    done = shop.pytest("--pathcover-fail-under=99", "--pathcover-report=xml", status=1)
    assert "GATE FAILED" in done.stdout
    done = shop.pytest("--pathcover-fail-under=99", "--no-summary", status=1)
    assert "GATE FAILED" in done.stdout + done.stderr


def test_a_fault_of_ours_fails_a_gate_but_no_test(shop):
    fault = "import pytest_pathcover.session.controller as c\nc.conclude = None"
    shop.write({"conftest.py": fault})
    assert "this run was not measured" in shop.pytest("--pathcover").stdout
    done = shop.pytest("--pathcover-fail-under=1", status=1)
    assert "the gates could not be judged" in done.stdout
    assert "2 passed" in done.stdout


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ("fail-under = 100.5", "from 0 to 100"),
        ("fail-under = nan", "from 0 to 100"),
        ("update-baseline = true", "command line"),
        ('limits = { "a.py" = 90 }', "fail-under = 90"),
        ('limits = { "a.py" = { fail-unde = 90 } }', "did you mean fail-under?"),
    ],
)
def test_bad_settings(workspace, settings, cause):
    workspace.write({"pyproject.toml": f"[tool.pathcover]\n{settings}"})
    assert cause in refusal(workspace, "report")
