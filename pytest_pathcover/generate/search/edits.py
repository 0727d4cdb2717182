"""The small edits of one term that a person makes to test the cases beside the usual one."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from ..inputs.scalars import MAX_TEXT
from ..terms.nodes import Display, Invocation, Keyword, ListOf, Scalar, Term, TupleOf

#: A name that the set-up has not made.
UNKNOWN = "missing"
#: A quoted string is one token, so that no edit is spent on its inside.
_TOKEN = re.compile(r"""\s*(?:"[^"\n]*"|'[^'\n]*'|\w+|\S)""")
_BRACKETS = {"(": ")", "[": "]", "{": "}"}
#: A text with fewer tokens is a name, and one with more has too many edits.
_LEAST_TOKENS, _MOST_TOKENS = 4, 150
#: The items of one list or dict that are left out in turn.
_ITEMS = 4


def other_values(value: Term, constants: Sequence[Scalar]) -> list[Term]:
    """Those that are likely to turn a decision which names the value and has these constants."""
    if type(value) is bool:
        return [not value]
    others: list[Term] = [None, *lesser(value)]
    for constant in constants:
        if isinstance(constant, str):
            others += [constant]
            others += [value + constant, constant + value] if type(value) is str else []
        elif constant is not None and not isinstance(constant, bytes | bool):
            others += [constant, constant + 1]
    if isinstance(value, ListOf | TupleOf) and value.children:
        first = value.children[0]
        others += [first, value.having(*value.children, first)]
    elif value is not None:
        others += [ListOf((value,)), TupleOf((value, value))]
    return others


def lesser(term: Term) -> Iterator[Term]:
    """The term with something missing, unknown or switched."""
    if type(term) is bool:
        yield not term
    elif type(term) is int:
        yield 0
    elif type(term) is str:
        yield from ("", UNKNOWN)
    elif isinstance(term, Display) and term.children:
        yield term.having()
        yield from (term.with_child(index) for index in range(len(term.children))[-_ITEMS:])
    yield from without_an_option(term)


def without_an_option(term: Term) -> Iterator[Term]:
    if isinstance(term, Invocation):
        for index, child in enumerate(term.children):
            if isinstance(child, Keyword):
                yield term.with_child(index)


def cut_texts(text: str) -> Iterator[str]:
    """Without one token or line, or ended early, with its brackets closed all the same."""
    tokens, end = _tokens(text)
    closers: list[str] = []
    for index, token in enumerate(tokens):
        head = "".join(tokens[:index])
        yield head + "".join(tokens[index + 1 :]) + end
        yield head + "".join(reversed(closers))
        if token.strip() in _BRACKETS:
            closers.append(_BRACKETS[token.strip()])
        elif closers and token.strip() == closers[-1]:
            closers.pop()
    lines = text.splitlines(keepends=True) if tokens and "\n" in text.strip() else []
    for index in range(len(lines)):
        yield "".join(lines[:index] + lines[index + 1 :])


def texts_with(constants: Sequence[Scalar], text: str) -> Iterator[str]:
    """With one of the constants before one of its tokens, or in its place."""
    tokens, end = _tokens(text)
    for word in (constant for constant in constants if isinstance(constant, str) and constant):
        for index, token in enumerate(tokens):
            head = "".join(tokens[:index]) + token.removesuffix(token.lstrip())
            tail = "".join(tokens[index + 1 :]) + end
            yield f"{head}{word} {token.lstrip()}{tail}"
            yield head + word + tail


def _tokens(text: str) -> tuple[list[str], str]:
    """Each with the space before it, and the space after the last."""
    tokens = _TOKEN.findall(text) if len(text) <= MAX_TEXT else []
    is_language = _LEAST_TOKENS <= len(tokens) <= _MOST_TOKENS
    return tokens if is_language else [], text.removeprefix(text.rstrip())
