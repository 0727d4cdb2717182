"""How a run ends, and what of it counts."""

import pytest

from pytest_pathcover.generate.sandbox.runner import Ending
from pytest_pathcover.generate.terms.nodes import After, call

SOURCE = """
    def parse(text):
        if text == "no":
            raise KeyError(text)
        return 10 // int(text)
"""


@pytest.mark.parametrize(
    ("argument", "ending"),
    [
        ("2", Ending.RETURNED),
        ("no", Ending.RAISED),
        ("x", Ending.REJECTED),
        ("0", Ending.CRASHED),
        (call("lib", "parse", "no"), Ending.UNPREPARED),
    ],
)
def test_endings(load, argument, ending):
    assert load(SOURCE).runner.run(call("lib", "parse", argument)).ending is ending


def test_only_the_main_call_counts(load):
    runner = load(SOURCE).runner
    main, first = call("lib", "parse", "no"), call("lib", "parse", "2")
    both = runner.run(After((first, main)))
    assert (both.prelude, both.hits) == (runner.run(first).hits, runner.run(main).hits)
