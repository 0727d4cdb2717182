"""A baseline's `not measured` still holds once the code is measured."""

import json

from tests.support.shop import report


def judged(shop, functions, status=0):
    files = {"shop/prices.py": {name: {"gaps": gaps} for name, gaps in functions.items()}}
    document = {"kind": "pathcover baseline", "format": 1, "level": "condition", "files": files}
    shop.write({"baseline.json": json.dumps(document)})
    return report(shop, "--baseline=baseline.json", status=status)["gates"][0]["message"]


def test_its_gaps_are_accepted_until_the_baseline_is_updated(shop):
    for name in "shipping", "<file>":
        message = judged(shop, {name: ["not measured"]})
        assert "1 function that it accepts as not measured can now be measured (update" in message
    shop.pathcover("report", "--baseline=baseline.json", "--update-baseline")
    assert "not measured" not in (shop.root / "baseline.json").read_text()


def test_it_accepts_no_more_namesakes_than_it_lists(shop):
    with (shop.root / "shop/prices.py").open("a") as stream:
        stream.write("one = lambda: 1\ntwo = lambda: 2\n")
    shop.pytest("--pathcover")
    accepted = {"shipping": ["not measured"]}
    assert "1 new gap" in judged(shop, accepted | {"<lambda>": ["not measured"]}, status=1)
    assert "1 known" in judged(shop, accepted | {"<lambda>": ["not measured", "reached: 2"]})


def test_gaps_of_a_module_are_not_closed_by_leaving_it_uncounted(shop):
    message = judged(shop, {"shipping": ["not measured"], "<module>": ["reached: RATE = 1"]})
    assert "closed" not in message
