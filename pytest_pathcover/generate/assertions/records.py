"""Facts about the log: the records that a call made, and those that it could have made and did not.

Each is about the project's own words, so none depends on what else is logged, or at which level
the user runs pytest.
"""

from __future__ import annotations

import ast
import re
from collections.abc import Iterable
from functools import cache

from ..protocol.cases import Fact, Relation, Weakness
from ..terms.nodes import Variable, attribute
from .wording import Wording

#: The records that one test looks at.
MOST_RECORDS = 3
_LOG = attribute(Variable("caplog"), "text")
_METHODS = frozenset({"debug", "info", "warning", "error", "exception", "critical"})
_PLACEHOLDER = re.compile(r"[%{]")


def is_logging(callee: ast.expr) -> bool:
    return isinstance(callee, ast.Attribute) and callee.attr in _METHODS


def record_facts(messages: Iterable[str], wording: Wording) -> list[Fact]:
    texts = filter(None, dict.fromkeys(map(wording.gist, messages)))
    return [Fact("log", Weakness.EXACT, _LOG, Relation.CONTAINS, text) for text in texts]


def silence_facts(trees: Iterable[ast.AST], messages: list[str], wording: Wording) -> list[Fact]:
    """`trees` are the functions that ran. A single word might turn up in anybody's record."""
    starts = dict.fromkeys(wording.gist(start) for tree in trees for start in _starts_in(tree))
    unsaid = (text for text in starts if " " in text and not any(text in m for m in messages))
    return [Fact("log", Weakness.EXACT, _LOG, Relation.LACKS, text) for text in unsaid]


@cache
def _starts_in(tree: ast.AST) -> list[str]:
    """The words with which each message begins, up to the first that is filled in."""
    calls = (n for n in ast.walk(tree) if isinstance(n, ast.Call) and is_logging(n.func) and n.args)
    return [_PLACEHOLDER.split(_start_of(call.args[0]))[0] for call in calls]


def _start_of(message: ast.expr) -> str:
    match message:
        case ast.Constant(value=str(text)):
            return text
        case ast.JoinedStr(values=[first, *_]) | ast.BinOp(left=first):
            return _start_of(first)
        case ast.Call(func=ast.Attribute(value=template, attr="format")):
            return _start_of(template)
    return ""
