"""New and changed strings and numbers.

The odds bear on how soon an input is found, and never on whether a test is right. Where a source
is empty, its share of a roll goes to the next.
"""

from __future__ import annotations

import math
import re
import string
from random import Random

from . import regexes
from .vocabulary import Vocabulary

_WORDS = ("abc", "a", "foo", "hello world", "Hello", "ABC", "fooBar", "foo_bar", "x-y", "a b c")
_TEXTS = (
    *_WORDS,
    *("", " ", "1", "42", "-7", "0", "3.14", "1.2.3", "1e3", "a,b", "a=1", "a.b", "a/b", "a:b"),
    *("one\ntwo\n", " pad ", "café", "日本", "2020-01-02", "12:30:45", "1-3", "true", '"a"', "(a)"),
    *("http://example.com/a?b=1#c", "user@example.com", "<b>x</b>", "{a}", "%s", "[1, 2]"),
)
_ALPHABETS = (
    *(string.ascii_lowercase, string.ascii_lowercase, string.ascii_uppercase, "aeiou"),
    *(string.digits, string.digits, string.punctuation, " \t\n\r", " .,-_:/"),
    "éßÄñ日\u0301\u2003\U0001f600\x00\x1b\x7f",
)
_INTEGERS = (0, 1, 1, 2, 2, 3, 4, 5, 7, 10, 12, 42, 100, 255, 1000, 2020, -1, -1, -2, -10)
_FLOATS = (0.0, 0.5, 1.0, 1.5, 2.5, -1.5, 0.1, 0.001, 99.99, 1234.5, math.inf, -math.inf, math.nan)
_TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)
_DIGITS = re.compile(r"\d{1,18}")
#: Repeated changes can double a text again and again, and nobody would read the result.
MAX_TEXT = 600

#: How often words come from the function being aimed at, whose comparisons most likely name them.
_NEAR_WORDS = 0.8
#: Bounds on one roll for a token. Most are the code's own: a string, a match of a pattern, one
#: character of a string, or an accepted text.
_OWN_STRING, _OWN_MATCH, _OWN_CHARACTER, _ACCEPTED_TOKEN = 0.45, 0.6, 0.65, 0.7
#: The same roll goes on: a plain word, or a number. The rest are single characters of any kind.
_PLAIN_WORD, _NUMERAL = 0.73, 0.78
#: How often a text names something that the set-up has made, as a call mostly must.
_FROM_SET_UP = 0.5
#: Bounds on one roll for a text. Whole texts get past a parser's first checks: a stock one, a real
#: example, an earlier result, or an accepted text.
_STOCK_TEXT, _REAL_TEXT, _SEEN_TEXT, _ACCEPTED_TEXT = 0.2, 0.28, 0.36, 0.42
#: The same roll goes on: a match of a pattern, or a run of one alphabet. The rest join tokens.
_MATCHING_TEXT, _ONE_ALPHABET = 0.58, 0.65
#: Bounds on one roll for an integer: at or beside one of the code's, where its boundaries are; a
#: stock one; or any small one. Few are huge, since as a size they make a call slow.
_OWN_INTEGER, _STOCK_INTEGER, _SMALL_INTEGER = 0.35, 0.8, 0.95
#: Bounds on one roll for a float: at or beside one of the code's, or a stock one. The rest are any.
_OWN_FLOAT, _STOCK_FLOAT = 0.3, 0.75
#: Bounds on one roll for a changed integer: a step, a change of sign or scale, or a sum. Most stay
#: related to the old one, which got this far. The rest are new.
_STEPPED, _SCALED, _SUMMED = 0.45, 0.6, 0.7
#: How often a changed float is a new one, since no step leads to or from NaN and the infinities.
_NEW_FLOAT = 0.4
#: How often a text is cut between tokens, which keeps its words whole, and not between characters.
_BY_TOKEN = 0.5
#: How often changed digits keep their width, as the fields of a date must.
_SAME_WIDTH = 0.5
#: How often a repeated line is changed too. An exact copy is for code that looks for duplicates.
_CHANGED_LINE = 0.6


