"""What the source says of the spans that instructions carry, and which probes belong to them."""

from __future__ import annotations

import ast
import sys
from collections import defaultdict
from collections.abc import Iterator
from types import CodeType
from typing import Any, Generic, NamedTuple, TypeVar

from ...cfg.graph import MODULE, Function, SourceGraphs
from ...cfg.source import Source
from .flow import Point, Position, Span, contains, span_of

ProbeSet = tuple[int, ...]
T = TypeVar("T")

_DEFINITIONS = (ast.FunctionDef, ast.AsyncFunctionDef, ast.ClassDef)


class Operand(NamedTuple):
    """An expression whose truth Python tests. Those without probes are listed too, so that their
    tests are never taken for those of an operand around them."""

    node: ast.expr
    if_true: ProbeSet
    if_false: ProbeSet


class LoopTarget(NamedTuple):
    span: Span
    entered: ProbeSet
    exhausted: ProbeSet


class Shift(NamedTuple):
    """What to add to the positions of code that was compiled from a cutting of the file."""

    lines: int = 0
    columns: int = 0


UNSHIFTED = Shift()


class SpanIndex(Generic[T]):
    def __init__(self) -> None:
        self._by_line: defaultdict[int, list[tuple[Span, T]]] = defaultdict(list)

    def add(self, span: Span, item: T) -> None:
        for line in range(span[0][0], span[1][0] + 1):
            self._by_line[line].append((span, item))

    def around(self, span: Span | None) -> list[T]:
        """The items that hold this span, innermost first."""
        near = self._by_line.get(span[0][0], ()) if span else ()
        found = [pair for pair in near if contains(pair[0], span)]
        found.sort(key=lambda pair: pair[0][1])
        found.sort(key=lambda pair: pair[0][0], reverse=True)
        return [item for _, item in found]


