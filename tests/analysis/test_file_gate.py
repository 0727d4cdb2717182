"""The gate file-fail-under."""

from tests.support.shop import report


def verdict(shop, limit, status):
    (gate,) = report(shop, f"--file-fail-under={limit}", status=status)["gates"]
    assert gate["gate"] == "file-fail-under"
    return gate["status"], gate["message"], [(f["file"], f["text"]) for f in gate["findings"]]


def test_each_file_with_edges_is_compared_exactly(shop):
    assert verdict(shop, "45.45", 0) == ("passed", "2 files at 45.45% or more", [])
    assert verdict(shop, "45.46", 1) == (
        "failed",
        "1 of 2 files below 45.46%",
        [("shop/prices.py", "5 of 11 edges covered (45.45%), below 45.46%")],
    )


def test_a_file_that_was_not_measured_does_not_pass(shop):
    shop.write({"shop/broken.py": "def f(:"})
    shop.pytest("--pathcover-file-fail-under=1", status=1)
    status, _, findings = verdict(shop, "1", 1)
    assert (status, [name for name, _ in findings]) == ("not judged", ["shop/broken.py"])
