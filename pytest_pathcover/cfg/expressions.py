"""Control flow inside expressions: `and`, `or`, ternaries and comprehensions."""

from __future__ import annotations

import sys
from collections.abc import Callable
from typing import Any

from astroid import nodes

from . import knowledge
from .claims import path_of
from .draft import Draft, DraftEdge, Lines, Place
from .events import Event, Store
from .graph import NO_PROBE, Level, Loop, Outcome
from .source import Source, one_line

_COMPREHENSIONS = (nodes.ListComp, nodes.SetComp, nodes.DictComp, nodes.GeneratorExp)

Sides = tuple[list[DraftEdge], list[DraftEdge]]


class Expressions:
    """Adds expressions to a draft, in the order in which Python evaluates them."""

    def __init__(self, source: Source, level: Level, draft: Draft) -> None:
        self.source = source
        self.draft = draft
        self.splits = level == "condition"
        #: Lambdas, functions and classes met, each with whether it is excluded.
        self.scopes: list[tuple[nodes.NodeNG, bool]] = []
        self.excluded = False
        self._f_string: nodes.JoinedStr | None = None

    def place(self, node: nodes.NodeNG) -> Place:
        # Before 3.12 the parser can misplace what stands inside an f-string.
        anchor = node
        if self._f_string is not None and self._f_string.lineno != self._f_string.end_lineno:
            anchor = self._f_string
        span = (
            anchor.lineno,
            self.source.column(anchor.lineno, anchor.col_offset),
            anchor.end_lineno,
            self.source.column(anchor.end_lineno, anchor.end_col_offset),
        )
        return Place(*span, self.source.segment(*span) if anchor is node else node.as_string())

    def require(self, step: DraftEdge, node: nodes.NodeNG, probe: int = NO_PROBE) -> DraftEdge:
        """Ask for a test of `step`, shown by `probe` or else by a new probe at `node`."""
        if probe == NO_PROBE:
            span = node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
            probe = self.draft.new_probe((step.outcome, *span))
        step.probe = probe
        step.required = not self.excluded
        return step

    def value(self, node: nodes.NodeNG) -> None:
        kind = type(node)
        if kind is nodes.Name or kind is nodes.Const:
            return
        handler = _HANDLERS.get(kind)
        if handler is not None and (self.splits or kind not in _BRANCHING):
            handler(self, node)
        else:
            for child in node.get_children():
                self.value(child)
            if kind is nodes.Starred or kind in _COMPREHENSIONS:  # an iterator runs
                self.draft.note("run", node)

    def assign(self, target: nodes.NodeNG, value: nodes.NodeNG | None) -> None:
        """Add the target of an assignment, whose `value` has just been added."""
        path = path_of(target)
        if not path or value is None:
            self.value(target)
        elif self.splits and type(value) in (nodes.BoolOp, nodes.IfExp):
            for step in self.draft.frontier:
                step.events += (Event("store", target, Store(path, *step.result)),)
        else:
            self.draft.note("store", target, Store(path, value))

    def unsplit(self, node: nodes.NodeNG) -> None:
        """Add an expression in which nothing is counted, apart from its lambdas."""
        splits, self.splits = self.splits, False
        self.value(node)
        self.splits = splits

    def test(self, node: nodes.NodeNG, lines: Lines | None = None) -> Sides:
        """Add a test and return the ways out of it when true and when false."""
        if not self.draft.frontier:
            return [], []
        if type(node) is nodes.UnaryOp and node.op == "not":
            true, false = self.test(node.operand, lines)
            return false, true
        if self.splits and type(node) is nodes.BoolOp:
            early = self._short_circuit(node)
            true, false = self.test(node.values[-1])
            return (early + true, false) if node.op == "or" else (true, early + false)
        if self.splits and type(node) is nodes.IfExp and _short_circuits(node):
            self.draft.frontier, otherwise = self.test(node.test)
            true, false = self.test(node.body)
            self.draft.frontier = otherwise
            other_true, other_false = self.test(node.orelse)
            return true + other_true, false + other_false
        return self._operand(node, lines)

    def _operand(self, node: nodes.NodeNG, lines: Lines | None) -> Sides:
        draft = self.draft
        self.value(node)
        place = self.place(node)
        constant = knowledge.truth(node)
        if constant is not None:
            if type(node) is not nodes.Const:
                draft.may_raise(place)
            return (draft.take(), []) if constant else ([], draft.take())
        draft.may_raise(place)
        fork = draft.join()
        draft.asks += 1
        sides: Sides = ([], [])
        outcomes: tuple[Outcome, ...] = ("true", "false")
        for side, outcome in zip(sides, outcomes, strict=True):
            step = self.require(draft.add(fork, outcome, place), node)
            step.decided_at = lines
            step.events = (Event("test", node, outcome == "true"),)
            side.append(step)
        if (usual := knowledge.version_truth(node)) is not None:
            sides[usual][0].waived = True  # not dead, since a test can patch the version
        return sides

    def _short_circuit(self, node: nodes.BoolOp) -> list[DraftEdge]:
        """Add all operands but the last, and return the ways that skip it."""
        early: list[DraftEdge] = []
        for operand in node.values[:-1]:
            true, false = self.test(operand)
            stop, self.draft.frontier = (true, false) if node.op == "or" else (false, true)
            for step in stop:
                step.result = operand, node.op == "or"
            early += stop
        return early

    def _live_value(self, node: nodes.NodeNG) -> None:
        if self.draft.frontier:
            self.value(node)
            self.draft.may_raise(self.place(node))
            if type(node) not in (nodes.BoolOp, nodes.IfExp):
                for step in self.draft.frontier:
                    step.result = node, None

    def _bool_op(self, node: nodes.BoolOp) -> None:
        early = self._short_circuit(node)
        self._live_value(node.values[-1])
        self.draft.frontier += early
        self.draft.may_raise(self.place(node))

    def _ternary(self, node: nodes.IfExp) -> None:
        self.draft.frontier, otherwise = self.test(node.test)
        self._live_value(node.body)
        chosen, self.draft.frontier = self.draft.frontier, otherwise
        self._live_value(node.orelse)
        self.draft.frontier += chosen

    def _comprehension(self, node: nodes.NodeNG, index: int = 0) -> None:
        draft = self.draft
        if index == len(node.generators):
            for part in (node.key, node.value) if type(node) is nodes.DictComp else (node.elt,):
                self._live_value(part)
            return
        clause = node.generators[index]
        self._live_value(clause.iter)
        if not draft.frontier or knowledge.truth(clause.iter) is False:
            return
        place = self.loop_place(clause)
        draft.note("start", clause)
        head = draft.join()
        first = len(draft.steps)
        draft.frontier = [self.require(draft.add(head, "entered", place), clause.target)]
        draft.note("next", clause, True)
        self.unsplit(clause.target)
        draft.may_raise(place)
        again: list[DraftEdge] = []
        for test in clause.ifs:
            draft.frontier, rejected = self.test(test)
            again += rejected
        self._comprehension(node, index + 1)
        for step in again + draft.take():
            step.head = head
        if any(step.outcome == "true" for step in draft.steps[first:]):
            draft.loops.append(Loop(place.line, place.code, head, first, first, len(draft.steps)))
        draft.frontier = [draft.add(head, "jump", place)]
        if type(node) is not nodes.GeneratorExp:  # which may be left at any point
            draft.note("next", clause, False)

    def loop_place(self, loop: nodes.For | nodes.Comprehension) -> Place:
        target, iterable = self.place(loop.target), self.place(loop.iter)
        code = one_line(f"for {target.code} in {iterable.code}")
        return Place(target.line, target.column, iterable.end_line, iterable.end_column, code)

    def _lambda(self, node: nodes.Lambda) -> None:
        self.defaults(node.args)
        self.scopes.append((node, self.excluded))

    def defaults(self, arguments: nodes.Arguments) -> None:
        for default in (*(arguments.defaults or ()), *arguments.kw_defaults):
            if default is not None:
                self.value(default)

    def _f_string_parts(self, node: nodes.JoinedStr) -> None:
        outer = self._f_string
        if outer is None and sys.version_info < (3, 12):
            self._f_string = node
        for part in node.values:
            self.value(part)
        self._f_string = outer

    def _named(self, node: nodes.NamedExpr) -> None:
        self.value(node.value)
        self.value(node.target)

    def _store_name(self, node: nodes.AssignName) -> None:
        self.draft.note("store", node, Store(node.name))

    def _store_attribute(self, node: nodes.AssignAttr) -> None:
        self.value(node.expr)
        if path := path_of(node):
            self.draft.note("store", node, Store(path))
        else:
            self.draft.note("run", node)

    def _attribute(self, node: nodes.Attribute) -> None:
        self.value(node.expr)
        if not node.attrname.isupper():  # a constant is no property
            self.draft.note("run", node)

    def _subscript(self, node: nodes.Subscript) -> None:
        self.value(node.value)
        self.value(node.slice)
        self.draft.note("run" if node.ctx.name == "Load" else "item", node)

    def _call(self, node: nodes.Call) -> None:
        self.value(node.func.expr if type(node.func) is nodes.Attribute else node.func)
        for argument in (*node.args, *node.keywords):
            self.value(argument)
        self.draft.note("call", node)

    def _pause(self, node: nodes.Await | nodes.Yield) -> None:
        if node.value is not None:
            self.value(node.value)
        self.draft.note("pause", node)


