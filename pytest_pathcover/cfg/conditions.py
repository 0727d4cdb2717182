"""Tests that give the same answer while their names are unchanged, and which exclude which.

This only guides the choice of paths. No count rests on it, so it may assume ordinary values.
"""

from __future__ import annotations

import operator
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from astroid import nodes

from .draft import ANY_ITERATION, Condition

PURE_CALLS = frozenset({"bool", "callable", "hasattr", "isinstance", "issubclass", "len", "type"})
_PURE_NODES = frozenset(
    {nodes.Attribute, nodes.BinOp, nodes.BoolOp, nodes.Compare, nodes.Const, nodes.List}
    | {nodes.Set, nodes.Slice, nodes.Subscript, nodes.Tuple, nodes.UnaryOp}
)
_OPPOSITES = {"is not": "is", "!=": "==", "not in": "in"}
_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_OPERATIONS: dict[str, Callable[[Any, Any], bool]] = {
    **_ORDERINGS,
    "==": operator.eq,
    "is": operator.is_,
    "in": lambda value, members: value in members,
    "bool": lambda value, _: bool(value),
}
_MAX_TESTS_OF_ONE_SUBJECT = 40


def name_condition(
    node: nodes.NodeNG, code: str, text_of: Callable[[nodes.NodeNG], str]
) -> tuple[Condition | None, bool]:
    """Name a test so that `a is b` and `a is not b` are one condition, in opposite senses."""
    names: set[str] = set()
    if not _is_pure(node, names):
        return None, True
    if type(node) is not nodes.Compare or len(node.ops) != 1:
        return Condition(code, frozenset(names), code, "bool", None), True
    written, right = node.ops[0]
    sign, left = _OPPOSITES.get(written, written), text_of(node.left)
    text = f"{left} {sign} {text_of(right)}"
    return Condition(text, frozenset(names), *_comparison(left, sign, right)), sign == written


def _comparison(left: str, sign: str, right: nodes.NodeNG) -> tuple[str, str, object]:
    """The subject, operation and constant of a comparison with a literal, or no subject."""
    if sign == "in" and type(right) in (nodes.Tuple, nodes.List, nodes.Set):
        if all(type(member) is nodes.Const for member in right.elts):
            return left, sign, tuple(member.value for member in right.elts)
    elif sign != "in" and type(right) is nodes.Const:
        is_number = type(right.value) is int and abs(right.value) < 2**50
        is_singleton = right.value is None or type(right.value) is bool
        if sign == "==" or (is_singleton if sign == "is" else is_number):
            return left, sign, right.value
    return "", "", None


def _is_pure(node: nodes.NodeNG, names: set[str]) -> bool:
    """Does this only read? Adds the names that it reads."""
    if type(node) is nodes.Name:
        names.add(node.name)
        return True
    if type(node) is nodes.Attribute or type(node) is nodes.Subscript:
        names.add(ANY_ITERATION)
    if type(node) is nodes.Call:
        known = type(node.func) is nodes.Name and node.func.name in PURE_CALLS
        return known and not node.keywords and all(_is_pure(arg, names) for arg in node.args)
    if type(node) not in _PURE_NODES:
        return False
    for child in node.get_children():  # noqa: SIM110 (`all` would nest C frames on a deep tree)
        if not _is_pure(child, names):
            return False
    return True


Fact = tuple[Condition, bool]


def exclusions(conditions: Sequence[Condition]) -> Iterator[tuple[Fact, Fact]]:
    """Yield, both ways round, the facts about one subject that no value makes hold together."""
    groups = defaultdict(list)
    for condition in conditions:
        groups[condition.subject].append(condition)
    for subject, group in groups.items():
        if subject and 1 < len(group) <= _MAX_TESTS_OF_ONE_SUBJECT:
            samples = _samples(group)
            holds = [item for condition in group for item in _witnesses(condition, samples)]
            for one, some in holds:
                for other, others in holds:
                    if not some & others and one[0] is not other[0]:
                        yield one, other


def _samples(group: Sequence[Condition]) -> list[object]:
    """A value from each class of values that these tests can tell apart."""
    samples: list[object] = [None, True, False, 0, (), object()]
    for condition in group:
        constant = condition.constant
        for value in constant if isinstance(constant, tuple) else [constant]:
            samples.append(value)
            if isinstance(value, int | float) and abs(value) < 2**50:
                samples += value - 0.5, float(value), value + 0.5
    return samples


def _witnesses(condition: Condition, samples: list[object]) -> list[tuple[Fact, int]]:
    """Both facts of a condition, each with the samples that make it hold, as a bit set."""
    operation, sets = _OPERATIONS[condition.operation], [0, 0]
    for index, value in enumerate(samples):
        if condition.operation not in _ORDERINGS or isinstance(value, int | float):
            sets[operation(value, condition.constant)] |= 1 << index
    return [((condition, False), sets[False]), ((condition, True), sets[True])]
