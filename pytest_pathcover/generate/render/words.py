"""Source, values and prose as the words of a name."""

from __future__ import annotations

import math
import re
import unicodedata
from itertools import takewhile

from ..terms.nodes import Display, Invocation, Name, Node, Term, last_name
from .expressions import snake_case

_SIGNS = {
    "-": "dash",
    "+": "plus",
    ".": "dot",
    ",": "comma",
    " ": "space",
    "_": "underscore",
    "/": "slash",
    ":": "colon",
    ";": "semicolon",
    "#": "hash",
    "=": "equals",
    "*": "star",
    "\n": "newline",
    "\t": "tab",
    "\r": "return",
    "\\": "backslash",
    "@": "at",
    "%": "percent",
    "<": "less",
    ">": "greater",
    "!": "bang",
    "?": "question_mark",
    "|": "bar",
    "&": "and",
    **dict.fromkeys("'\"", "quote"),
    **dict.fromkeys("()[]{}", "bracket"),
}
#: Characters of a value's words.
_VALUE = 24
_ARTICLES = frozenset({"a", "an", "the"})
_VERBS_OF_STATE = frozenset({"is", "are", "be", "not"})
#: A sentence may be cut before one of these, and must not end with one.
_JOINTS = frozenset(
    {"and", "or", "but", "if", "when", "that", "which", "with", "without", "in", "into", "to"}
    | {"of", "for", "from", "by", "as", "at", "on", "so", "using", "based", "got", *_VERBS_OF_STATE}
    | {"used", "like"}
)


def code_words(code: str, limit: int) -> str:
    """Some source as part of a name, in at most so many characters."""
    code = re.sub(r"\b(self|cls)\.", "", code)
    code = re.sub(r"(?<![\w)\]'\"]) ?-(?=\d)", " minus ", code)
    words = [snake_case(word) for word in re.findall(r"[A-Za-z0-9]+", code)]
    while len(words) > 1 and len("_".join(words)) > limit:
        words.pop()
    return "_".join(words)[:limit]


def argument_words(name: str) -> str:
    return "text" if name == "s" else code_words(name, _VALUE)


def value_words(value: Term) -> str:
    """What stands after "is" for this value; "" if nothing short does."""
    if isinstance(value, Display):
        return "" if value.children else "empty"
    if isinstance(value, Name | Invocation):
        return code_words(last_name(value.ref), _VALUE)
    if isinstance(value, Node):
        return ""
    if isinstance(value, str | bytes):
        return _text_words(value if isinstance(value, str) else value.decode("latin-1"))
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if not value or (isinstance(value, float) and math.isnan(value)):
        return "nan" if value else "zero"
    if abs(value) >= 10**12:
        return "infinite" if abs(value) == math.inf else "huge"
    return f"{value:.12g}".replace("-", "minus_").replace(".", "_point_")


def _text_words(text: str) -> str:
    if not text.strip(" ") and len(text) != 1:
        return "blank" if text else "empty"
    if len(text) > 4 * _VALUE:
        return "very_long"
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    if len(text) == 1 and text.isupper() and plain:
        return f"capital_{plain.lower()}"
    if re.search("[A-Za-z0-9]", plain):
        return code_words(plain, _VALUE)
    signs = (_SIGNS.get(sign) or unicodedata.name(sign, "control") for sign in text[:3])
    return code_words(" ".join(signs), _VALUE)


def prose_words(sentence: str, limit: int) -> str:
    """Its first clause, cut only where it still makes sense; "" if that cannot be done."""
    sentence = re.sub(r"(?<=\w)'(?=\w)", "", sentence)  # as in "can't"
    clause = re.split(r"[:;,.!?] |['\"<{]| \(?\d", re.sub(r":\w+:|[`*]|\(\)", "", sentence + " "))[
        0
    ]
    words = [w.lower() for w in re.findall(r"[A-Za-z0-9]+", clause) if w.lower() not in _ARTICLES]
    if len("_".join(words)) > limit and {"if", "whether"} & set(words[:2]):
        return ""  # half a question says something else
    if len("_".join(words)) > limit:  # half a relative clause does too
        words = list(takewhile(lambda word: word not in ("that", "which"), words))
    while len("_".join(words)) > limit:
        while words and words.pop() not in _JOINTS - _VERBS_OF_STATE - {"of"}:
            continue
    while words and words[-1] in _JOINTS:
        words.pop()
    return "_".join(words) if len(words) > 1 else ""
