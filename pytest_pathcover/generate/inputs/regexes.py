"""Strings that a regular expression is likely to match. Look-arounds are ignored."""

from __future__ import annotations

import warnings
from functools import lru_cache
from importlib import import_module
from random import Random
from typing import Any

_CATEGORIES = {
    "CATEGORY_DIGIT": "0011223456789",
    "CATEGORY_NOT_DIGIT": "abX -",
    "CATEGORY_SPACE": "   \t\n",
    "CATEGORY_NOT_SPACE": "abX1-",
    "CATEGORY_WORD": "abcXY01_",
    "CATEGORY_NOT_WORD": " -.,",
}
_ANYTHING = "abcxyzAB012 -_.,"


@lru_cache(maxsize=2048)
def _parse(pattern: str, flags: int) -> Any:
    try:
        with warnings.catch_warnings(action="ignore"):
            return import_module("re._parser").parse(pattern, flags)
    except Exception:
        return ()


def sample(pattern: str, flags: int, random: Random) -> str:
    return _Sampler(random).sequence(_parse(pattern, flags))


class _Sampler:
    def __init__(self, random: Random) -> None:
        self._random = random
        self._groups: dict[int, str] = {}
        #: How often an optional part is taken. Varying it gives both sparse and full strings.
        self._eagerness = random.choice((0.2, 0.5, 0.5, 0.9))

    def sequence(self, parts: Any) -> str:
        return "".join(self._part(operator.name, operand) for operator, operand in parts)

    def _part(self, name: str, operand: Any) -> str:
        random = self._random
        if name == "LITERAL":
            return chr(operand)
        if name in ("ANY", "NOT_LITERAL"):
            return random.choice(_ANYTHING)
        if name == "RANGE":
            low, high = operand
            return chr(random.randint(low, min(high, low + random.choice((1, 3, 30)))))
        if name == "CATEGORY":
            return random.choice(_CATEGORIES.get(operand.name, _ANYTHING))
        if name == "IN":
            if operand[0][0].name != "NEGATE":
                return self.sequence([random.choice(operand)])
            excluded = {chr(code) for kind, code in operand if kind.name == "LITERAL"}
            return random.choice([c for c in _ANYTHING if c not in excluded] or "~")
        if name == "BRANCH":
            return self.sequence(random.choice(operand[1]))
        if name == "SUBPATTERN":
            self._groups[operand[0]] = text = self.sequence(operand[3])
            return text
        if name == "ATOMIC_GROUP":
            return self.sequence(operand)
        if name == "GROUPREF":
            return self._groups.get(operand, "")
        if name.endswith("_REPEAT"):
            count, most, body = operand
            count += count == 0 < most and random.random() < self._eagerness
            while 0 < count < min(most, 6) and random.random() < 0.35:
                count += 1
            return "".join(self.sequence(body) for _ in range(min(count, 100)))
        return ""
