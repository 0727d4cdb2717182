"""Put probes into expressions, so that each is evaluated and tested exactly as often as before."""

from __future__ import annotations

import ast
from collections.abc import Container, Mapping
from typing import Any

from ..cfg.graph import Site
from .syntax import ProbeSyntax, position

_GIVES_BOOL = (ast.Is, ast.IsNot, ast.In, ast.NotIn)
_COMPREHENSIONS = (ast.ListComp, ast.SetComp, ast.DictComp, ast.GeneratorExp)
#: With `from __future__ import annotations` these become text, so they must stay as written.
_ANNOTATIONS = frozenset({"annotation", "returns", "type_params"})


def at(node: Any) -> ProbeSyntax:
    return ProbeSyntax(node.lineno, node.col_offset)


class ExpressionProbes:
    def __init__(self, sites: Mapping[Site, int], rebindable: frozenset[str]) -> None:
        self._sites = sites
        #: How often each probe was placed. Anything but once means that a site is ambiguous.
        self.placed = dict.fromkeys(sites.values(), 0)
        #: Local variables of the current function that no other code can rebind.
        self.locals: set[str] = set()
        self.rebindable = rebindable
        self._copies = 0
        #: Generator expressions that get no probes, since a library may read their bytecode.
        self.spared: Container[ast.AST] = ()

    def find(self, outcome: str, node: Any) -> int | None:
        site = outcome, node.lineno, node.col_offset, node.end_lineno, node.end_col_offset
        return self._sites.get(site)

    def claim(self, outcome: str, node: Any) -> int | None:
        probe = self.find(outcome, node)
        if probe is not None:
            self.placed[probe] += 1
        return probe

    def _claim_sides(self, node: ast.expr) -> tuple[int, int] | None:
        true, false = self.claim("true", node), self.claim("false", node)
        return None if true is None or false is None else (true, false)

    def value(self, node: Any) -> Any:
        kind = type(node)
        if kind is ast.Constant:
            return node
        if kind is ast.Name:
            if type(node.ctx) is ast.Store and node.id not in self.rebindable:
                self.locals.add(node.id)
            return node
        if kind is ast.BoolOp:
            return self._bool_op(node)
        if kind is ast.IfExp:
            node.test = self.test(node.test)
            node.body, node.orelse = self.value(node.body), self.value(node.orelse)
        elif kind is ast.Lambda:
            self._lambda(node)
        elif kind is ast.GeneratorExp and node in self.spared:
            node.generators[0].iter = self.value(node.generators[0].iter)  # this part runs outside
        elif kind in _COMPREHENSIONS:
            self._comprehension(node)
        else:
            self.children(node)
        return node

    def children(self, node: ast.AST, skip: str = "") -> None:
        for name in node._fields:
            if name in _ANNOTATIONS or name == skip:
                continue
            child = getattr(node, name, None)
            if type(child) is list:
                child[:] = [self.value(c) if isinstance(c, ast.AST) else c for c in child]
            elif isinstance(child, ast.AST) and child._fields:
                setattr(node, name, self.value(child))

    def parameters(self, arguments: ast.arguments) -> set[str]:
        every = *arguments.posonlyargs, *arguments.args, *arguments.kwonlyargs
        names = {a.arg for a in (*every, arguments.vararg, arguments.kwarg) if a}
        return names - self.rebindable

    def _lambda(self, node: ast.Lambda) -> None:
        self.children(node.args)
        outer, self.locals = self.locals, self.parameters(node.args)
        body = node.body
        node.body = self.value(body)
        self.locals = outer
        if (probe := self.claim("called", node)) is not None:
            node.body = at(body).before(probe, node.body)

    def _comprehension(self, node: Any) -> None:
        outer, self.locals = self.locals, set(self.locals)
        for clause in node.generators:
            clause.iter = self.value(clause.iter)
            clause.target = self.value(clause.target)
            clause.ifs = [self.test(test) for test in clause.ifs]
            if (probe := self.claim("entered", clause.target)) is not None:
                clause.ifs.insert(0, at(clause.target).true(probe))
        self.children(node, skip="generators")
        self.locals = outer

    def test(self, node: ast.expr) -> ast.expr:
        """Instrument an expression that CPython compiles to jumps, testing each operand once."""
        if type(node) is ast.UnaryOp and type(node.op) is ast.Not:
            node.operand = self.test(node.operand)
            return node
        if type(node) is ast.BoolOp:
            node.values = [self.test(operand) for operand in node.values]
            return node
        sides = self._claim_sides(node)
        if sides is not None:
            return at(node).choose(
                self.value(node), at(node).true(sides[0]), at(node).false(sides[1])
            )
        if type(node) is ast.IfExp:
            node.test, node.body, node.orelse = map(self.test, (node.test, node.body, node.orelse))
            return node
        result: ast.expr = self.value(node)
        return result

    def _bool_op(self, node: ast.BoolOp) -> ast.expr:
        """Instrument `and` or `or` where its value is used."""
        *tested, last = node.values
        if not any(map(self._has_sites, tested)):
            self.children(node)
            return node
        if any(map(_short_circuits, tested)):
            node.values = [*map(self._wrap, tested), self.value(last)]
            return at(node).unwrapped(node)
        if all(self._known_result(operand, node) for operand in tested):
            return self._as_ternaries(node)
        return self._as_boxes(node)

    def _has_sites(self, node: ast.expr) -> bool:
        if self.find("true", node) is not None:
            return True
        is_logic = type(node) in (ast.BoolOp, ast.IfExp) or _is_not(node)
        parts = ast.iter_child_nodes(node) if is_logic else ()
        return any(isinstance(part, ast.expr) and self._has_sites(part) for part in parts)

    def _wrap(self, node: Any) -> ast.expr:
        if _is_not(node):
            node.operand = self._wrap(node.operand)
        elif type(node) is ast.BoolOp:
            node.values = [self._wrap(operand) for operand in node.values]
        elif sides := self._claim_sides(node):
            node = at(node).wrapped(self.value(node), *sides)
        elif type(node) is ast.IfExp:
            node.test = self.test(node.test)
            node.body, node.orelse = self._wrap(node.body), self._wrap(node.orelse)
        else:
            node = self.value(node)
        result: ast.expr = node
        return result

    def _known_result(self, operand: ast.expr, whole: ast.BoolOp) -> ast.expr | None:
        """The value of `whole` if this operand ends it, where that needs no second evaluation."""
        is_bool = type(operand) is ast.Compare and all(
            type(op) in _GIVES_BOOL for op in operand.ops
        )
        if is_bool or _is_not(operand):
            return at(operand).constant(type(whole.op) is ast.Or)
        # On another line, an error in the name's `__bool__` would be reported on that line.
        if (
            type(operand) is ast.Name
            and operand.id in self.locals
            and operand.lineno == whole.lineno
        ):
            return operand
        return None

    def _goes_on(self, operand: ast.expr, whole: ast.BoolOp) -> ast.expr:
        test = self.test(operand)
        return at(operand).negate(test) if type(whole.op) is ast.Or else test

    def _as_ternaries(self, node: ast.BoolOp) -> ast.expr:
        """`a or b` becomes `b if not a else a`."""
        steps = [(self._known_result(o, node), self._goes_on(o, node)) for o in node.values[:-1]]
        result: ast.expr = self.value(node.values[-1])
        for known, goes_on in reversed(steps):
            assert known is not None
            result = ast.IfExp(goes_on, result, known, **position(node))
        return result

    def _as_boxes(self, node: ast.BoolOp) -> ast.expr:
        """Box each operand that ends the expression; the first box holds its value.

        Boxes are slow and only serve to see an operand end the expression. So once each has done
        that, a plain copy runs instead. Copies are not nested, lest the code grow exponentially.
        """
        is_or = type(node.op) is ast.Or
        copies = self._copies
        boxes: list[ast.expr] = []
        plain: list[ast.expr] = []
        seen: list[ast.expr] = []
        for operand in node.values[:-1]:
            syntax = at(operand)
            leaf, flipped = without_not(operand)
            sides = self._claim_sides(leaf)
            operand = self.value(operand)
            if sides is None:  # a constant, which needs no probe
                ends = goes_on = None
            else:
                ends, goes_on = sides if is_or != flipped else sides[::-1]
            boxes.append(syntax.box_if_deciding(operand, node, ends))
            plain.append(operand)
            if ends is not None and goes_on is not None:
                boxes.append(syntax.false(goes_on))
                plain.append(syntax.false(goes_on) if is_or else syntax.true(goes_on))
                seen.append(at(node).was_hit(ends))
        last = self.value(node.values[-1])
        syntax = at(node)
        boxed = syntax.unbox(syntax.either(*boxes, syntax.box(last)))
        if self._copies != copies:
            return boxed
        self._copies += 1
        node.values = [*plain, last]
        return syntax.choose(syntax.both(*seen) if len(seen) > 1 else seen[0], node, boxed)


def _is_not(node: ast.expr) -> bool:
    return type(node) is ast.UnaryOp and type(node.op) is ast.Not


def without_not(node: Any) -> tuple[ast.expr, bool]:
    """Strip `not`, and say whether that flips the truth."""
    flipped = False
    while _is_not(node):
        node, flipped = node.operand, not flipped
    return node, flipped


def _short_circuits(node: ast.expr) -> bool:
    node = without_not(node)[0]
    if type(node) is ast.IfExp:
        return _short_circuits(node.body) or _short_circuits(node.orelse)
    return type(node) is ast.BoolOp
