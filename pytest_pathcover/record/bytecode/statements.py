"""Match the sites of statements with instructions, each at the moment when its probe would run.

The compiler copies a `finally` block, a `while` test and a function's last few instructions, so
every rule marks all copies. It also lends a span to instructions of its own that follow one.
"""

from __future__ import annotations

import ast
import sys
from bisect import bisect_left
from collections.abc import Container, Iterator
from typing import Any

from .completion import completions
from .flow import Flow, Span, Way, contains, span_of
from .marks import Marks
from .operands import approaches, jumps_if_true, tests_for_none
from .outline import Outline, ProbeSet, extent, statements_in

#: Python 3.11 gives the end of a `finally` or `except*` block the span of the statement that it
#: compiled last, whether or not that ran.
_HAS_STRAYS = sys.version_info < (3, 12)
#: The instructions of a pattern whose result is tested next.
_PATTERN_CHECKS = ("COMPARE_OP", "IS_OP", "MATCH_", "COPY", "TO_BOOL")


class StatementMarker:
    def __init__(
        self, flow: Flow, outline: Outline, marks: Marks, operand_tests: Container[int]
    ) -> None:
        self._flow, self._outline, self._marks = flow, outline, marks
        self._operand_tests = operand_tests

    def mark_scope(self, scope: Any) -> None:
        probes = self._outline.probes
        start = [instruction.name for instruction in self._flow.instructions].index("RESUME") + 1
        if type(scope) is ast.Lambda:
            self._marks.mark_instruction(start, probes("called", scope))
            return
        if scope.body and not self._flow.inside(extent(scope.body[0])):  # as in `def f(): pass`
            self._marks.mark_instruction(start, probes("reached", scope.body[0]))
        for node in statements_in(scope.body):
            self._mark_entries(extent(node), probes("reached", node))
            if type(node) is ast.Return and (returned := probes("returned", node)):
                self._return(node, returned)
            elif type(node) is ast.Match:
                for case in node.cases:
                    self._case(case)
            elif type(node) is ast.Try or type(node) is ast.TryStar:
                self._try(node)

    def mark_loops(self) -> None:
        """Those of comprehensions too, which are in no statement of their code object."""
        flow, marks = self._flow, self._marks
        around = self._outline.targets.around
        targets = [next(iter(around(span)), None) for span in flow.spans]
        for index, (instruction, target) in enumerate(zip(flow.instructions, targets, strict=True)):
            if target is not None:
                for way in flow.exits(index):
                    if targets[flow.head(way)] is not target:
                        marks.mark_way(way, target.entered)
                if instruction.name.startswith("RETURN_"):
                    marks.mark_instruction(index, target.entered)
            if instruction.name == "FOR_ITER" and (target := targets[index + 1]):
                marks.mark_way(Way(index, True), target.exhausted)
            elif instruction.name == "GET_ANEXT":
                end, target = flow.handlers[index], next(filter(None, targets[index + 1 :]), None)
                if end is not None and target is not None:
                    marks.mark_way(Way(end.target, False), target.exhausted)

    def _entries(self, span: Span) -> Iterator[int]:
        """The instructions by which control enters a piece of source."""
        flow = self._flow
        inside = flow.inside(span)
        members = set(inside)

        def looks(index: int) -> object:
            return flow.instructions[index].name, flow.spans[index]

        def skips_the_source(way: Way) -> bool:
            return bisect_left(inside, way.source) < bisect_left(inside, flow.head(way))

        for index in inside:
            ways = [way for way in flow.arrivals[index] if way.source not in members]
            is_stray = _HAS_STRAYS and any(map(skips_the_source, ways))
            if ways and (not is_stray or looks(index) == looks(inside[0])):
                yield index

    def _mark_entries(self, span: Span, probes: ProbeSet) -> bool:
        entries = list(self._entries(span)) if probes else []
        for index in entries:
            self._marks.mark_instruction(index, probes)
        return bool(entries)

    def _return(self, node: ast.Return, probes: ProbeSet) -> None:
        """The value is there when control leaves its instructions."""
        flow = self._flow
        inside = flow.inside(span_of(node.value)) if node.value else []
        if not any(flow.instructions[index].name.startswith("LOAD_") for index in inside):
            self._mark_entries(span_of(node), probes)  # it was folded into a constant
            return
        members = set(inside)
        for index in inside:
            if flow.instructions[index].name.startswith("RETURN_"):
                self._marks.mark_instruction(index, probes)
            for way in flow.exits(index):
                placed = (step for step in flow.onward(flow.head(way)) if flow.spans[step])
                if next(placed, None) not in members:
                    self._marks.mark_way(way, probes)

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        for handler in node.handlers:
            self._handler(handler, self._outline.probes("caught", handler))
        if completed := self._outline.probes("completed", node):
            entries = self._entries(extent(node.body[0]))
            for way in completions(self._flow, node, entries):
                self._marks.mark_way(way, completed)

    def _handler(self, handler: ast.ExceptHandler, caught: ProbeSet) -> None:
        flow, span = self._flow, span_of(handler)
        if handler.type is None:
            self._mark_entries(span, caught)
            return
        for index in flow.inside(span):
            if flow.instructions[index].name.startswith("CHECK_E") and flow.spans[index] == span:
                *_, test = flow.onward(index)
                matches_if_true = not tests_for_none(flow.instructions[test])  # as in `except*`
                jumps = jumps_if_true(flow.instructions[test]) == matches_if_true
                self._marks.mark_way(Way(test, jumps), caught)

    def _case(self, case: ast.match_case) -> None:
        flow, span = self._flow, span_of(case.pattern)
        matched = self._outline.probes("matched", case.pattern)
        unmatched = self._outline.probes("unmatched", case.pattern)
        if not unmatched:
            after = span_of(case.guard) if case.guard else extent(case.body[0])
            if not self._mark_entries(span, matched):
                self._mark_entries(after, matched)
            return
        inside = flow.inside(span)
        # A jump that ends a loop's body can have the span of the instruction that it leads to.
        strays = [i + 1 for i in inside if flow.instructions[i].name.startswith(_PATTERN_CHECKS)]
        tests = {
            index
            for index in inside + strays
            if flow.instructions[index].is_test and index not in self._operand_tests
        }
        for test in tests:
            for way in flow.exits(test):
                if (matches := self._decides(way, span, tests)) is not None:
                    self._marks.mark_way(way, matched if matches else unmatched)

    def _decides(self, way: Way, pattern: Span, tests: set[int]) -> bool | None:
        """Whether the pattern matches once a test has gone this way; None if more tests follow."""
        flow = self._flow
        jump = flow.instructions[way.source]
        passes = way.jumps == jumps_if_true(jump)
        producers = {flow.instructions[w.source].name for w, _ in approaches(flow, way.source)}
        if producers & {"MATCH_CLASS", "MATCH_KEYS"}:  # these give None for a failure
            passes = not passes
        for index in flow.onward(flow.head(way)):
            if index in tests:
                return None
            if flow.spans[index] is not None and not contains(pattern, flow.spans[index]):
                break
            # Each alternative of `a | b` starts so. This one has no test, so it always matches.
            passes |= flow.spans[index] is not None and flow.instructions[index].name == "COPY"
        return passes
