"""How much there is to read in a term. The search and the shrinker both prefer lighter ones.

The unit is about one character. Empty and zero values weigh a little more than the plainest others,
because a test of them tends to show less.
"""

from __future__ import annotations

from .nodes import Fixture, Invocation, Lambda, Local, Node, Term

_CALL = 8
_BRACKETS = 2
_CONSTANT = 4
#: A text this long of one repeated character is written as a product.
_REPEATED = 25
#: Infinity and NaN need a call, and make poor examples.
_NOT_FINITE = 12


def weight(term: Term) -> int:
    if isinstance(term, Node):
        if isinstance(term, Lambda):  # a predicate reads best with a plain truth value
            body = (weight(child) for child in term.children if type(child) is not bool)
            return _CONSTANT + len(term.name) // 4 + sum(body)
        if isinstance(term, Fixture | Local):  # a bare name
            return _CONSTANT
        own = _CALL if isinstance(term, Invocation) or not term.children else _BRACKETS
        return own + sum(map(weight, term.children))
    if type(term) is str:
        return _text_weight(term)
    if type(term) is bytes:
        return _text_weight(term.decode("latin-1")) + 1
    if type(term) is int:
        return _integer_weight(term)
    if type(term) is float:
        return len(repr(term)) + (0 if abs(term) < 1e300 else _NOT_FINITE)
    return _CONSTANT


def _text_weight(text: str) -> int:
    if len(text) > _REPEATED and len(set(text)) == 1:
        return _REPEATED + len(text) // 8
    escapes = 0 if text.isascii() and text.isprintable() else len(ascii(text)) - len(text) - 2
    if text.isdigit():
        return len(text) + 2 + escapes
    marks = 0 if text.isalnum() else sum(not (c.isalnum() or c == " ") for c in text)
    has_capitals = not text.islower() and text.lower() != text
    return max(len(text), 6 - len(text)) + marks + has_capitals + escapes  # "abc" is the lightest


def _integer_weight(number: int) -> int:
    if number == 0:
        return 3
    is_round = 10**6 < abs(number) < 10**600 and not str(abs(number)).strip("0")[1:]
    if is_round:  # it is written as a power of ten
        return 9 + number.bit_length() // 16
    digits = number.bit_length() // 3 if abs(number) > 9 else 0
    return 2 + (number < 0) + digits
