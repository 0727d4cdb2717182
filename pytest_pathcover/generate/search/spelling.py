"""Texts that read like real ones, for a place where no whole example will do.

The shrinker leaves the core that the code needs, such as "ch" or "1-.zip". From that come the words
that hold it, and real examples that are changed by it as little as can be.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, cached_property
from itertools import islice

from ..inputs.everyday import PLACEHOLDERS, WORDS

_TOKEN = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+|.", re.DOTALL)
#: Stray spaces, and letters run into digits.
_CLUMSY = re.compile(r"^\s|\s$|[a-z][A-Z]{2}|[A-Za-z]\d|\d[A-Za-z]|  ")
#: Where a field of the text was left empty.
_GAP = re.compile(r"^(?=[-.,:=@])|(?<=[-.,;=@|_])(?=[-.,:;=@|])|(?<=[-,:=@])$")
#: The oddness of a character that cannot be shown, and of one that is not ASCII.
_UNPRINTABLE, _FOREIGN = 6, 2
_PLAIN_CHARACTERS = ("e", " ", "é", "-", "", "o", "\n")
_COMMON_LETTERS = "eotnirslmdupgfwyvk"
#: Words that are tried for one run of letters, and examples that are changed for one text.
_WORDS_EACH, _BASES = 40, 3
_LONGEST_BASE, _LONGEST_PIECE = 60, 4


class Spelling:
    def __init__(self, sources: Iterable[bytes]) -> None:
        self._sources = sources

    @cached_property
    def _words(self) -> list[str]:
        """Ours, then those of the project's prose: a word that stands between two others."""
        prose = (re.findall(rb"(?<=[a-z] )[a-z]{4,12}(?= [a-z])", text) for text in self._sources)
        found = (word.decode() for words in prose for word in words)
        return list(dict.fromkeys([*WORDS, *found]))

    @cached_property
    def _known(self) -> set[str]:
        return set(self._words) - PLACEHOLDERS

    def oddness(self, text: str) -> int:
        """0 for words, numbers and single marks between them."""
        odd = len(_CLUMSY.findall(text)) + len(_GAP.findall(text))
        for token in _TOKEN.findall(text):
            if token.isascii() and token.isalpha():
                odd += 0 if token.lower() in self._known else 1 + len(token) // 2
            elif not token.isprintable() and token != "\n":
                odd += _UNPRINTABLE
            elif not token.isascii():
                odd += _FOREIGN
        return odd

    def is_plausible(self, text: str) -> bool:
        return not self.oddness(text) and bool(re.search(r"\w\w", text))

    def near_examples(self, core: str, examples: Sequence[str]) -> Iterator[str]:
        """Examples with one token dropped, or with a piece of the core put in."""
        pieces = [core] * (len(core) <= _LONGEST_PIECE) + _TOKEN.findall(core)[:_LONGEST_PIECE]
        for base in islice((e for e in examples if 1 < len(e) <= _LONGEST_BASE), _BASES):
            tokens = _TOKEN.findall(base)
            cuts = [("".join(tokens[:n]), "".join(tokens[n + 1 :])) for n in range(len(tokens))]
            fields = [cut for cut, token in zip(cuts, tokens, strict=True) if token.isalnum()]
            yield from (head + "x" + tail for head, tail in fields)
            yield from (tokens[0] + tail for _, tail in cuts[1:])
            yield from (head + tail for head, tail in cuts)
            yield from (base[:-1], base + base[-1])
            for piece in dict.fromkeys(pieces):
                yield from (base + piece, piece + base)
                yield from (head + piece + tail for head, tail in cuts)

    def respelt(self, text: str) -> Iterator[str]:
        """Less odd forms of the text, each by one change."""
        tokens = _TOKEN.findall(text)
        options = [text.lower(), text.capitalize(), text.strip()]
        for number, gap in enumerate(_GAP.finditer(text)):
            fillers = WORDS[(len(tokens) + number) % 3], "1"
            options += (text[: gap.start()] + filler + text[gap.end() :] for filler in fillers)
        for index, token in enumerate(tokens):
            head, tail = "".join(tokens[:index]), "".join(tokens[index + 1 :])
            # A word that is run into other letters only makes the jumble longer.
            is_alone = not (head[-1:].isalnum() or tail[:1].isalnum())
            if token.isascii() and token.isalpha():
                words = self._like(token, index) if is_alone and self.oddness(token) else []
            else:
                words = list(_PLAIN_CHARACTERS) if self.oddness(token) or not is_alone else []
            options += (head + word + tail for word in words)
        limit = self.oddness(text)
        return (option for option in dict.fromkeys(options) if self.oddness(option) < limit)

    def padded(self, core: str) -> Iterator[str]:
        """The core, with words or numbers around it."""
        for left, right in (("hello", "world"), ("12", "34")):
            yield from (left + core + right, left + core, core + right)
        yield f"hello {core} world"

    def _like(self, token: str, position: int) -> list[str]:
        """Words in the token's case: those that end or start as it does first."""
        core = token.lower()
        holders = [word for word in self._words if core[-2:] in word or core[:2] in word]

        def remoteness(word: str) -> tuple[bool, ...]:
            edges = word.endswith(core), word.startswith(core), core in word
            return tuple(not fit for fit in (*edges, word.endswith(core[-2:]), word[0] == core[0]))

        words = [WORDS[position % len(WORDS)], *sorted(holders, key=remoteness)[:_WORDS_EACH]]
        if token.isupper():
            return [*words, *map(str.upper, words)]
        return [word.capitalize() for word in words] if token[0].isupper() else words


def relettered(texts: Sequence[str]) -> Iterator[dict[int, str]]:
    """Tables that turn odd characters into unused letters: all at once, and then one by one.

    That keeps which characters are alike, and much code cares for nothing else.
    """
    whole = "".join(texts)
    odd = dict.fromkeys(c for c in whole if not c.isprintable() or not c.isascii())
    rest = dict.fromkeys(c for c in whole if not c.isalpha() and c not in odd)
    free = [letter for letter in _COMMON_LETTERS if letter not in whole.lower()]
    table = {ord(c): letter for c, letter in zip([*odd, *rest], free, strict=False)}
    yield from [table] * bool(table)
    yield from ({code: table[code]} for code in map(ord, odd) if code in table)


@cache
def spelling_of(sources: tuple[bytes, ...]) -> Spelling:
    return Spelling(sources)
