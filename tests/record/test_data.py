"""The data file, `pathcover combine` and coverage.py's data."""

import json
import os
import shutil
from pathlib import Path

import pytest

from tests.support.shop import CART, FILES, PRICES, refusal, report
from tests.support.workspace import Workspace

SAMPLES = Path(__file__).parents[1] / "ci" / "samples"


def test_shards_from_different_folders_add_up_to_the_whole_run(shop, tmp_path):
    whole = report(shop)
    other = Workspace(tmp_path / "other")
    other.write({name: text.replace("\n", "\r\n").encode() for name, text in FILES.items()})
    shop.pytest("-k", "light", "--pathcover-data=.pathcover.1")
    other.pytest("-k", "total", f"--pathcover-data={shop.root / '.pathcover.2'}")
    assert "combined 2 data files" in shop.pathcover("combine", ".pathcover.*").stdout
    combined = report(shop)
    assert (combined["totals"], combined["files"]) == (whole["totals"], whole["files"])
    assert combined["notes"] == ["combined from 2 runs, each of a part of the tests"]
    assert (shop.root / ".pathcover.1").exists()


def test_shards_of_a_package_installed_for_different_pythons(shop):
    whole = report(shop)
    for version, test in ("3.11", "light"), ("3.12", "total"):
        site = f".venv/lib/python{version}/site-packages"
        shutil.copytree(shop.root / "shop", shop.root / site / "shop")
        options = f"--pathcover-source={site}/shop", f"--pathcover-data=.pathcover.{version}"
        shop.write({"pytest.ini": f"[pytest]\npythonpath = {site}"})
        shop.pytest("-k", test, *options)
    shutil.rmtree(shop.root / ".venv")
    shop.pathcover("combine", ".pathcover.3.11", ".pathcover.3.12")
    assert report(shop)["files"] == whole["files"]


def test_shards_that_do_not_belong_together_change_nothing(shop):
    data = (shop.root / ".pathcover").read_bytes()
    shop.pytest("--pathcover-level=branch", "--pathcover-data=branch")
    assert "level branch" in refusal(shop, "combine", ".pathcover", "branch")
    shop.write({"shop/cart.py": CART + "# edited"})
    shop.pytest("--pathcover-data=edited")
    assert "different source for shop/cart.py" in refusal(shop, "combine", ".pathcover", "edited")
    assert "absent does not exist" in refusal(shop, "combine", ".pathcover", "absent")
    assert (shop.root / ".pathcover").read_bytes() == data


def test_each_kind_of_bad_data_is_named(shop):
    path = shop.root / ".pathcover"
    text = path.read_text()
    assert str(shop.root.parent.parent) not in text
    for content, cause in [
        ("", "empty"),
        (text[:-40], "corrupt"),
        (text.replace('"tests_run":2', '"tests_run":3'), "checksum"),
        (text.replace('"format":1', '"format":2'), "newer version"),
        (json.dumps(report(shop)), "looks like a JSON report"),
    ]:
        path.write_text(content)
        assert cause in refusal(shop, "report")
    path.unlink()
    assert "run `pytest --pathcover` first" in refusal(shop, "report")


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("shop/prices.py", "# new\n" + PRICES, "its source has changed"),
        ("shop/prices.py", None, "it cannot be read"),
        ("shop/new.py", PRICES, "it is new"),
    ],
    ids=["changed", "removed", "added"],
)
def test_stale_data_gives_no_numbers_for_the_file_and_passes_no_gate(shop, name, text, cause):
    if text is None:
        (shop.root / name).unlink()
    else:
        shop.write({name: text})
    done = shop.pathcover("report", "--fail-under=1", "--report=json:-", status=2)
    assert f"is stale against {name} ({cause}" in done.stderr
    result = json.loads(done.stdout)
    assert not result["files"][name]["measured"]
    assert result["gates"][0]["status"] == "not judged"


def test_report_can_narrow_the_source(shop):
    assert list(report(shop, "--source=shop/cart.py", "--fail-under=100")["files"]) == [
        "shop/cart.py"
    ]


@pytest.mark.parametrize("action", ["SIG_IGN", "SIG_DFL"], ids=["full disk", "kill"])
def test_a_failed_write_leaves_the_previous_file_whole(shop, action):
    data = (shop.root / ".pathcover").read_bytes()
    limit = f"""
        import resource, signal
        def pytest_sessionfinish():
            signal.signal(signal.SIGXFSZ, signal.{action})
            resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
            resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))
    """
    shop.write({"conftest.py": limit})
    done = shop.pytest("--pathcover", "-k", "light", "-pno:cacheprovider", status=None)
    assert (done.returncode == 0 and "cannot write" in done.stdout) or done.returncode < 0
    assert (shop.root / ".pathcover").read_bytes() == data


def test_the_stored_version_1_samples_still_open(workspace):
    workspace.write(FILES)
    data, baseline = SAMPLES / "data-1.json", SAMPLES / "baseline-1.json"
    result = report(workspace, f"--data={data}", f"--baseline={baseline}", "--max-calls=2")
    assert_includes(result, json.loads((SAMPLES / "report-1.json").read_text()))


def assert_includes(new, old):
    """Fields may be added, and sentences reworded."""
    if isinstance(old, dict):
        for key in old.keys() - {"text", "message", "paths", "proof"}:
            assert_includes(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_includes(*pair)
    else:
        assert new == old


def run_coverage(shop, *options):
    shop.run("-m", "coverage", "run", *options, "-m", "pytest", "-q")


def test_coverage_data_gives_the_numbers_of_level_branch_even_when_moved(shop, tmp_path):
    live = shop.measure("--pathcover-level=branch")
    run_coverage(shop, "--branch")
    data = (shop.root / ".coverage").read_bytes()
    assert report(shop, "--data=.coverage")["totals"] == live["totals"]
    shop.pathcover("report", "--data=.coverage", "--fail-under=99", status=1)
    assert (shop.root / ".coverage").read_bytes() == data
    assert "not condition" in refusal(shop, "report", "--data=.coverage", "--level=condition")
    assert "coverage combine" in refusal(shop, "combine", ".coverage")

    shop.root = shop.root.rename(tmp_path / "moved")
    shop.write({"shop/unknown.py": CART})
    moved = report(shop, "--data=.coverage")
    assert moved["totals"] == live["totals"]
    assert not moved["files"]["shop/unknown.py"]["measured"]


def test_coverage_data_that_cannot_be_used(shop):
    command = "report", "--data=.coverage"
    run_coverage(shop)
    assert "without branches" in refusal(shop, *command)
    run_coverage(shop, "--branch")
    source = shop.root / "shop/prices.py"
    source.write_text(PRICES.replace("30", "31"))
    assert "modified after .coverage was written" in refusal(shop, *command)
    source.write_text("\n\n" + PRICES)
    os.utime(source, (0, 0))
    assert "does not fit its line 2" in refusal(shop, *command)
    os.truncate(shop.root / ".coverage", 5000)
    assert "corrupt" in refusal(shop, *command)
