"""pandas' data frames and series, with the columns that the code names."""

from __future__ import annotations

import keyword
import re
from typing import cast

from ...terms.nodes import Call, DictOf, ListOf, Term, call, pair
from ...terms.trees import children_of
from ..frameworks import samples
from ..frameworks.columns import changed_column, length, numbers
from ..loaded import loaded
from ..provider import ClassProvider, Source
from ..readings import Reading
from ..shapes import Shape

FRAME, SERIES = ("pandas", "DataFrame"), ("pandas", "Series")
_COLUMN_NAME = re.compile(r"[A-Za-z][\w ]{0,24}")
_DATES = re.compile("date|day|time|timestamp|at")
#: Code that mentions one of these needs dates for an index.
_BY_DATE = frozenset({"resample", "asfreq", "DatetimeIndex", "tz_localize"})
#: More columns than this are too many to read.
_MAX_COLUMNS = 10
#: How often a frame has every column that is looked up, and each other string of the code.
_ALL_COLUMNS, _OTHER_STRING = 0.65, 0.4
#: How often a column of which nothing is known holds numbers, and how often a text is missing.
_NUMERIC, _NO_TEXT = 0.7, 0.06
#: Bounds on one roll for a frame: a row is repeated, a column is dropped, or one is drawn anew.
#: Otherwise a cell is changed.
_REPEAT_ROW, _DROP_COLUMN, _NEW_COLUMN = 0.15, 0.25, 0.6
#: How often a changed series is drawn anew, at its old length.
_NEW_SERIES = 0.3


class Frames(ClassProvider):
    library = "pandas"
    classes, varies = (FRAME,), (FRAME,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        random, rows = source.random, length(source)
        sure, others = _column_names(source)
        names = sure if random.random() < _ALL_COLUMNS else samples.some(sure, random)
        odds = _OTHER_STRING if sure else 1 - _OTHER_STRING / 2
        names = [*names, *(name for name in others if random.random() < odds)][:_MAX_COLUMNS]
        columns = (pair(name, _column(name, rows, source)) for name in names or ["a", "b"])
        return call(*FRAME, DictOf(tuple(columns)), **_index(rows, source))

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        random, given = source.random, term.children[0] if term.children else None
        columns = dict(given.items) if isinstance(given, DictOf) else {}
        if not columns:
            return self.make(shape, source, depth)
        name, roll = random.choice(list(columns)), random.random()
        rows = len(children_of(columns[name]))
        if roll < _REPEAT_ROW and rows:
            row = random.randrange(rows)
            for name, column in columns.items():
                if isinstance(column, ListOf):
                    columns[name] = column.having(*column.children, *column.children[row : row + 1])
        elif roll < _DROP_COLUMN:
            del columns[name]
        elif roll < _NEW_COLUMN or not isinstance(columns[name], ListOf):
            sure, others = _column_names(source)
            name = random.choice([*sure, *sure, *others] or [name])
            columns[name] = _column(str(name), rows, source)
        else:
            columns[name] = changed_column(cast(ListOf, columns[name]), source)
        return term.with_child(0, DictOf(tuple(pair(*both) for both in columns.items())))


class Series(ClassProvider):
    library = "pandas"
    classes, varies = (SERIES,), (SERIES,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return series(length(source), source)

    def vary(self, term: Call, shape: Shape, source: Source, depth: int) -> Term:
        items = term.children[0] if term.children else None
        if not isinstance(items, ListOf):
            return self.make(shape, source, depth)
        if source.random.random() < _NEW_SERIES:
            return series(len(items.children), source)
        return term.with_child(0, changed_column(items, source))


def series(rows: int, source: Source) -> Call:
    readings, words = samples.near(source), source.scalars.near
    if "dt" in readings and source.random.random() < _NUMERIC:
        return call(*SERIES, _column("date", rows, source))
    is_text = "str" in words.attributes or (words.strings and source.random.random() < _NO_TEXT)
    if is_text and source.random.random() < _NUMERIC:
        return call(*SERIES, _texts("", Reading(values=list(words.strings)), rows, source))
    return call(*SERIES, numbers(rows, source), **_index(rows, source))


def _column_names(source: Source) -> tuple[list[str], list[str]]:
    """Those that are looked up as columns, and the other strings that could be."""
    readings, own = samples.near(source), set(dir(loaded(FRAME)))
    sure = list(readings.keys)
    listed = readings.named("columns")
    sure += [name for name in (*listed.values, *listed.keys) if isinstance(name, str)]
    for variable in readings.root.attributes.values():
        if len(own.intersection(variable.attributes)) > variable.attributes.keys().isdisjoint(own):
            sure += [n for n, part in variable.attributes.items() if n not in own and part.values]
    for rows in (readings.named("itertuples").each, readings.named("iterrows").each):
        sure += [name for name in (rows.attributes if rows else ()) if name not in own]
    compared = {value for name in sure for value in readings.named(name).values}
    strings = [*source.scalars.near.strings, *readings.named("df").attributes.keys() - own]
    others = {text for text in strings if _COLUMN_NAME.fullmatch(text)} - compared - set(sure)
    return list(dict.fromkeys(sure)), sorted(t for t in others if not keyword.iskeyword(t))


def _column(name: str, rows: int, source: Source) -> Term:
    random, reading = source.random, samples.near(source).named(name)
    if "dt" in reading.attributes or _DATES.fullmatch(samples.last_word(name)):
        days = [
            f"2020-{random.choice((1, 1, 6)):02}-{random.randint(1, 9):02}" for _ in range(rows)
        ]
        return call("pandas", "to_datetime", ListOf(tuple(days)))
    if samples.is_numeric(name, reading):
        return numbers(rows, source, reading)
    if name.startswith(("is_", "has_")) or any(isinstance(v, bool) for v in reading.values):
        return ListOf(tuple(random.random() < 0.5 for _ in range(rows)))
    is_text = reading.values or reading.pieces or reading.is_label or "str" in reading.attributes
    if is_text or random.random() >= _NUMERIC:
        return _texts(name, reading, rows, source)
    return numbers(rows, source)


def _texts(name: str, reading: Reading, rows: int, source: Source) -> ListOf:
    cells = (samples.word(name, reading, source) for _ in range(rows))
    return ListOf(tuple(None if source.random.random() < _NO_TEXT else cell for cell in cells))


def _index(rows: int, source: Source) -> dict[str, Term]:
    if _BY_DATE.isdisjoint(source.scalars.near.attributes) or source.random.random() >= _NUMERIC:
        return {}
    return {"index": call("pandas", "date_range", "2020-01-01", periods=rows)}
