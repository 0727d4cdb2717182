"""The gate on code changed since a git ref."""

import pytest

from tests.support.shop import CART, PRICES, commit_all, git, refusal, report


@pytest.fixture
def branch(shop):
    commit_all(shop)
    git(shop, "switch", "--create", "feature")
    return shop


def gaps(gate):
    return [(f["file"], edge["line"]) for f in gate["findings"] for edge in f["edges"]]


def test_old_gaps_pass_and_changed_ones_fail(branch):
    branch.write({"shop/prices.py": "# moved\n\n" + PRICES.replace("return 5", "return 2 + 3")})
    assert "1 of 1 changed edge covered" in branch.pytest("--pathcover-diff=main").stdout

    changed = PRICES.replace("return 5", "return 2 + 3").replace("return 10", "return 11")
    branch.write({"shop/prices.py": changed})
    git(branch, "commit", "--all", "--message=Change")
    (gate,) = branch.measure("--pathcover-diff=main", status=1)["gates"]
    assert gaps(gate) == [("shop/prices.py", 5)]
    branch.pathcover("report", "--diff=main", "--diff-fail-under=50")
    branch.pathcover("report", "--diff=main", "--diff-fail-under=50.01", status=1)


def test_what_the_ref_gained_since_is_not_a_change(branch):
    git(branch, "switch", "main")
    branch.write({"shop/prices.py": PRICES.replace("return 10", "return 11")})
    git(branch, "commit", "--all", "--message=Elsewhere")
    git(branch, "switch", "feature")
    assert "no counted edge has changed" in branch.pathcover("report", "--diff=main").stdout


def test_new_renamed_and_oddly_named_files_under_any_git_settings(shop):
    odd = 'shop/é "x".py'
    before = 'def f():\n    return g(\n        1,\n        """\n""",\n    )\n'
    shop.write({odd: before, "shop/old.py": CART})
    commit_all(shop)
    for setting in "diff.noprefix=true", "color.ui=always", "diff.external=false":
        git(shop, "config", *setting.split("="))
    git(shop, "mv", "shop/old.py", "shop/renamed.py")
    shop.write({odd: before.replace('"""\n', '"""\n++ b/other.py\n', 1)})
    shop.write({"shop/untracked.py": "def f():\n    return 1"})
    (gate,) = shop.measure("--pathcover-diff=HEAD", status=1)["gates"]
    assert gaps(gate) == [("shop/untracked.py", 2), (odd, 2)]


def test_a_project_below_the_repository_root(shop):
    git(shop, "init", "..")
    git(shop, "add", "--all")
    git(shop, "commit", "--message=Start")
    shop.write({"shop/prices.py": PRICES.replace("return 10", "return 11")})
    done = shop.pytest("--pathcover-diff=HEAD", "--pathcover-report=github", status=1)
    assert "::error file=project/shop/prices.py,line=5," in done.stdout
    assert "::warning" not in done.stdout


def test_source_that_git_ignores_is_not_judged(shop):
    shop.write({".gitignore": "shop/"})
    commit_all(shop)
    assert report(shop, "--diff=HEAD", status=1)["gates"][0]["status"] == "not judged"


def test_a_bad_ref_stops_the_run_before_any_test(shop):
    assert "git cannot compare" in refusal(shop, "report", "--diff=main")
    commit_all(shop)
    assert "does not know the ref '--output=x'" in refusal(shop, "report", "--diff=--output=x")
    assert "expected a name" in refusal(shop, "report", "--diff=")
    done = shop.pytest("--pathcover-diff=nowhere", status=4)
    assert "does not know the ref 'nowhere'" in done.stderr
