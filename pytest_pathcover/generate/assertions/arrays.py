"""Views of NumPy's and pandas' data, as the plain lists and dicts that a test can compare."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

from ..inputs.frameworks.edits import method
from ..terms.nodes import DictOf, ListOf, Term, attribute, call, item, pair

#: Of more rows than this, a test looks at their number and at the last few.
_MAX_ROWS = 20
_LAST_ROWS = 5
#: A float with a longer `repr` was rounded, and its last digits depend on the platform.
_EXACT_DIGITS = 12
#: `dtype.kind` of truth values, whole numbers and floats.
_PLAIN_KINDS = "biuf"


def approximate(value: Any) -> Term:
    """`pytest.approx` of a flat list or dict of numbers. None if `==` will do, or nothing would."""
    numbers = list(value.values()) if type(value) is dict else value
    if type(numbers) is not list or not all(type(n) in (int, float) for n in numbers):
        return None
    has_nan = any(n != n for n in numbers)
    if len(numbers) > _MAX_ROWS or not (has_nan or any(map(_is_rounded, numbers))):
        return None
    short = [float(f"{n:.7g}") if _is_rounded(n) else n for n in numbers]
    if type(value) is dict and not all(type(key) in (str, int) for key in value):
        return None
    whole = DictOf(tuple(map(pair, value, short))) if type(value) is dict else ListOf(tuple(short))
    return call("pytest", "approx", whole, **({"nan_ok": True} if has_nan else {}))


def _is_rounded(number: Any) -> bool:
    return type(number) is float and math.isfinite(number) and len(repr(number)) > _EXACT_DIGITS


def of_scalar(subject: Term, number: Any) -> Iterator[tuple[Term, Any]]:
    plain = number.item()
    yield call("builtins", "bool", subject) if isinstance(plain, bool) else subject, plain


def of_array(subject: Term, array: Any) -> Iterator[tuple[Term, Any]]:
    if array.ndim > 1:
        flat = array.ravel().tolist()
        if len(flat) > _MAX_ROWS or approximate(flat):  # `approx` takes no nested lists
            yield attribute(subject, "shape"), array.shape
            subject, array = method(subject, "ravel"), array.ravel()
    if array.ndim == 1 and len(array) > _MAX_ROWS:
        yield call("builtins", "len", subject), len(array)
        subject, array = (
            item(subject, call("builtins", "slice", -_LAST_ROWS, None)),
            array[-_LAST_ROWS:],
        )
    if array.dtype.kind in "mM":
        subject, array = method(subject, "astype", "str"), array.astype("str")
    yield method(subject, "tolist"), array.tolist()


def of_series(subject: Term, series: Any) -> Iterator[tuple[Term, Any]]:
    if len(series) > _MAX_ROWS:
        yield call("builtins", "len", subject), len(series)
        yield _values(method(subject, "tail"), series.tail())
        return
    index = series.index.tolist()
    is_labelled = all(type(label) is str for label in index) and series.index.is_unique
    if index and is_labelled and series.dtype.kind in _PLAIN_KINDS:
        yield method(subject, "to_dict"), series.to_dict()
    else:
        yield _values(subject, series)
        yield from _labels(subject, series)


def of_frame(subject: Term, frame: Any) -> Iterator[tuple[Term, Any]]:
    if len(frame) > _MAX_ROWS:
        yield attribute(subject, "shape"), frame.shape
        subject, frame = method(subject, "tail"), frame.tail()
    columns = [_values(item(subject, name), frame[name]) for name in frame.columns]
    whole = frame.to_dict("list")
    if all(
        cells == whole[n] and not approximate(cells)
        for n, (_, cells) in zip(whole, columns, strict=True)
    ):
        yield method(subject, "to_dict", "list"), whole
    else:
        yield call("builtins", "list", subject), list(frame)
        yield from reversed(columns)  # those that a function adds come last, and matter most
    yield from _labels(subject, frame)


def _values(subject: Term, series: Any) -> tuple[Term, Any]:
    """Dates are read as text. What stands for a missing text differs between pandas' versions."""
    if series.dtype.kind not in _PLAIN_KINDS and series.isna().any():
        subject, series = method(subject, "dropna"), series.dropna()
    if any(type(cell).__module__ != "builtins" for cell in series.tolist()):
        subject, series = method(subject, "astype", "str"), series.astype("str")
    return method(subject, "tolist"), series.tolist()


def _labels(subject: Term, data: Any) -> Iterator[tuple[Term, Any]]:
    if data.index.tolist() != list(range(len(data))):
        yield from of_array(attribute(subject, "index"), data.index)
