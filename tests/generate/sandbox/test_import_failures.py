"""A failed import is explained by its cause and a remedy."""

import pytest

from pytest_pathcover.generate.sandbox.import_failures import explain


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import not_installed.sub", "install the package that provides `not_installed`"),
        ("import json._speedups", "build that module"),
        ("import os; os.environ['SHOP_API_KEY']", "needs the environment variable SHOP_API_KEY;"),
        ("raise OSError('Set the SHOP_URL environment variable')", "variable SHOP_URL;"),
        ("{}['SHOP_API_KEY']", "raises KeyError: 'SHOP_API_KEY'; make it importable"),
        (
            "raise Exception('Requested setting X, but settings are not configured')",
            "pytest-django",
        ),
        ("raise ValueError('first\\nsecond')", "raises ValueError: first; "),
    ],
)
def test_the_cause_decides_the_remedy(source, words):
    with pytest.raises(Exception) as raised:  # noqa: PT011
        exec(source, {})
    assert words in explain(raised.value, "", {"json"})


def test_a_blocked_effect_comes_before_the_error_that_it_caused():
    assert explain(OSError(), "opens a socket", ()).startswith("opens a socket, which is blocked; ")