class Scalars:
    def __init__(self, random: Random, common: Vocabulary) -> None:
        self._random, self._common = random, common
        #: What the function being aimed at mentions.
        self.near = common
        #: Strings that real code passed, and strings that functions returned.
        self.real_examples: list[str] = []
        self.seen: list[str] = []
        #: Strings that some function took without raising: pieces of the project's language.
        self.accepted: list[str] = []
        #: The short strings in the set-up of the program at hand: its tables, keys and users.
        self.set_up: list[str] = []

    def words(self) -> Vocabulary:
        return self.near if self._random.random() < _NEAR_WORDS else self._common

    def token(self) -> str:
        random, words = self._random, self.words()
        roll = random.random()
        if roll < _OWN_STRING and words.strings:
            return random.choice(words.strings)
        if roll < _OWN_MATCH and (patterns := words.patterns or self._common.patterns):
            return regexes.sample(*random.choice(patterns), random)
        if roll < _OWN_CHARACTER and words.strings:
            return random.choice(random.choice(words.strings) or " ")
        if roll < _ACCEPTED_TOKEN and self.accepted:
            return random.choice(self.accepted)
        if roll < _PLAIN_WORD:
            return random.choice(_WORDS)
        if roll < _NUMERAL:
            return str(self.integer())
        return random.choice(random.choice(_ALPHABETS))

    def text(self) -> str:
        random = self._random
        if self.set_up and random.random() < _FROM_SET_UP:
            return random.choice(self.set_up)
        roll = random.random()
        if roll < _STOCK_TEXT:
            return random.choice(_TEXTS)
        if roll < _REAL_TEXT and self.real_examples:
            return random.choice(self.real_examples)
        if roll < _SEEN_TEXT and self.seen:
            return random.choice(self.seen)
        if roll < _ACCEPTED_TEXT and self.accepted:
            return random.choice(self.accepted)
        if roll < _MATCHING_TEXT and self.near.patterns:
            return regexes.sample(*random.choice(self.near.patterns), random)
        if roll < _ONE_ALPHABET:
            return "".join(random.choices(random.choice(_ALPHABETS), k=random.randint(1, 14)))
        glue = random.choice(("", "", "", " ", self.token()[:1]))
        return glue.join(self.token() for _ in range(random.choice((1, 1, 1, 2, 3, 4))))

    def integer(self) -> int:
        random = self._random
        roll, numbers = random.random(), self.words().numbers
        if roll < _OWN_INTEGER and numbers and abs(number := random.choice(numbers)) < 1e200:
            return int(number) + random.choice((0, 0, 1, -1))
        if roll < _STOCK_INTEGER:
            return random.choice(_INTEGERS)
        if roll < _SMALL_INTEGER:
            return random.randint(-20, 130)
        return random.choice((1, 1, -1)) * int(10 ** random.randint(3, 20))

    def real(self) -> float:
        random = self._random
        roll, numbers = random.random(), self.words().numbers
        if roll < _OWN_FLOAT and numbers and abs(number := random.choice(numbers)) < 1e300:
            return float(number) + random.choice((0, 0, 0.5, -0.5))
        if roll < _STOCK_FLOAT:
            return random.choice(_FLOATS)
        return float(f"{random.uniform(-3, 10):.2f}e{random.choice((0, 0, 1, 3, -3, 9, -9, 40))}")

    def changed_integer(self, value: int) -> int:
        random = self._random
        roll = random.random()
        if roll < _STEPPED:
            return value + random.choice((1, -1)) * int(2 ** random.choice((0, 0, 0, 1, 2, 4, 7)))
        if roll < _SCALED:
            return random.choice((-value, value * 2, value // 2, value * 10, value // 10))
        return value + self.integer() if roll < _SUMMED else self.integer()

    def changed_real(self, value: float) -> float:
        options = -value, value * 10, value / 10, value + 1, value - 1, value + 0.5, value - 0.01
        if self._random.random() < _NEW_FLOAT:
            return self.real()
        return float(f"{self._random.choice(options):.8g}")

    def changed_text(self, text: str, other: str) -> str:
        """`other` is a string to borrow from."""
        random = self._random
        parts = _TOKEN.findall(text) if random.random() < _BY_TOKEN else list(text)
        start = random.choice((0, len(parts), *[random.randint(0, len(parts))] * 4))
        end = start + random.choice((1, 1, 1, 2, 3, 8))
        head, middle, tail = ("".join(p) for p in (parts[:start], parts[start:end], parts[end:]))
        match random.randrange(17):
            case 0 | 1 | 2 | 3:
                middle = self.token() + middle
            case 4 | 5 | 6:
                middle = self.token()
            case 7 | 8:
                middle = ""
            case 9:
                middle = random.choice((middle * 2, middle * 5, middle[::-1], middle.swapcase()))
            case 10:
                return random.choice((head, middle + tail, text.upper(), text.lower(), text * 2))
            case 11:
                pieces = _TOKEN.findall(other)
                first = random.randint(0, len(pieces))
                middle = "".join(pieces[first : first + random.randint(1, 8)]) + middle
            case 12:
                glue = random.choice(("", " ", "\n", self.token()))
                return random.choice((text + glue + other, head + other[len(head) :]))[:MAX_TEXT]
            case 13 if numbers := list(_DIGITS.finditer(text)):
                found = random.choice(numbers)
                new = str(abs(self.changed_integer(int(found[0]))))
                new = new.zfill(len(found[0])) if random.random() < _SAME_WIDTH else new
                return text[: found.start()] + new + text[found.end() :]
            case 14:
                middle = f" {self.token()} {middle}"
            case 15:  # a line again, as it is or changed
                line = random.choice(text.splitlines() or [""])
                line = self.changed_text(line, other) if random.random() < _CHANGED_LINE else line
                return "\n".join(random.sample([text, line], 2))[:MAX_TEXT]
            case _:
                alike = [a for a in _ALPHABETS if middle[:1] in a] or _ALPHABETS
                middle = random.choice(random.choice(alike)) + middle[1:]
        return (head + middle + tail)[:MAX_TEXT]
