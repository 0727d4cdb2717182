"""Other answers for the mocks that a test of the project has set up.

Its author has already put a mock at the seam that matters, and given it the usual answer. The
missing edge mostly lies behind another answer, or behind an exception.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

from ..terms.nodes import Assign, Call, Invocation, Keyword, Program, Scalar, Term, last_name
from ..terms.trees import replace_at, walk
from .edits import other_values

_ANSWER, _FAILURE = "return_value", "side_effect"
_MOCKS = frozenset({"Mock", "MagicMock", "AsyncMock", "NonCallableMock"})
#: Also as methods of pytest-mock's fixture. `object` is `patch.object`.
_PATCHERS = frozenset({"patch", "object"})


def with_other_attributes(
    program: Program, names: Collection[str], constants: Sequence[Scalar]
) -> Iterator[Program]:
    """Each with another value for an attribute of one of these names, on a mock or not."""
    for place, term in walk(program):
        if isinstance(term, Assign) and last_name(term.ref).lstrip("_") in names:
            for value in other_values(term.children[1], constants):
                yield replace_at(program, place, term.with_child(1, value))
        elif isinstance(term, Invocation) and last_name(term.ref) in _MOCKS:
            given = {child.name: child.value for child in _keywords(term)}
            for name in sorted(names):
                values = other_values(given[name], constants) if name in given else [None]
                yield from (replace_at(program, place, _setting(term, name, v)) for v in values)


def with_other_answers(program: Program, exceptions: Sequence[Term]) -> Iterator[Program]:
    """Each with one mock that returns less, or raises one of these."""
    for place, term in walk(program):
        others: list[Term] = []
        if isinstance(term, Assign) and last_name(term.ref) == _ANSWER:
            others += [term.with_child(1, value) for value in other_values(term.children[1], ())]
            others += [Assign(("", _FAILURE), (term.receiver, error)) for error in exceptions]
        elif isinstance(term, Invocation) and _makes_a_mock(term):
            answers = [child.value for child in _keywords(term) if child.name == _ANSWER]
            values = other_values(answers[0], ()) if answers else [None]
            others += [_setting(term, _ANSWER, value) for value in values]
            others += [_setting(term, _FAILURE, error) for error in exceptions]
        yield from (replace_at(program, place, other) for other in others)


def _makes_a_mock(node: Invocation) -> bool:
    is_builtin = isinstance(node, Call) and node.ref[0] == "builtins"
    return last_name(node.ref) in _MOCKS | _PATCHERS and not is_builtin


def _keywords(node: Invocation) -> list[Keyword]:
    return [child for child in node.children if isinstance(child, Keyword)]


def _setting(node: Invocation, name: str, value: Term) -> Invocation:
    kept = (c for c in node.children if not (isinstance(c, Keyword) and c.name == name))
    return node.having(*kept, Keyword(name, value))
