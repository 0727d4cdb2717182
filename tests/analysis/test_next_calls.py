"""What to write next."""

from itertools import combinations_with_replacement

import pytest

from pytest_pathcover.analysis.curve import call_gains
from pytest_pathcover.cfg.build import build
from pytest_pathcover.cfg.graph import ENTRY, EXIT, Rules
from tests.support.shop import report


def test_the_best_calls_across_the_project(shop):
    shop.write({"shop/tax.py": "def tax(a):\n    if a:\n        return 1\n    return 0"})
    result = shop.measure("--pathcover-next=9")
    calls = [(call["function"], call["gain"], call["total"]) for call in result["next_calls"]]
    assert calls == [("shipping", 4, 4), ("tax", 3, 7), ("shipping", 2, 9), ("tax", 2, 11)]
    assert report(shop, "--next=1")["next_calls"] == result["next_calls"][:1]
    assert "2 calls  +7 edges" in shop.pathcover("report").stdout
    assert "what to write next" not in shop.pathcover("report", "--next=0").stdout


def edge_sets(graph):
    """Every set of edges that one walk from entry to exit takes."""
    seen, stack = set(), [(ENTRY, frozenset())]
    while stack:
        node, taken = stack.pop()
        for index, edge in enumerate(graph.edges):
            if edge.tail == node and (state := (edge.head, taken | {index})) not in seen:
                seen.add(state)
                stack.append(state)
    return [taken for node, taken in seen if node == EXIT]


@pytest.mark.parametrize(
    "body",
    [
        "if a: x()\n else: y()\n if b: return 1\n if c: z()",
        "if a and b or c: return 1\n if d: x(); y()",
        "for i in a:\n  if i: continue\n  if b: return 1\n if c: raise E",
        "try:\n  if a: x()\n except E: return 1\n while b: y()",
    ],
)
def test_the_curve_equals_exhaustive_search(body):
    (graph,) = build(f"def f(a, b, c, d):\n {body}".encode(), Rules()).functions
    required = [index for index, edge in enumerate(graph.edges) if edge.required]
    for missing in required, required[::2], required[1::3]:
        walks = {taken.intersection(missing) for taken in edge_sets(graph)}
        walks = [walk for walk in walks if not any(walk < other for other in walks)]
        gains = call_gains(graph, missing)
        assert sum(gains) == len(missing)
        for count in range(1, len(gains) + 1):
            plans = combinations_with_replacement(walks, count)
            assert sum(gains[:count]) == max(len(frozenset().union(*plan)) for plan in plans)


def test_no_row_counts_on_an_impossible_call(shop):
    tests = "".join(f"    if n {sign} 0:\n        pass\n" for sign in ("<", "==", ">"))
    shop.write({"shop/sign.py": f"def sign(n):\n{tests}    if n is None:\n        pass\n"})
    calls = shop.measure("--pathcover-next=9")["next_calls"]
    # Four tests, four outcomes and one `pass`; then each other sign has what the first had not.
    assert [call["gain"] for call in calls if call["function"] == "sign"] == [9, 3, 2]
