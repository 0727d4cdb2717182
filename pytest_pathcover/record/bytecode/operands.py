"""Match each conditional jump with the operand that it tests.

A jump's own span is no guide: on 3.11 it is the statement's, in a value it is that of the whole
`and` or `or`, and in a comprehension's filter it can be the element's. But the instruction that
produced the tested value always lies inside the operand, so the search goes back to that.
"""

from __future__ import annotations

import ast
from collections.abc import Iterator

from .flow import Flow, Instruction, Way, span_of
from .marks import Marks, Route
from .outline import Operand, Outline, ProbeSet

_COMPARISONS = frozenset({"COMPARE_OP", "IS_OP", "CONTAINS_OP"})
#: These produce the values that handlers and `with` test.
_NO_EXPRESSIONS = frozenset({"CHECK_EXC_MATCH", "CHECK_EG_MATCH", "WITH_EXCEPT_START"})
_NEGATIVE = (ast.IsNot, ast.NotIn)


def mark_operands(flow: Flow, outline: Outline, marks: Marks) -> dict[int, list[Operand]]:
    """Return the operands that each jump tests, if it tests any."""
    tested: dict[int, list[Operand]] = {}
    for index, instruction in enumerate(flow.instructions):
        if not instruction.is_test:
            continue
        routes = []
        for arrival, steps in approaches(flow, index):
            if found := _tested(flow, outline, arrival, steps):
                operand, if_true, if_false = found
                tested.setdefault(index, []).append(operand)
                sides = (if_false, if_true) if jumps_if_true(instruction) else (if_true, if_false)
                routes.append(Route(arrival, steps, *sides))
            elif not tests_for_none(instruction):  # that is one operand, however it is reached
                routes.append(Route(arrival, steps, (), ()))
        if len({(route.if_falls, route.if_jumps) for route in routes}) > 1:
            marks.routes += routes
        elif routes:
            marks.mark_way(Way(index, False), routes[0].if_falls)
            marks.mark_way(Way(index, True), routes[0].if_jumps)
    return tested


def tests_for_none(jump: Instruction) -> bool:
    return jump.name.endswith("_NONE")


def jumps_if_true(jump: Instruction) -> bool:
    """For a test for None, true stands for None."""
    return "_IF_TRUE" in jump.name or "_IF_NONE" in jump.name


def approaches(flow: Flow, jump: int) -> Iterator[tuple[Way, tuple[int, ...]]]:
    """Each way out of an instruction that leaves the tested value, and the steps from there."""
    pending: list[tuple[int, ...]] = [(jump,)]
    while pending:
        steps = pending.pop()
        for way in flow.arrivals[steps[0]]:
            before = flow.instructions[way.source]
            is_copy = before.name == "COPY" and before.argument == 1
            if not (before.is_idle or is_copy or before.name in ("TO_BOOL", "UNARY_NOT")):
                yield way, steps
            elif way.source not in steps:
                pending.append((way.source, *steps))


def _tested(
    flow: Flow, outline: Outline, arrival: Way, steps: tuple[int, ...]
) -> tuple[Operand, ProbeSet, ProbeSet] | None:
    """The operand, and the probes that a true and a false value at the jump show."""
    producer = flow.instructions[arrival.source]
    if producer.is_test and tests_for_none(flow.instructions[steps[-1]]):
        return _last_link(flow, outline, arrival)
    if producer.is_test or _is_machinery(flow, arrival):
        return None  # after a test, the value is that of an operand which was recorded there
    operand = _operand(flow, outline, arrival.source, steps)
    if operand is None:
        return None
    node = operand.node
    if _is_inner_link(flow, arrival.source):
        is_whole = flow.spans[arrival.source] == span_of(node)
        return (operand, (), operand.if_false) if is_whole else None
    is_negative = type(node) is ast.Compare and type(node.ops[0]) in _NEGATIVE
    if tests_for_none(flow.instructions[steps[-1]]):
        flipped = is_negative
    else:
        flipped = sum(flow.instructions[step].name == "UNARY_NOT" for step in steps) % 2 == 1
        if producer.name in ("IS_OP", "CONTAINS_OP") and _is_single_comparison(node):
            flipped ^= bool(producer.argument) != is_negative  # a `not` was folded into it
    if flipped:
        return operand, operand.if_false, operand.if_true
    return operand, operand.if_true, operand.if_false


def _last_link(
    flow: Flow, outline: Outline, arrival: Way
) -> tuple[Operand, ProbeSet, ProbeSet] | None:
    """In `a is b is None`, the test for None follows the test of the link before it."""
    for way, _ in approaches(flow, arrival.source):
        span = flow.spans[way.source]
        for operand in outline.operands.around(span)[:1]:
            node = operand.node
            if (
                type(node) is ast.Compare
                and span == span_of(node)
                and _is_inner_link(flow, way.source)
            ):
                sides = operand.if_true, operand.if_false
                return operand, *(sides[::-1] if type(node.ops[-1]) in _NEGATIVE else sides)
    return None


def _operand(flow: Flow, outline: Outline, producer: int, steps: tuple[int, ...]) -> Operand | None:
    for_none = tests_for_none(flow.instructions[steps[-1]])
    if "FAST_LOAD_FAST" in flow.instructions[producer].name.replace("_BORROW", ""):
        return _merged_load(flow, outline, producer, steps, for_none)
    around = outline.operands.around(flow.spans[producer])
    return next((o for o in around if not for_none or _compared_with_none(o.node)), None)


def _merged_load(
    flow: Flow, outline: Outline, producer: int, steps: tuple[int, ...], for_none: bool
) -> Operand | None:
    """From 3.13, the load of a local can be merged into the instruction before it, and lose its
    span. The operand is then that name, or its comparison with None."""
    code, span = flow.code, flow.spans[producer]
    cells = tuple(name for name in code.co_cellvars if name not in code.co_varnames)
    name = (code.co_varnames + cells + code.co_freevars)[flow.instructions[producer].argument & 15]
    candidates = [outline.first_after_target.get(span[1])] if span else []
    candidates += [outline.first_in_test.get(s) for s in map(flow.spans.__getitem__, steps) if s]
    for operand in filter(None, candidates):
        loaded = _compared_with_none(operand.node) if for_none else operand.node
        # A private name has its class's name in front.
        if type(loaded) is ast.Name and name.endswith(loaded.id):
            return operand
    return None


def _is_machinery(flow: Flow, arrival: Way) -> bool:
    """Python 3.14 compiles `any` and `all` in line: it checks the builtin, and tests each item."""
    name = flow.instructions[arrival.source].name
    if name == "IS_OP":
        return flow.instructions[arrival.source - 1].name == "LOAD_COMMON_CONSTANT"
    return name in _NO_EXPRESSIONS or (name == "FOR_ITER" and not arrival.jumps)


def _is_inner_link(flow: Flow, index: int) -> bool:
    """Is this a comparison of `a < b < c` other than the last? It first sets `b` aside."""
    if flow.instructions[index].name not in _COMPARISONS:
        return False
    return flow.instructions[index - 1][:2] == ("COPY", 2)


def _is_single_comparison(node: ast.expr) -> bool:
    return type(node) is ast.Compare and len(node.ops) == 1


def _compared_with_none(node: ast.expr) -> ast.expr | None:
    """`a` for `a is None` and `a is not None`."""
    if (
        type(node) is ast.Compare
        and len(node.ops) == 1
        and type(node.ops[0]) in (ast.Is, ast.IsNot)
    ):
        (right,) = node.comparators
        if type(right) is ast.Constant and right.value is None:
            return node.left
    return None
