"""Data frames, series and arrays: as inputs, and as results."""

import pytest

from pytest_pathcover.generate.inputs.frameworks.manners import is_ill_mannered
from pytest_pathcover.generate.search.shrinking import shrink
from pytest_pathcover.generate.terms.evaluation import evaluate
from pytest_pathcover.generate.terms.nodes import DictOf, ListOf, call, pair

pytest.importorskip("pandas")


def test_a_frame_has_the_columns_and_values_that_the_code_names(covered):
    text = covered("""
        import pandas as pd

        def refunds(df):
            if (df["state"] == "returned").any() and df["amount"].max() > 500:
                return df[df["state"] == "returned"]
            return None
        """)
    assert "pd.DataFrame(" in text
    assert '"returned"' in text


def test_series_are_of_one_length_with_a_window_that_fits(covered):
    text = covered("""
        import pandas as pd

        def crossed(fast: pd.Series, slow: pd.Series, window: int = 200):
            if (fast.rolling(window).mean() > slow).sum() > 2:
                return "up"
            return "down"
        """)
    assert "window=" in text


def test_an_array_may_be_a_matrix(covered):
    text = covered("""
        import numpy as np

        def trace(grid: np.ndarray):
            if grid.ndim == 2 and grid.shape[0] == grid.shape[1]:
                return grid.trace()
            return None
        """)
    assert "np.array([[" in text.replace("( [", "([").replace("[ [", "[[")


@pytest.mark.parametrize(
    ("expression", "assertion"),
    [
        ("np.array([[1, 2], [3, 4]])", ".tolist() == [[1, 2], [3, 4]]"),
        ("np.array([1, np.nan]) / 3", 'pytest.approx([0.3333333, float("nan")], nan_ok=True)'),
        ("np.arange(99)", "len(result) == 99"),
        ("np.float64(2) > 1", "bool(give()) is True"),
        ("pd.Series({'a': 1, 'b': 2})", '.to_dict() == {"a": 1, "b": 2}'),
        ("pd.Series(pd.to_datetime(['2020-01-02']))", '.tolist() == ["2020-01-02"]'),
        ("pd.DataFrame({'a': [1], 'b': ['x']})", '.to_dict("list") == {"a": [1], "b": ["x"]}'),
        ("pd.DataFrame({'a': [1 / 3]}, index=[7])", "result.index.tolist() == [7]"),
    ],
)
def test_results_are_asserted_as_plain_data(load, run_as_test, expression, assertion):
    lib = load(f"import numpy as np, pandas as pd\ndef give(): return {expression}")
    assert assertion in run_as_test(lib, call("lib", "give"))


def test_shrinking_drops_a_row_from_every_column(load):
    columns = pair("a", ListOf((1, 2, 3))), pair("b", ListOf((4, 50, 6)))

    def holds(program):
        try:
            frame = evaluate(program)
            return bool((frame["b"] - frame["a"] == 48).any())
        except (KeyError, ValueError, TypeError):
            return False

    catalog = load("def unused(): pass").catalog
    small = shrink(call("pandas", "DataFrame", DictOf(columns)), catalog, holds, 500)
    assert evaluate(small).to_dict("list") == {"a": [2], "b": [50]}


def test_ragged_and_mixed_data_is_ill_mannered():
    short, long = (call("pandas", "Series", ListOf((1.0,) * size)) for size in (1, 2))
    assert is_ill_mannered(call("lib", "crossed", short, long))
    assert not is_ill_mannered(call("lib", "crossed", long, long))
    assert is_ill_mannered(call("pandas", "Series", ListOf((1, "a"))))
