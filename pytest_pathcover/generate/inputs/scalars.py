"""New and changed strings and numbers."""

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
MAX_TEXT = 600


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

    def words(self) -> Vocabulary:
        return self.near if self._random.random() < 0.8 else self._common

    def token(self) -> str:
        random, words = self._random, self.words()
        roll = random.random()
        if roll < 0.45 and words.strings:
            return random.choice(words.strings)
        if roll < 0.6 and (patterns := words.patterns or self._common.patterns):
            return regexes.sample(*random.choice(patterns), random)
        if roll < 0.65 and words.strings:
            return random.choice(random.choice(words.strings) or " ")
        if roll < 0.7 and self.accepted:
            return random.choice(self.accepted)
        if roll < 0.73:
            return random.choice(_WORDS)
        if roll < 0.78:
            return str(self.integer())
        return random.choice(random.choice(_ALPHABETS))

    def text(self) -> str:
        random = self._random
        roll = random.random()
        if roll < 0.2:
            return random.choice(_TEXTS)
        if roll < 0.28 and self.real_examples:
            return random.choice(self.real_examples)
        if roll < 0.36 and self.seen:
            return random.choice(self.seen)
        if roll < 0.42 and self.accepted:
            return random.choice(self.accepted)
        if roll < 0.58 and self.near.patterns:
            return regexes.sample(*random.choice(self.near.patterns), random)
        if roll < 0.65:
            return "".join(random.choices(random.choice(_ALPHABETS), k=random.randint(1, 14)))
        glue = random.choice(("", "", "", " ", self.token()[:1]))
        return glue.join(self.token() for _ in range(random.choice((1, 1, 1, 2, 3, 4))))

    def integer(self) -> int:
        random = self._random
        roll, numbers = random.random(), self.words().numbers
        if roll < 0.35 and numbers and abs(number := random.choice(numbers)) < 1e200:
            return int(number) + random.choice((0, 0, 1, -1))
        if roll < 0.8:
            return random.choice(_INTEGERS)
        if roll < 0.95:
            return random.randint(-20, 130)
        return random.choice((1, 1, -1)) * int(10 ** random.randint(3, 20))

    def real(self) -> float:
        random = self._random
        roll, numbers = random.random(), self.words().numbers
        if roll < 0.3 and numbers and abs(number := random.choice(numbers)) < 1e300:
            return float(number) + random.choice((0, 0, 0.5, -0.5))
        if roll < 0.75:
            return random.choice(_FLOATS)
        return float(f"{random.uniform(-3, 10):.2f}e{random.choice((0, 0, 1, 3, -3, 9, -9, 40))}")

    def changed_integer(self, value: int) -> int:
        random = self._random
        roll = random.random()
        if roll < 0.45:
            return value + random.choice((1, -1)) * int(2 ** random.choice((0, 0, 0, 1, 2, 4, 7)))
        if roll < 0.6:
            return random.choice((-value, value * 2, value // 2, value * 10, value // 10))
        return value + self.integer() if roll < 0.7 else self.integer()

    def changed_real(self, value: float) -> float:
        options = -value, value * 10, value / 10, value + 1, value - 1, value + 0.5, value - 0.01
        if self._random.random() < 0.4:
            return self.real()
        return float(f"{self._random.choice(options):.8g}")

    def changed_text(self, text: str, other: str) -> str:
        """`other` is a string to borrow from."""
        random = self._random
        parts = _TOKEN.findall(text) if random.random() < 0.5 else list(text)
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
                new = new.zfill(len(found[0])) if random.random() < 0.5 else new
                return text[: found.start()] + new + text[found.end() :]
            case 14:
                middle = f" {self.token()} {middle}"
            case 15:  # a line again, as it is or changed
                line = random.choice(text.splitlines() or [""])
                line = self.changed_text(line, other) if random.random() < 0.6 else line
                return "\n".join(random.sample([text, line], 2))[:MAX_TEXT]
            case _:
                alike = [a for a in _ALPHABETS if middle[:1] in a] or _ALPHABETS
                middle = random.choice(random.choice(alike)) + middle[1:]
        return (head + middle + tail)[:MAX_TEXT]