def _short_circuits(node: nodes.NodeNG) -> bool:
    """Does `and` or `or` decide this value? Testing it whole would test an operand twice."""
    if type(node) is nodes.IfExp:
        return _short_circuits(node.body) or _short_circuits(node.orelse)
    if type(node) is nodes.UnaryOp and node.op == "not":
        return _short_circuits(node.operand)
    return type(node) is nodes.BoolOp


_BRANCHING = frozenset({nodes.BoolOp, nodes.IfExp, *_COMPREHENSIONS})
_HANDLERS: dict[type, Callable[[Expressions, Any], None]] = {
    nodes.BoolOp: Expressions._bool_op,
    nodes.IfExp: Expressions._ternary,
    **dict.fromkeys(_COMPREHENSIONS, Expressions._comprehension),
    nodes.Lambda: Expressions._lambda,
    nodes.JoinedStr: Expressions._f_string_parts,
    nodes.NamedExpr: Expressions._named,
    nodes.AssignName: Expressions._store_name,
    nodes.DelName: Expressions._store_name,
    nodes.AssignAttr: Expressions._store_attribute,
    nodes.DelAttr: Expressions._store_attribute,
    nodes.Attribute: Expressions._attribute,
    **dict.fromkeys([nodes.Await, nodes.Yield, nodes.YieldFrom], Expressions._pause),
    nodes.Subscript: Expressions._subscript,
    nodes.Call: Expressions._call,
}
