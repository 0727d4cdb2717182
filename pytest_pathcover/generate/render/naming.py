"""Name a test after the decisions that set its path apart."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence

from ...cfg.graph import Edge
from ..protocol.cases import Case
from ..protocol.job import Goal
from ..terms.nodes import last_name, main_call
from .expressions import snake_case

_MAX_WORDS = 42
#: Each operator's words when its comparison is true, and when it is false.
_RELATIONS = {
    " is not ": ("is_not", "is"),
    " not in ": ("not_in", "in"),
    " is ": ("is", "is_not"),
    " in ": ("in", "not_in"),
    "==": ("is", "is_not"),
    "!=": ("is_not", "is"),
    "<=": ("at_most", "above"),
    ">=": ("at_least", "below"),
    "<": ("below", "at_least"),
    ">": ("above", "at_most"),
}
_SIGNS = {
    "-": "dash",
    "+": "plus",
    ".": "dot",
    ",": "comma",
    " ": "space",
    "": "empty",
    "_": "underscore",
    "/": "slash",
    ":": "colon",
    ";": "semicolon",
    "#": "hash",
    "=": "equals",
    "*": "star",
    "\\n": "newline",
    "\\t": "tab",
    "\\r": "return",
    "\\\\": "backslash",
    **dict.fromkeys(("'", '"'), "quote"),
    **dict.fromkeys("()[]{}<>", "bracket"),
}
_DECISIONS = ("caught", "matched", "true", "false", "entered", "unmatched", "exhausted")


def function_words(goal: Goal, case: Case) -> str:
    """A function without a name of its own goes by that of what the test calls."""
    name = goal.graph.name
    if name.strip("_") in ("", "<lambda>"):
        name = main_call(case.program).ref[1]
    parts = name.replace("<lambda>", "lambda").split(".")
    return "_".join(filter(None, (re.sub(r"\W", "", snake_case(part)) for part in parts)))


def path_names(goal: Goal, cases: Sequence[Case]) -> list[str]:
    """Distinct words for each case; "" if a single case has no decision to tell of."""
    taken = [goal.own(case.hits) for case in cases]
    names: list[str] = []
    for case, own in zip(cases, taken, strict=True):
        options = [
            f"when_{w}" for edge in _telling(goal, case, own, taken) if (w := _edge_words(edge))
        ]
        if case.raises:
            plain = f"raises_{snake_case(last_name(case.raises))}"
            options = [f"raises_{option}" for option in options] or [plain]
        first = options[0] if options else ""
        numbered = (f"{first or 'case'}_{number}" for number in range(2, len(cases) + 2))
        names.append(next(name for name in (first, *options[:3], *numbered) if name not in names))
    return names


def _telling(goal: Goal, case: Case, own: int, taken: Sequence[int]) -> list[Edge]:
    """The case's decisions, those that say most about it first."""
    edges = goal.graph.edges
    decisions = [index for index in goal.edges_in(own) if edges[index].outcome in _DECISIONS]
    ways = Counter((edges[index].line, edges[index].column) for index in decisions)

    def order(index: int) -> tuple[int, ...]:
        edge, bit = edges[index], goal.bit(index)
        is_loop = edge.outcome in ("entered", "exhausted")
        if case.raises:  # the last decision before the `raise`
            return is_loop, -index
        sharers = sum(bool(other & bit) for other in taken)
        is_plain = edge.outcome not in ("caught", "matched", "true")
        return (
            not goal.wanted & bit,
            sharers,
            is_loop,
            is_plain,
            ways[edge.line, edge.column],
            -index,
        )

    return [edges[index] for index in sorted(decisions, key=order)]


def _edge_words(edge: Edge) -> str:
    code = " ".join(edge.code.split())
    if edge.outcome in ("entered", "exhausted"):
        items = _words(code.partition(" in ")[2])
        return f"{items}_{'has_items' if edge.outcome == 'entered' else 'runs_out'}"
    if edge.outcome == "caught":
        return f"{_words(code.removeprefix('except').partition(' as ')[0]) or 'error'}_is_caught"
    if edge.outcome in ("matched", "unmatched"):
        return f"{'not_' * (edge.outcome == 'unmatched')}{_words(code.removeprefix('case'))}"
    is_false = edge.outcome == "false"
    if check := re.fullmatch(r"isinstance\((.+?), (.+)\)", code):
        return f"{_words(check[1])}_is_{'not_' * is_false}{_words(check[2])}"
    masked = re.sub(r"\"[^\"]*\"|'[^']*'", lambda match: "_" * len(match[0]), code)
    while (inner := re.sub(r"[(\[][^()\[\]]*[)\]]", lambda m: "_" * len(m[0]), masked)) != masked:
        masked = inner
    found = [sign for sign in _RELATIONS if sign in masked]
    if found and len(re.findall(r"[<>]=?|[=!]=", masked)) < 2:
        cut = masked.index(found[0])
        left, right = _words(code[:cut], 24), _words(code[cut + len(found[0]) :], 24)
        return "_".join(filter(None, (left, _RELATIONS[found[0]][is_false], right)))
    if found:
        middle = _words(re.split(r"[<>=!]=?", code)[1])
        return f"{middle}_{'out_of' if is_false else 'in'}_range"
    if re.fullmatch(r"[\w.]+", code) and not re.search(r"(^|[._])(is|has)_", code):
        return f"{_words(code)}_is_{'not_' * is_false}set"
    return f"{'not_' * is_false}{_words(code)}"


def _words(code: str, limit: int = _MAX_WORDS) -> str:
    def spelled(match: re.Match[str]) -> str:
        return f" {_SIGNS.get(match[0][1:-1], match[0])} "

    code = re.sub(r"\"[^\"]*\"|'[^']*'", spelled, re.sub(r"\b(self|cls)\.", "", code))
    code = re.sub(r"(?<![\w)\]]) ?-(?=\d)", " minus ", code).replace("%", " mod ")
    words = [snake_case(word) for word in re.findall(r"[A-Za-z0-9]+", code)]
    while len(words) > 1 and len("_".join(words)) > limit:
        words.pop()
    return "_".join(words)[:limit]


def code_words(code: str, limit: int) -> str:
    """Some source as part of a name, in at most so many characters."""
    return _words(code, limit)
