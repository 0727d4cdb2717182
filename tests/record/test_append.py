"""The option append adds a run to the data file, and loses nothing without a word."""

import pytest

from tests.support.shop import PRICES, report

EXPRESS = "from shop.prices import shipping\ndef test_express():\n    shipping(40, True)\n"
HEAVY = "from shop.prices import shipping\ndef test_heavy():\n    shipping(40, False)\n"


def test_parts_add_up_to_the_whole_suite(shop):
    shop.write({"tests/test_express.py": EXPRESS, "tests/test_heavy.py": HEAVY})
    (shop.root / ".pathcover").unlink()
    assert shop.measure("--pathcover-append", "-k", "test_shop")["partial"]
    shop.measure("--pathcover-append", "tests/test_express.py", "-p", "xdist.plugin", "-n1")
    parts = shop.measure("--pathcover-append", "-k", "heavy", "--pathcover-fail-under=100")
    assert parts["notes"] == ["appended from several runs, each of a part of the tests"]
    assert parts["files"] == report(shop)["files"]
    whole = shop.measure("--pathcover-append")
    assert (whole["notes"], whole["totals"]) == ([], parts["totals"])


def test_earlier_hits_in_changed_source_are_dropped_with_a_note(shop):
    shop.write({"shop/prices.py": "\n" + PRICES + "\n\nRATE = 1", "tests/test_heavy.py": HEAVY})
    after = shop.measure("--pathcover-append", "tests/test_heavy.py")
    assert "return 5: reached" in after.missing("shipping")
    assert after.missing("Cart.total") == []
    assert after["notes"] == [
        "partial run: shop/prices.py changed, so what earlier runs covered there is lost"
    ]


def test_files_outside_this_run_stay_unless_they_are_gone(shop):
    (shop.root / "shop/__init__.py").unlink()
    after = shop.measure("--pathcover-append", "--pathcover-source=shop/prices.py", "-k", "light")
    assert list(after["files"]) == ["shop/cart.py", "shop/prices.py"]
    assert (after.missing("Cart.total"), after["notes"]) == ([], [])


@pytest.mark.parametrize(
    ("cut", "option", "cause"),
    [(None, "branch", "at level condition"), (50, "condition", "corrupt")],
)
def test_data_that_cannot_be_added_to_stops_the_run_and_stays(shop, cut, option, cause):
    data = (shop.root / ".pathcover").read_bytes()[:cut]
    shop.write({".pathcover": data})
    done = shop.pytest("--pathcover-append", f"--pathcover-level={option}", status=4)
    assert "cannot append" in done.stderr
    assert cause in done.stderr
    assert (shop.root / ".pathcover").read_bytes() == data


def test_data_that_is_spoilt_during_the_run_stays(shop):
    shop.write({"tests/test_spoil.py": "def test_it():\n    open('.pathcover', 'w').write('{')"})
    done = shop.pytest("--pathcover-append")
    assert "partial run: the earlier runs could not be read" in done.stdout
    assert (shop.root / ".pathcover").read_text() == "{"
