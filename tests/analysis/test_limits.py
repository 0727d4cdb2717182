"""Extreme source is measured within the stated limits, and refused quickly past them."""

import pytest

CAPPED = """
    import resource, sys
    resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
"""
TEST = "import deep\ndef test(): assert deep.f(7)"


@pytest.fixture
def capped(workspace):
    """Every process of the run, ours included, is killed past 2 GB or a minute of CPU time."""
    pytest.importorskip("resource")
    workspace.write({"../caps/sitecustomize.py": CAPPED})
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "caps")
    return workspace


def elif_chain(length):
    arms = "".join(f"    elif x == {n}:\n        return {n}\n" for n in range(1, length))
    return f"def f(x):\n    if x == 0:\n        return 0\n{arms}    return -1\n"


def nested_finally(depth, inside):
    body = ["x += 1"]
    for level in range(depth):
        branch = [f"if x == {level + 100}:", "    return x"]
        # CPython itself compiles a `finally` block once for each way into it.
        first, second = (["x += 1"], body) if inside == "finally" else (branch + body, ["x += 1"])
        body = ["try:", *("    " + s for s in first), "finally:", *("    " + s for s in second)]
    return "\n".join(["def f(x):", *("    " + line for line in body), "    return x\n"])


def measure(workspace, source):
    workspace.write({"deep.py": source, "test_deep.py": TEST})
    return workspace.measure()


def test_900_elifs(capped):
    capped.write({"deep.py": elif_chain(900), "test_deep.py": TEST})
    lines = capped.pytest("--pathcover").stdout.splitlines()
    assert ["deep.py:1", "f", "3601", "1%", "901", "900"] in map(str.split, lines)
    assert "deep.py:1 f: 900 more calls cover it" in lines


@pytest.mark.parametrize(("inside", "min_calls"), [("try", 16), ("finally", 1)])
def test_finally_nested_15_deep(capped, inside, min_calls):
    function = measure(capped, nested_finally(15, inside)).function("f")
    assert function["measured"], function["reason"]
    assert (function["min_calls"], function["covered"] > 30) == (min_calls, True)


def test_a_long_condition_and_a_long_sum(capped):
    operands = " or ".join(f"x == {n}" for n in range(400))
    source = f"def f(x):\n    y = {'+'.join('x' * 800)}\n    return {operands}\n"
    assert measure(capped, source).function("f")["min_calls"] == 400


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        (elif_chain(20_000), "too"),
        ("def f(x):\n" + "    x = x or 1\n" * 17_000, "more than 50,000 edges"),
        ("x = " + "(" * 5000 + ")" * 5000, "too many nested"),
    ],
    ids=["elifs", "edges", "brackets"],
)
def test_past_a_limit_the_file_is_not_measured(capped, source, reason):
    capped.write({"deep.py": source, "fine.py": "def g(): return 1"})
    files = capped.plan()["files"]
    assert reason in files["deep.py"]["reason"]
    assert files["fine.py"]["measured"]