class Outline:
    def __init__(self, data: bytes, graphs: SourceGraphs) -> None:
        self._source = Source(data)
        self._tree = self._source.parse()
        functions = [function for function in graphs.functions if not function.opaque]
        self._sites = {
            graphs.sites[probe]: probe
            for function in functions
            for probe in range(function.first_probe, function.end_probe)
        }
        self._graphs = {(f.line, f.column): f for f in functions if f.name != MODULE}
        self._module = next((f for f in functions if f.name == MODULE), None)
        self.operands: SpanIndex[Operand] = SpanIndex()
        self.targets: SpanIndex[LoopTarget] = SpanIndex()
        #: The operand that is tested first in a test, an `and` or an `or`, by its span; and in a
        #: comprehension's filters, by the end of the last name in its target.
        self.first_in_test: dict[Span, Operand] = {}
        self.first_after_target: dict[Point, Operand] = {}
        #: Operands that decide a ternary which is itself an operand, and so share its probes.
        self.arms: list[Operand] = []
        self._definitions: defaultdict[str, list[Any]] = defaultdict(list)
        self._lambdas: SpanIndex[ast.Lambda] = SpanIndex()
        self._lambdas_by_line: defaultdict[int, list[ast.Lambda]] = defaultdict(list)
        self._ends: set[Point] = set()
        self._relocated: dict[Span, Span | None] = {}
        self._tested: set[ast.AST] = set()
        for node in ast.walk(self._tree):
            self._note(node)

    def probes(self, outcome: str, node: Any) -> ProbeSet:
        site = outcome, node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
        return (self._sites[site],) if site in self._sites else ()

    def locate(self, position: Position, shift: Shift) -> Span | None:
        """The span that an instruction comes from; None if it says nothing of where control is."""
        span = _shifted(position, shift)
        if span is None or span[1] not in self._ends:
            return None
        return self._relocated.get(span, span)

    def count_known(self, code: CodeType, shift: Shift) -> tuple[int, int]:
        """How many of the code's spans end where a node of this file does, and of how many.

        Only ends are compared, since CPython moves the start of a method call to its last line.
        """
        # typeguard parses quoted annotations, which then lie on line 1.
        positions = {
            place for place in code.co_positions() if (place[0] or 0) >= code.co_firstlineno
        }
        spans = filter(None, (_shifted(position, shift) for position in positions))
        known = [span[1] in self._ends for span in spans]
        return sum(known), len(known)

    def scope_of(self, code: CodeType, spans: list[Span | None], shift: Shift) -> Any:
        """The module, definition or lambda whose body this is; None for a comprehension."""
        if code.co_name == MODULE:
            return self._tree if shift == UNSHIFTED else None
        if code.co_name == "<lambda>":
            if first := next(filter(None, spans), None):
                return next(iter(self._lambdas.around(first)), None)
            alike = self.constant_lambdas(code, shift)
            return alike[0] if len(alike) == 1 else None
        line = code.co_firstlineno + shift.lines
        namesakes = self._definitions.get(code.co_name, ())
        return next((n for n in namesakes if extent(n)[0][0] <= line <= n.lineno), None)

    def constant_lambdas(self, code: CodeType, shift: Shift) -> list[ast.Lambda]:
        """Those that this code may be. On Python 3.12 `lambda: 1` has no span, only a line."""
        return [
            node
            for node in self._lambdas_by_line.get(code.co_firstlineno + shift.lines, ())
            if not any(type(part) is ast.Name for part in ast.walk(node.body))
            and (type(node.body) is not ast.Constant or node.body.value in code.co_consts[-1:])
        ]

    def graph_of(self, scope: Any) -> Function | None:
        if scope is None or scope is self._tree:
            return None if scope is None else self._module
        return self._graphs.get((scope.lineno, self._source.column(scope.lineno, scope.col_offset)))

    def _note(self, node: Any) -> None:
        """`ast.walk` gives a node before its parts, which `_tested` relies on."""
        if getattr(node, "end_col_offset", None) is not None:
            self._ends.add(span_of(node)[1])
        kind = type(node)
        if kind in (ast.If, ast.While, ast.Assert, ast.IfExp) and node not in self._tested:
            self._test(node.test)
        elif kind is ast.BoolOp and node not in self._tested:
            self.first_in_test[span_of(node)], *_ = map(self._test, node.values[:-1])
        elif kind is ast.match_case and node.guard is not None:
            self._test(node.guard)
        elif kind in (ast.For, ast.AsyncFor):
            outcomes = self.probes("entered", node), self.probes("exhausted", node)
            self.targets.add(span_of(node.target), LoopTarget(span_of(node.target), *outcomes))
        elif kind is ast.comprehension:
            self._comprehension(node)
        elif kind is ast.Lambda:
            self._lambdas.add(span_of(node.body), node)
            self._lambdas_by_line[node.lineno].append(node)
        elif kind in _DEFINITIONS:
            self._definitions[node.name].append(node)
        elif kind is ast.JoinedStr and sys.version_info < (3, 12):
            self._old_f_string(node)
        # typeguard evaluates copies of annotations in other statements.
        if annotation := getattr(node, "annotation", None) or getattr(node, "returns", None):
            self._relocated |= dict.fromkeys(_spans_in(annotation))

    def _comprehension(self, clause: ast.comprehension) -> None:
        span = span_of(clause.target)
        self.targets.add(span, LoopTarget(span, self.probes("entered", clause.target), ()))
        if filters := [self._test(test) for test in clause.ifs]:
            names = [node for node in ast.walk(clause.target) if type(node) is ast.Name]
            self.first_after_target[max((span_of(n)[1] for n in names), default=span[1])] = filters[
                0
            ]

    def _old_f_string(self, node: ast.JoinedStr) -> None:
        """Before 3.12 the parser can put the parts of an f-string outside it."""
        whole = span_of(node)
        if misplaced := [span for span in _spans_in(node) if not contains(whole, span)]:
            self._relocated |= dict.fromkeys(misplaced, whole)
            self.operands.add(whole, Operand(node, (), ()))

    def _test(
        self, node: ast.expr, if_true: ProbeSet = (), if_false: ProbeSet = (), is_arm: bool = False
    ) -> Operand:
        """List the operands of an expression that is tested, and return the one tested first."""
        span = span_of(node)  # with any `not`: CPython folds `not a in b` into one instruction
        while type(node) is ast.UnaryOp and type(node.op) is ast.Not:
            node, if_true, if_false = node.operand, if_false, if_true
        if_true += self.probes("true", node)
        if_false += self.probes("false", node)
        if type(node) is ast.BoolOp:
            self._tested.add(node)
            ends = (if_true, ()) if type(node.op) is ast.Or else ((), if_false)
            first, *_ = [self._test(part, ends[0], ends[1], any(ends)) for part in node.values[:-1]]
            self._test(node.values[-1], if_true, if_false, is_arm=bool(if_true + if_false))
        elif type(node) is ast.IfExp:
            self._tested.add(node)
            # A constant arm is never tested: the condition that chooses it decides the whole.
            decided = [
                (if_true if arm.value else if_false) if type(arm) is ast.Constant else ()
                for arm in (node.body, node.orelse)
            ]
            first = self._test(node.test, decided[0], decided[1], is_arm=any(decided))
            for arm in node.body, node.orelse:
                self._test(arm, if_true, if_false, is_arm=type(arm) is not ast.Constant)
        else:
            first = Operand(node, if_true, if_false)
            self.operands.add(span, first)
            if is_arm:
                self.arms.append(first)
        self.first_in_test[span] = self.first_in_test[span_of(node)] = first
        return first


def extent(statement: Any) -> Span:
    """A statement's span, with its decorators."""
    start, end = span_of(statement)
    decorators = getattr(statement, "decorator_list", None)
    return (span_of(decorators[0])[0] if decorators else start), end


def statements_in(body: list[Any]) -> Iterator[ast.stmt]:
    """These statements and all inside them, but for the bodies of functions and classes."""
    pending = list(body)
    while pending:
        node = pending.pop()
        if isinstance(node, ast.stmt):
            yield node
        if type(node) not in _DEFINITIONS:
            for part in "body", "orelse", "finalbody", "handlers", "cases":
                pending += getattr(node, part, ())


def _spans_in(tree: ast.AST) -> list[Span]:
    return [span_of(node) for node in ast.walk(tree) if isinstance(node, ast.expr)]


def _shifted(position: Position, shift: Shift) -> Span | None:
    line, end_line, column, end_column = position
    if line is None or end_line is None or column is None or not end_column:
        return None
    lines, columns = shift
    return (line + lines, column + columns), (end_line + lines, end_column + columns)
