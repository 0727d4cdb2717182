"""Change a module's tree for the search, before the probes go in.

`a < b` becomes `spy.binary(n, a, b) if watched[n] else a < b`, in the old position, where the
probes look for it. No test is ever judged on code rewritten for the spy.
"""

from __future__ import annotations

import ast
import copy
from collections.abc import Collection, Mapping
from typing import Any

from .spy import GLOB_MATCHERS, SPY, WATCHED, Point, Spy

_METHODS = frozenset(
    {"startswith", "endswith", "find", "rfind", "index", "count", "get", "pop", "getenv"}
    | {"split", "rsplit", "partition", "rpartition", "removeprefix", "removesuffix"}
    | {"match", "fullmatch", "search", "findall", "finditer", "sub", *GLOB_MATCHERS}
    | {"isdigit", "isalpha", "isalnum", "isspace", "isupper", "islower", "isdecimal"}
)
_FUNCTIONS = frozenset(
    {"isinstance", "issubclass", "hasattr", "getattr", "int", "float", *GLOB_MATCHERS}
)
#: These hold probes or bind names, so they must not be copied.
_UNIQUE = (ast.BoolOp, ast.IfExp, ast.Lambda, ast.comprehension, ast.NamedExpr)
_LEFT_ALONE = frozenset({"annotation", "returns", "type_params", "pattern"})

Span = tuple[int, int, int, int]


def span_of(node: Any) -> Span:
    return node.lineno, node.col_offset, node.end_lineno, node.end_col_offset


class Rewriter:
    def __init__(
        self, path: str, spy: Spy | None, decisions: Collection[Span], fences: Mapping[int, str]
    ) -> None:
        self._path, self._spy, self._decisions, self._fences = path, spy, decisions, fences

    def rewrite(self, tree: ast.Module) -> None:
        tree.body = self._visit(tree, inside=False).body

    def _visit(self, node: Any, inside: bool) -> Any:
        """Return a changed copy. `inside` says that the node is in a function."""
        if not node._fields or type(node) in (ast.Name, ast.Constant):
            return node
        inside = inside or isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda)
        new = copy.copy(node)
        for name, child in ast.iter_fields(node):
            if isinstance(child, ast.AST) and name not in _LEFT_ALONE:
                setattr(new, name, self._visit(child, inside))
            elif type(child) is list and name not in _LEFT_ALONE:
                parts = [self._visit(c, inside) if isinstance(c, ast.AST) else c for c in child]
                setattr(new, name, self._fenced(parts) if self._fences else parts)
        if type(node) in (ast.BoolOp, ast.IfExp) and span_of(node) in self._decisions:
            # At level `branch` a whole test is one site; probes would go to its operands.
            whole = ast.IfExp(_nowhere(new, node), *(_fill(ast.Constant(b), node) for b in (1, 0)))
            return ast.copy_location(whole, node)
        spied = self._spied(self._spy, new) if self._spy and inside else None
        if spied is None:
            return new
        point, report = spied
        if any(isinstance(part, _UNIQUE) for part in ast.walk(node)):
            return ast.copy_location(_fill(report, node), node)
        flag = ast.Subscript(ast.Name(WATCHED, ast.Load()), ast.Constant(point), ast.Load())
        choice = ast.IfExp(_fill(flag, node), _fill(report, node), _nowhere(copy.copy(node), node))
        return ast.copy_location(choice, node)

    def _spied(self, spy: Spy, node: Any) -> tuple[int, ast.expr] | None:
        def report(how: str, actions: list[str], *operands: ast.expr) -> tuple[int, ast.expr]:
            points = [spy.add(Point(self._path, span_of(node), action)) for action in actions]
            told = _spy_call(how, ast.Constant(points[0]), *operands)
            told.keywords = getattr(node, "keywords", [])
            return points[0], told

        if type(node) is ast.Compare:
            actions, last = [type(op).__name__ for op in node.ops], node.comparators[-1]
            if len(actions) == 1:
                return report("binary", actions, node.left, last)
            if len(actions) == 2 and isinstance(last, ast.Constant | ast.Name):
                return report("between", actions, node.left, *node.comparators)
        elif type(node) is ast.Subscript and type(node.ctx) is ast.Load:
            if not isinstance(node.slice, ast.Slice | ast.Tuple):
                return report("binary", ["item"], node.value, node.slice)
        elif type(node) is ast.Call:
            callee = node.func
            if type(callee) is ast.Attribute and callee.attr in _METHODS:
                return report("method", [callee.attr], callee.value, *node.args)
            if type(callee) is ast.Name and callee.id in _FUNCTIONS:
                return report("function", [callee.id], callee, *node.args)
        return None

    def _fenced(self, parts: list[Any]) -> list[Any]:
        """Stop a call just before each statement that is known to kill the process."""
        result = []
        for part in parts:
            if isinstance(part, ast.stmt):
                body = getattr(part, "body", None)
                last = body[0].lineno - 1 if body else part.end_lineno or part.lineno
                for line in self._fences.keys() & range(part.lineno, last + 1):
                    refusal = _spy_call("refuse", ast.Constant(self._fences[line]))
                    # Still a statement at this site, so the site shows that it was reached.
                    part = ast.copy_location(ast.Expr(_fill(refusal, part)), part)
            result.append(part)
        return result


def _spy_call(method: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Attribute(ast.Name(SPY, ast.Load()), method, ast.Load()), [*arguments], [])


def _nowhere(node: Any, near: Any) -> Any:
    """Give a node an empty span, which is no site's."""
    node.lineno = node.end_lineno = near.lineno
    node.col_offset = node.end_col_offset = near.col_offset
    return node


def _fill(node: Any, near: Any) -> Any:
    """Give positions to the new nodes of a tree."""
    if "lineno" in node._attributes and not hasattr(node, "lineno"):
        _nowhere(node, near)
        for child in ast.iter_child_nodes(node):
            _fill(child, near)
    return node
