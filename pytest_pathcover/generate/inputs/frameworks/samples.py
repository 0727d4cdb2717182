"""Values for a named field, key or column: those that the code compares it with, or likely ones."""

from __future__ import annotations

import re
from random import Random

from ...terms.nodes import DictOf, ListOf, Scalar, Term, pair
from ..provider import MAX_DEPTH, Source
from ..reader import readings_of
from ..readings import Reading, Readings

#: By a name's last word. Validators often insist on such forms, and readers expect them.
_TEXTS = {
    "e?mail|contact": ("ada@example.com", "bob@example.org"),
    "url|uri|link|website|next|referr?er": ("https://example.com/a", "/home"),
    "date|day|since|until": ("2020-01-02", "2021-06-15"),
    "at|time|timestamp": ("2020-01-02T12:30:00", "2021-06-15T08:00:00"),
    "ip|addr|for": ("192.0.2.1", "192.0.2.7"),
    "authorization": ("Bearer abc", "Basic YTpi"),
    "password|secret|token": ("s3cret-Word", "secret"),
    "name|username|user|author|owner": ("ada", "bob"),
}
_WORDS = ("abc", "foo", "bar")
_COUNTED = re.compile("id|pk|page|size|limit|offset|count|quantity|amount|price|age|port|year")
_NUMBERS = (1, 1, 2, 3, 5, 10, 0, -1, 100)
#: Bounds on one roll for a value: one that it is compared with, one with a piece that is looked
#: for, or a likely one. The rest come from the code at large.
_COMPARED, _WITH_PIECE, _LIKELY = 0.55, 0.7, 0.88
#: How often a number is wanted and a word is given, for the code that handles that.
_NO_NUMBER = 0.1
#: How likely each key is to be there. Drawn for each mapping, for sparse and full ones.
_FULLNESS = (0.3, 0.7, 1.0, 1.0)


def near(source: Source) -> Readings:
    """Those of the function being aimed at."""
    return readings_of(source.scalars.near)


def last_word(name: str) -> str:
    return re.split(r"[-_]", name.lower())[-1]


def is_numeric(name: str, reading: Reading) -> bool:
    if reading.is_number or _numbers(reading):
        return True
    has_text = reading.pieces or any(isinstance(value, str) for value in reading.values)
    return not has_text and bool(_COUNTED.fullmatch(last_word(name)))


def number(reading: Reading, source: Source) -> int | float:
    roll, compared = source.random.random(), _numbers(reading)
    if compared and roll < _WITH_PIECE:
        return source.random.choice(compared) + source.random.choice((0, 1, -1))
    return source.random.choice(_NUMBERS) if roll < _LIKELY else source.scalars.integer()


def word(name: str, reading: Reading, source: Source) -> str:
    """A text that is not meant as a number."""
    random = source.random
    roll, likely = random.random(), _likely(name, random)
    if roll < _COMPARED and (texts := [v for v in reading.values if isinstance(v, str)]):
        return random.choice(texts)
    if roll < _WITH_PIECE and reading.pieces:
        piece = random.choice(reading.pieces)
        if piece in likely:
            return likely
        return random.choice((piece, piece + likely, likely + piece, likely + piece + likely))
    if roll < _WITH_PIECE and (sizes := _numbers(reading.part("__len__"))):
        return "a" * min(int(random.choice(sizes)) + random.choice((0, 1, -1)), 300)
    return likely if roll < _LIKELY else random.choice((source.scalars.token(), ""))


def text(name: str, reading: Reading, source: Source) -> str:
    """For a place where numbers are written out too, such as a query string."""
    if is_numeric(name, reading) and source.random.random() >= _NO_NUMBER:
        return str(number(reading, source))
    return word(name, reading, source)


def data(name: str, reading: Reading, source: Source, depth: int = 0) -> Term:
    """Something that JSON can hold."""
    random = source.random
    if reading.keys and not reading.attributes.keys() & vars(str).keys() and depth < MAX_DEPTH:
        keys = some(list(reading.keys), random)
        return DictOf(tuple(pair(k, data(k, reading.keys[k], source, depth + 1)) for k in keys))
    if reading.each and depth < MAX_DEPTH:
        count = random.choice((0, 1, 1, 2))
        return ListOf(tuple(data(name, reading.each, source, depth + 1) for _ in range(count)))
    if is_numeric(name, reading):
        return number(reading, source)
    is_switch = any(isinstance(value, bool) for value in reading.values)
    is_bare = not (reading.values or reading.pieces or reading.attributes)
    if is_switch or (is_bare and random.random() < 0.4):
        return random.random() < 0.7
    return word(name, reading, source)


def like(present: object, name: str, reading: Reading, source: Source) -> Term:
    """Another value for a setting, of the type that it has now."""
    if isinstance(present, bool):
        return not present
    if isinstance(present, int | float):
        return number(reading, source)
    return word(name, reading, source) if isinstance(present, str) else data(name, reading, source)


def texts(reading: Reading, source: Source) -> DictOf:
    """A mapping with some of the keys that are looked up."""
    keys = some(list(reading.keys), source.random)
    return DictOf(tuple(pair(key, text(key, reading.keys[key], source)) for key in keys))


def some(names: list[str], random: Random) -> list[str]:
    fullness = random.choice(_FULLNESS)
    return [name for name in names if random.random() < fullness]


def _likely(name: str, random: Random) -> str:
    options = (texts for words, texts in _TEXTS.items() if re.fullmatch(words, last_word(name)))
    return random.choice(next(options, _WORDS))


def _numbers(reading: Reading) -> list[int | float]:
    values: list[Scalar] = reading.values
    return [v for v in values if isinstance(v, int | float) and not isinstance(v, bool)]
