"""The examples in docs/ci.md and docs/formats.md, run on the shop."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest

from tests.support.shop import TESTS, commit_all, git
from tests.support.workspace import REPOSITORY


def blocks(page, language):
    text = (REPOSITORY / "docs" / page).read_text(encoding="utf-8")
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.MULTILINE | re.DOTALL)


def shell(workspace, script, **variables):
    path = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])
    done = subprocess.run(
        ["sh", "-ec", script],
        cwd=workspace.root,
        env=workspace.env | {"PATH": path, "PYTHONPATH": ".", **variables},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_recipe(shop):
    shutil.rmtree(shop.root / "tests")
    for suite, other in ("unit", "light"), ("integration", "total"):
        shop.write({f"tests/{suite}/test_{suite}.py": TESTS.replace(f"test_{other}", "unused")})
    commit_all(shop)
    git(shop, "update-ref", "refs/remotes/origin/main", "HEAD")
    shop.write({"pyproject.toml": blocks("ci.md", "toml")[0]})
    shell(shop, blocks("ci.md", "sh")[0])

    steps = re.findall(r"- run: (>(?:\n {10}.*)+|.*)", blocks("ci.md", "yaml")[0])
    shard, *judging = [" ".join(s.lstrip(">").split()) for s in steps if not s.startswith("pip")]
    for suite in "unit", "integration":
        command = shard.replace("${{ matrix.suite }}", suite).replace("${{ matrix.python }}", "3")
        shell(shop, f"{command} -p xdist.plugin", PYTEST_XDIST_AUTO_NUM_WORKERS="1")
    output = shell(shop, "\n".join(judging), GITHUB_BASE_REF="main", GITHUB_STEP_SUMMARY="job.md")
    assert output.count("gate passed") == 3
    assert "no new gaps; 6 known" in (shop.root / "job.md").read_text()


@pytest.mark.parametrize("block", blocks("ci.md", "console"), ids=lambda block: block[2:30])
def test_a_console_example_prints_what_it_shows(shop, block):
    command, _, shown = block.partition("\n")
    assert shown in shop.pathcover(*shlex.split(command)[2:], status=None).stdout


def test_the_limits(shop):
    shop.write({"pyproject.toml": blocks("ci.md", "toml")[1]})
    assert shop.pathcover("report").stdout.count("gate passed") == 4


def test_coverage_data(shop):
    assert "TOTAL" in shell(shop, blocks("ci.md", "sh")[1])


@pytest.mark.skipif(not shutil.which("genhtml"), reason="needs lcov")
def test_other_tools(shop):
    commit_all(shop)
    shell(shop, blocks("formats.md", "sh")[0])


def test_the_baseline(shop):
    shop.pathcover("report", "--baseline=b.json", "--update-baseline", "--max-calls=2")
    assert (shop.root / "b.json").read_text() == blocks("formats.md", "json")[0]


def test_every_field_of_the_stored_formats_is_documented():
    page = (REPOSITORY / "docs/formats.md").read_text(encoding="utf-8")
    for name in "data-1.json", "report-1.json":
        document = json.loads((REPOSITORY / "tests/ci/samples" / name).read_text())
        fields = [*document, *document["files"]["shop/prices.py"]]
        assert [field for field in fields if f"`{field}`" not in page] == []
