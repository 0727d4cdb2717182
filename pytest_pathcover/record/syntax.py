"""The syntax of each kind of probe. `P` in the docstrings is the file's `Probes` constant."""

from __future__ import annotations

import ast
from typing import Any, TypeVar

from .probes import PLACEHOLDER

_LOAD = ast.Load()
_STORE = ast.Store()
_Node = TypeVar("_Node", bound=ast.AST)


def position(node: ast.expr | ast.stmt) -> dict[str, Any]:
    return {
        "lineno": node.lineno,
        "col_offset": node.col_offset,
        "end_lineno": node.end_lineno,
        "end_col_offset": node.end_col_offset,
    }


class ProbeSyntax:
    """Builds probes on one line, which must be a line that the program is on at that moment.

    Tracers then see no new line events. Line -1 gives code that belongs to no line.
    """

    def __init__(self, line: int, column: int = -1) -> None:
        self.at: dict[str, Any] = {
            "lineno": line,
            "col_offset": column,
            "end_lineno": line,
            "end_col_offset": column,
        }

    def _node(self, kind: type[_Node], **fields: Any) -> _Node:
        """For the nodes of the commonest probes. A constructor takes several times as long."""
        node = kind.__new__(kind)
        node.__dict__ = self.at | fields
        return node

    def constant(self, value: Any) -> ast.expr:
        return self._node(ast.Constant, value=value)

    def _get(self, *names: str) -> ast.expr:
        node = self.constant(PLACEHOLDER)
        for name in names:
            node = self._node(ast.Attribute, value=node, attr=name, ctx=_LOAD)
        return node

    def _call(self, function: ast.expr, *arguments: ast.expr) -> ast.expr:
        return self._node(ast.Call, func=function, args=list(arguments), keywords=[])

    def _tuple(self, *items: ast.expr) -> ast.expr:
        return ast.Tuple(list(items), _LOAD, **self.at)

    def _item(self, container: ast.expr, index: int) -> ast.expr:
        return self._node(ast.Subscript, value=container, slice=self.constant(index), ctx=_LOAD)

    def negate(self, operand: ast.expr) -> ast.expr:
        return ast.UnaryOp(ast.Not(), operand, **self.at)

    def either(self, *operands: ast.expr) -> ast.expr:
        return ast.BoolOp(ast.Or(), list(operands), **self.at)

    def both(self, *operands: ast.expr) -> ast.expr:
        return ast.BoolOp(ast.And(), list(operands), **self.at)

    def choose(self, test: ast.expr, true: ast.expr, false: ast.expr) -> ast.expr:
        return ast.IfExp(test, true, false, **self.at)

    def statement(self, probe: int) -> ast.stmt:
        """`P.hits[probe] = 1`"""
        hits, index = self._get("probe_hits"), self.constant(probe)
        flag = self._node(ast.Subscript, value=hits, slice=index, ctx=_STORE)
        return self._node(ast.Assign, targets=[flag], value=self.constant(1))

    def was_hit(self, probe: int) -> ast.expr:
        return self._item(self._get("probe_hits"), probe)

    def true(self, probe: int) -> ast.expr:
        """An expression that records the probe and is true. Only the first hit makes a call."""
        setter = self._get("probe_hits", "__setitem__")
        mark = self._call(setter, self.constant(probe), self.constant(1))
        return self.either(self.was_hit(probe), self.negate(mark))

    def false(self, probe: int) -> ast.expr:
        return self.negate(self.true(probe))

    def before(self, probe: int, value: ast.expr) -> ast.expr:
        return self.choose(self.true(probe), value, self.constant(None))

    def after(self, value: ast.expr, probe: int) -> ast.expr:
        return self._item(self._tuple(value, self.true(probe)), 0)

    def box(self, value: ast.expr) -> ast.expr:
        """`((value,),)`, which is true whatever the value."""
        return self._tuple(self._tuple(value))

    def unbox(self, box: ast.expr) -> ast.expr:
        return self._item(self._item(box, 0), 0)

    def box_if_deciding(self, operand: ast.expr, whole: ast.BoolOp, probe: int | None) -> ast.expr:
        """Box the operand and record the probe if it ends `whole`; otherwise give `[]`.

        `operand or P.no_value` has Python test the operand once, as it would have. Iterators then
        look at the result, because naming it would take a new local variable.
        """
        tested = ast.BoolOp(whole.op, [operand, self._get("probe_no_value")], **position(whole))
        kept = self._call(
            self._get("probe_filter"), self._get("probe_is_value"), self._tuple(tested)
        )
        columns = [kept]
        if probe is not None:  # `zip` advances this only if something was kept
            setter = self._get("probe_hits", "__setitem__")
            arguments = self.constant((probe,)), self.constant((1,))
            columns.append(self._call(self._get("probe_map"), setter, *arguments))
        pairs = self._call(self._get("probe_zip"), *columns)
        return ast.List([ast.Starred(pairs, _LOAD, **self.at)], _LOAD, **self.at)

    def wrapped(self, operand: ast.expr, true: int, false: int) -> ast.expr:
        """An operand that records its own tests, for values such as `a and b or c`.

        There CPython tests a false `a` once or twice, depending on its version and on line breaks.
        Only leaving the operators as they stand does the same everywhere.
        """
        probes = self._get(), self.constant(true), self.constant(false)
        return self._call(self._get("probe_tested"), operand, *probes)

    def unwrapped(self, result: ast.expr) -> ast.expr:
        return self._call(self._get("probe_unwrap"), result)

    def note_failed_guard(self) -> ast.expr:
        """A false expression that tells the next `case` that this pattern did match."""
        setter = self._get("probe_guards", "__setattr__")
        return self._call(setter, self.constant("failed"), self.constant(True))

    def unmatched_case(self, probe: int, after_guard: bool) -> ast.match_case:
        """A `case` that records the failure of the pattern above it, and never matches."""
        guard = self.false(probe)
        if after_guard:
            pop = self._get("probe_guards", "__dict__", "pop")
            failed = self._call(pop, self.constant("failed"), self.constant(False))
            guard = self.both(self.negate(failed), guard)
        return ast.match_case(ast.MatchAs(**self.at), guard, [ast.Pass(**self.at)])
