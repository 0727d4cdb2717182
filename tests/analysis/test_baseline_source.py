"""A baseline, when the source is no longer the one that it was written for."""

import json

import pytest

from tests.support.shop import report

UNTESTED = "def login(user):\n    return 1 if user else 2\n"


@pytest.fixture
def written(shop):
    """What version 0.1 wrote for the shop."""
    shop.pathcover("report", "--baseline=baseline.json", "--update-baseline")
    document = json.loads((shop.root / "baseline.json").read_text())
    del document["source_rules"]
    return document


def verdict(shop, document, *arguments, status=0):
    shop.write({"baseline.json": json.dumps(document)})
    gates = report(shop, "--baseline=baseline.json", *arguments, status=status)["gates"]
    return gates[0]


def test_one_of_version_0_1_accepts_only_the_files_that_it_left_out(shop, written):
    branchy = "def kind(n):\n" + "".join(f"    if n == {n}: return {n}\n" for n in range(5))
    shop.write({"shop/test_client.py": UNTESTED, "shop/tests.py": branchy})
    shop.write({"baseline.json": json.dumps(written)})
    done = shop.pytest("--pathcover-baseline=baseline.json", "--pathcover-max-calls=4")
    assert "6 known; it accepts shop/test_client.py and 1 more file" in done.stdout
    assert "it accepts" in verdict(shop, written)["message"]
    assert "new gaps" in verdict(shop, written | {"source_rules": 2}, status=1)["message"]
    verdict(shop, written, "--source=shop/test_client.py", status=1)  # it did take a named file

    shop.write({"shop/users.py": UNTESTED})
    shop.pytest("--pathcover")
    assert [f["file"] for f in verdict(shop, written, status=1)["findings"]] == ["shop/users.py"]


def test_one_of_version_0_1_may_name_installed_copies(shop, written):
    files = {".tox/py/site-packages/shop/prices.py": {"shipping": {"gaps": ["not measured"]}}}
    assert "can now be measured" in verdict(shop, written | {"files": files})["message"]


def test_gaps_outside_the_source_are_not_closed(shop, written):
    shop.write({"docs/conf.py": UNTESTED})
    written["files"]["docs/conf.py"] = {"login": {"gaps": ["true: user", "false: user"]}}
    written["files"]["shop/deleted.py"] = {"old": {"gaps": ["reached: pass"]}}
    message = verdict(shop, written)["message"]
    assert "6 known, and 1 closed" in message
    assert message.endswith("; 2 in files outside the source")


def test_a_gap_outside_the_source_does_not_pay_for_a_new_namesake(shop):
    shop.write({"docs/conf.py": UNTESTED, "shop/users.py": ""})
    shop.pytest("--pathcover-source=.")
    shop.pathcover("report", "--baseline=b.json", "--update-baseline")
    shop.write({"shop/users.py": UNTESTED})
    assert "new gaps, not in b.json" in shop.pytest("--pathcover-baseline=b.json", status=1).stdout
