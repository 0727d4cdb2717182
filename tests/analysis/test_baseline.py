"""The baseline fails only on new gaps."""

import json

import pytest

from tests.support.shop import CART, OTHER_TEXT, PRICES, TESTS, refusal


@pytest.fixture
def accepted(shop):
    shop.write({"pyproject.toml": '[tool.pathcover]\nbaseline = "baseline.json"'})
    assert "wrote 6 gaps" in shop.pathcover("report", "--update-baseline", cwd="tests").stdout
    return shop


def test_it_survives_moved_lines_new_layout_and_a_moved_function(accepted):
    moved = "import os\n\n\n" + PRICES.replace("weight > 30", "(weight\n        >30)")
    accepted.write(
        {"shop/rates.py": moved, "shop/prices.py": "from .rates import shipping", "README": ""}
    )
    assert "no new gaps; 6 known" in accepted.pytest("--pathcover").stdout


def test_one_more_gap_fails_even_if_it_reads_like_a_known_one(accepted):
    twice = PRICES.replace("    return 5", "    if express:\n        return 10\n    return 5")
    accepted.write({"shop/prices.py": twice})
    (gate,) = accepted.measure(status=1)["gates"]
    (finding,) = gate["findings"]
    assert [edge["code"] for edge in finding["edges"]] == ["express", "return 10"]


def test_a_closed_gap_does_not_pay_for_a_new_one(accepted):
    tests = TESTS + "def test_heavy():\n    shipping(40, False)\n"
    accepted.write({"tests/test_shop.py": tests})
    assert "3 known, and 3 closed" in accepted.pytest("--pathcover").stdout
    accepted.write({"shop/cart.py": CART + "def new():\n    return 1\n"})
    assert "1 new gap, not in baseline.json" in accepted.pytest("--pathcover", status=1).stdout


def test_code_that_stops_being_measured_is_not_accepted_silently(accepted):
    accepted.write({"conftest.py": OTHER_TEXT})
    assert "not judged: baseline" in accepted.pytest("--pathcover", status=1).stdout
    accepted.pathcover("report", "--update-baseline")
    accepted.pathcover("report")


def test_it_accepts_old_functions_over_the_ceiling_until_they_grow(accepted):
    accepted.pathcover("report", "--max-calls=2", status=1)
    accepted.pathcover("report", "--max-calls=2", "--update-baseline")
    accepted.pathcover("report", "--max-calls=2")
    grown = PRICES.replace("    return 5", "    if weight:\n        return 5")
    accepted.write({"shop/prices.py": grown})
    done = accepted.pytest("--pathcover-max-calls=2", status=1)
    assert "needs 4 calls, more than 3" in done.stdout


def test_a_baseline_that_cannot_be_used(accepted):
    path = accepted.root / "baseline.json"
    document = json.loads(path.read_text())
    for text, cause in [
        (json.dumps(document | {"format": 2}), "newer version"),
        (json.dumps(document | {"level": "branch"}), "level 'branch'"),
        (json.dumps(document | {"files": []}), "corrupt"),
        (path.read_text().replace(' "files"', '<<<<<<< HEAD\n "files"'), "merge conflict"),
    ]:
        path.write_text(text)
        assert cause in refusal(accepted, "report")
    accepted.pathcover("report", "--update-baseline")
    assert json.loads(path.read_text()) == document
    assert "does not exist" in refusal(accepted, "report", "--baseline=typo.json")


def test_an_update_overwrites_no_other_file(shop):
    refusal(shop, "report", "--baseline=shop/cart.py", "--update-baseline")
    assert (shop.root / "shop/cart.py").read_text() == CART
