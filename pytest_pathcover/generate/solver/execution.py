"""Run a function on z3 terms, all paths at once, and note when each site is hit.

`exact` is for proofs: each formula then holds whenever a real call hits the site. Loops are run
once on unknown values, and only immutable local values are followed. Otherwise loops are unrolled,
and globals, fields and helpers are taken as they now are.
"""

from __future__ import annotations

import ast
import builtins
import time
from collections.abc import Iterable, Sequence
from types import FunctionType
from typing import Any

import z3

from ..inputs.catalog import Catalog
from ..inputs.vocabulary import look_up
from ..sandbox.rewriter import Span, span_of
from . import values
from .values import Kind, Value, constant, either, fresh, truth

_MAX_STEPS = 3000
#: Processor seconds for all the steps. A loop over a long text makes each slower than the last.
_MAX_SECONDS = 1.0
_MAX_DEPTH = 2

State = tuple[Any, dict[str, Value]]


class TooLargeError(Exception):
    pass


def bound_names(nodes: Iterable[ast.AST]) -> set[str]:
    """Every name that this code might bind or delete."""
    names = set()
    for node in (inner for outer in nodes for inner in ast.walk(outer)):
        if isinstance(node, ast.Name) and not isinstance(node.ctx, ast.Load):
            names.add(node.id)
        elif isinstance(node, ast.alias):
            names.add((node.asname or node.name).partition(".")[0])
        elif isinstance(name := getattr(node, "name", None) or getattr(node, "rest", None), str):
            names.add(name)
    return names


class Shared:
    """What the executions of a function and of its helpers have in common."""

    def __init__(self, catalog: Catalog, exact: bool, iterations: int) -> None:
        self.catalog, self.exact, self.iterations = catalog, exact, iterations
        #: By goal and own site number.
        self.hits: dict[tuple[int, int], Any] = {}
        #: By goal and span, each time that numbers are compared: when, and their difference.
        self.differences: dict[tuple[int, Span], list[tuple[Any, Any]]] = {}
        #: What must hold for the call not to raise by accident.
        self.safe: list[Any] = []
        self.steps = 0
        self.ends = time.process_time() + _MAX_SECONDS


class Execution:
    def __init__(self, shared: Shared, goal: int, depth: int = 0) -> None:
        self._shared, self._goal, self._depth, self._exact = shared, goal, depth, shared.exact
        loader = shared.catalog.loader
        file, graph = loader.job.goals[goal][:2]
        sites = loader.job.files[file].graphs.sites[graph.first_probe : graph.end_probe]
        self._sites = {site: number for number, site in enumerate(sites)}
        self._tree, self._globals = loader.definition(goal), shared.catalog.names(goal)
        nodes = list(ast.walk(self._tree))
        self._locals = bound_names([self._tree]) | {n.arg for n in nodes if isinstance(n, ast.arg)}
        #: Names that other code, or the middle of an expression, may rebind.
        self._untracked = {n.target.id for n in nodes if isinstance(n, ast.NamedExpr)}
        self._untracked.update(
            *(n.names for n in nodes if isinstance(n, ast.Global | ast.Nonlocal))
        )
        self._is_nested = "." in graph.name and graph.name.rpartition(".")[0] in {
            other.graph.name for other in loader.job.goals if other.file == file
        }
        self._path: Any = z3.BoolVal(True)
        self._names: dict[str, Value] = {}
        self._returns: list[tuple[Any, Value]] = []
        self._jumps: dict[type, list[State]] = {ast.Break: [], ast.Continue: []}

    def run(self, arguments: dict[str, Value], path: Any = True) -> Value:
        self._names, self._path = dict(arguments), z3.And(path)
        if isinstance(self._tree, ast.Lambda):
            return self._value(self._tree.body)
        self._block(self._tree.body)
        result = constant(None)
        for condition, value in reversed(self._returns):
            result = either(condition, value, result)
        return result

    def _hit(self, outcome: str, node: ast.AST, condition: Any = True) -> None:
        if (site := self._sites.get((outcome, *span_of(node)))) is not None:
            hits, key = self._shared.hits, (self._goal, site)
            hits[key] = z3.Or(hits.get(key, False), z3.And(self._path, condition))

    def _state(self, condition: Any = True) -> State:
        return z3.And(self._path, condition), dict(self._names)

    def _merge(self, states: Sequence[State]) -> None:
        """The states' conditions must exclude each other."""
        live = [state for state in states if not z3.is_false(z3.simplify(state[0]))]
        self._path, self._names = live[0] if live else (z3.BoolVal(False), {})
        for path, names in live[1:]:
            shared = self._names.keys() & names.keys()
            self._names = {n: either(path, names[n], self._names[n]) for n in sorted(shared)}
            self._path = z3.Or(self._path, path)

    def _forget(self, nodes: Iterable[ast.AST]) -> None:
        self._names |= {name: fresh() for name in sorted(bound_names(nodes))}

    def _branch(self, state: State, body: Sequence[ast.stmt]) -> State:
        self._path, self._names = state[0], dict(state[1])
        self._block(body)
        return self._state()

    def _block(self, body: Sequence[ast.stmt]) -> None:
        for node in body:
            self._shared.steps += 1
            if self._shared.steps > _MAX_STEPS or time.process_time() > self._shared.ends:
                raise TooLargeError
            self._hit("reached", node)
            self._statement(node)

    def _statement(self, node: ast.stmt) -> None:
        if isinstance(node, ast.If):
            test = self._test(node.test)
            yes, no = self._state(test), self._state(z3.Not(test))
            self._merge([self._branch(yes, node.body), self._branch(no, node.orelse)])
        elif isinstance(node, ast.Assign | ast.AnnAssign) and node.value is not None:
            value = self._value(node.value)
            for target in node.targets if isinstance(node, ast.Assign) else [node.target]:
                self._assign(target, value)
        elif isinstance(node, ast.AugAssign):
            self._assign(node.target, self._arithmetic(node.op, node.target, node.value))
        elif isinstance(node, ast.Return | ast.Raise | ast.Break | ast.Continue):
            if isinstance(node, ast.Return) and node.value is not None:
                self._returns.append((self._path, self._value(node.value)))
                self._hit("returned", node)
            self._jumps.get(type(node), []).append(self._state())
            self._path = z3.BoolVal(False)
        elif isinstance(node, ast.Expr):
            self._value(node.value)
        elif isinstance(node, ast.For | ast.While):
            self._any_iteration(node) if self._exact else self._unrolled(node)
        elif isinstance(node, ast.Try | ast.With):
            self._guarded(node)
        else:
            self._forget([node])

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            is_mutable = self._exact and value.kind is Kind.ITEMS
            self._names[target.id] = fresh() if is_mutable else value
        elif isinstance(target, ast.Tuple) and value.kind is Kind.ITEMS and not self._exact:
            for part, item in zip(target.elts, value.term, strict=False):
                self._assign(part, item)
        elif isinstance(target, ast.Attribute) and isinstance(target.value, ast.Name):
            if (owner := self._names.get(target.value.id)) and owner.kind is Kind.RECORD:
                self._names[target.value.id] = owner._replace(
                    term=owner.term | {target.attr: value}
                )
        else:
            self._forget([target])

    def _guarded(self, node: ast.Try | ast.With) -> None:
        """An exception may come at any point, so what follows knows only what came before."""
        start = self._state()
        self._forget(node.items if isinstance(node, ast.With) else [])
        self._block([*node.body, *getattr(node, "orelse", ())])
        if not self._exact:
            self._block(getattr(node, "finalbody", ()))
            return
        rest = [*(h.body for h in getattr(node, "handlers", ())), getattr(node, "finalbody", [])]
        for body in [*rest, []]:
            self._path, self._names = start[0], dict(start[1])
            self._forget([node])
            self._block(body)

    def _any_iteration(self, node: ast.For | ast.While) -> None:
        start = self._state()
        for body, outcome in (node.body, True), (node.orelse, False), ([], None):
            self._path, self._names = start[0], dict(start[1])
            self._forget([node])
            if isinstance(node, ast.While) and outcome is not None:
                self._path = z3.And(self._path, self._test(node.test) == outcome)
            self._block(body)

    def _unrolled(self, node: ast.For | ast.While) -> None:
        outer, self._jumps = self._jumps, {ast.Break: [], ast.Continue: []}
        ended = []
        turns = self._turns(node.iter) if isinstance(node, ast.For) else None
        for turn in range(len(turns) if turns is not None else self._shared.iterations + 2):
            goes_on = (
                self._test(node.test) if isinstance(node, ast.While) else (turns or [])[turn][0]
            )
            ended.append(self._state(z3.Not(goes_on)))
            self._path = z3.And(self._path, goes_on)
            if isinstance(node, ast.For) and turns:
                self._hit("entered", node)
                self._assign(node.target, turns[turn][1])
            self._block(node.body)
            self._merge([self._state(), *self._jumps[ast.Continue]])
            self._jumps[ast.Continue] = []
        self._merge([*ended, self._state(isinstance(node, ast.For))])
        self._hit("exhausted", node)
        breaks, self._jumps = self._jumps[ast.Break], outer
        self._block(node.orelse)
        self._merge([self._state(), *breaks])

    def _turns(self, source: ast.expr) -> list[tuple[Any, Value]]:
        """For each iteration, when it happens and its item."""
        count = range(self._shared.iterations + 1)
        if isinstance(source, ast.Call) and self._built_in(source.func) == "range":
            ends = [self._value(argument) for argument in source.args]
            if len(ends) < 3 and all(end.kind is Kind.INT for end in ends):
                low, high = [z3.IntVal(0), *(end.term for end in ends)][-2:]
                self._shared.safe.append(high - low <= len(count))
                return [(low + turn < high, Value(Kind.INT, low + turn)) for turn in count]
        whole = self._value(source)
        if whole.kind is Kind.ITEMS:
            return [(z3.BoolVal(True), item) for item in whole.term]
        if whole.kind is Kind.STR:
            self._shared.safe.append(z3.Length(whole.term) <= len(count))
            return [(z3.Length(whole.term) > n, Value(Kind.STR, whole.term.at(n))) for n in count]
        return [(z3.FreshBool(), fresh())]

    def _under(self, condition: Any, node: ast.expr, as_test: bool) -> Any:
        path, self._path = self._path, z3.And(self._path, condition)
        result = self._test(node) if as_test else self._value(node)
        self._path = path
        return result

    def _test(self, node: ast.expr) -> Any:
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return z3.Not(self._test(node.operand))
        if isinstance(node, ast.BoolOp):
            is_or, result = isinstance(node.op, ast.Or), self._test(node.values[0])
            for operand in node.values[1:]:
                more = self._under(z3.Not(result) if is_or else result, operand, as_test=True)
                result = z3.Or(result, more) if is_or else z3.And(result, more)
        else:
            result = truth(self._value(node))
        self._hit("true", node, result)
        self._hit("false", node, z3.Not(result))
        return result

    def _value(self, node: ast.expr) -> Value:
        if isinstance(node, ast.Constant):
            return constant(node.value)
        if isinstance(node, ast.Name) and node.id in self._names:
            return fresh() if node.id in self._untracked else self._names[node.id]
        if isinstance(node, ast.Compare):
            return self._comparison(node)
        if isinstance(node, ast.BinOp):
            return self._arithmetic(node.op, node.left, node.right)
        if isinstance(node, ast.UnaryOp):
            operand = self._value(node.operand)
            if isinstance(node.op, ast.Not):
                return values.boolean(z3.Not(truth(operand)))
            is_negation = isinstance(node.op, ast.USub) and operand.kind in (Kind.INT, Kind.FLOAT)
            return operand._replace(term=-operand.term) if is_negation else fresh()
        if isinstance(node, ast.IfExp):
            test = self._test(node.test)
            body = self._under(test, node.body, as_test=False)
            return either(test, body, self._under(z3.Not(test), node.orelse, as_test=False))
        if isinstance(node, ast.BoolOp) and not self._exact:
            return values.boolean(self._test(node))
        if isinstance(node, ast.Tuple | ast.List | ast.Set):
            if not any(isinstance(part, ast.Starred) for part in node.elts):
                is_countable = not (self._exact and isinstance(node, ast.Set))
                is_countable = is_countable or _all_distinct(node.elts)
                return (
                    Value(Kind.ITEMS, tuple(map(self._value, node.elts)))
                    if is_countable
                    else fresh()
                )
        elif isinstance(node, ast.Call):
            return self._call(node)
        return fresh() if self._exact else self._guess(node)

    def _comparison(self, node: ast.Compare) -> Value:
        left = self._value(node.left)
        results: list[Value] = []
        for op, operand in zip(node.ops, node.comparators, strict=True):
            right = self._value(operand)
            results.append(values.compare(op, left, right))
            if not self._exact and {left.kind, right.kind} <= {Kind.INT, Kind.FLOAT}:
                seen = self._shared.differences.setdefault((self._goal, span_of(node)), [])
                seen.append((self._path, left.term - right.term))
            left = right
        if all(result.kind is Kind.BOOL for result in results):
            return values.boolean(z3.And([result.term for result in results]))
        return fresh()

    def _arithmetic(self, op: ast.operator, left: ast.expr, right: ast.expr) -> Value:
        one, other = self._value(left), self._value(right)
        if isinstance(op, ast.Div | ast.FloorDiv | ast.Mod) and other.kind in (
            Kind.INT,
            Kind.FLOAT,
        ):
            self._shared.safe.append(z3.Implies(self._path, other.term != 0))
        return values.arithmetic(op, one, other, self._exact)

    def _built_in(self, callee: ast.expr) -> str:
        """The name of the built-in that this is, or "" if something may hide it."""
        if not isinstance(callee, ast.Name) or (self._exact and self._is_nested):
            return ""
        is_hidden = callee.id in self._locals or callee.id in self._globals
        return callee.id if hasattr(builtins, callee.id) and not is_hidden else ""

    def _call(self, node: ast.Call) -> Value:
        arguments = [self._value(argument) for argument in node.args]
        if node.keywords or any(isinstance(argument, ast.Starred) for argument in node.args):
            return fresh()
        if name := self._built_in(node.func):
            return values.built_in(name, arguments, self._exact)
        if isinstance(node.func, ast.Attribute):
            owner = self._value(node.func.value)
            if owner.kind is Kind.STR:
                return values.text_method(node.func.attr, owner, arguments)
            arguments = [owner] * (owner.kind is Kind.RECORD) + arguments
        helper = None if self._exact else look_up(node.func, self._globals)
        loader = self._shared.catalog.loader
        goal = loader.goal_of(helper.__code__) if type(helper) is FunctionType else None
        if helper is None or goal is None or self._depth >= _MAX_DEPTH:
            return fresh()
        given = dict(zip(helper.__code__.co_varnames, arguments, strict=False))
        return Execution(self._shared, goal, self._depth + 1).run(given, self._path)

    def _guess(self, node: ast.expr) -> Value:
        if (
            isinstance(node, ast.Attribute)
            and (owner := self._value(node.value)).kind is Kind.RECORD
        ):
            fields: dict[str, Value] = owner.term
            if field := fields.get(node.attr) or fields.get(node.attr.lstrip("_")):
                return field
        if isinstance(node, ast.Subscript):
            whole, index = self._value(node.value), values.known_int(self._value(node.slice))
            if whole.kind is Kind.RECORD and isinstance(node.slice, ast.Constant):
                return whole.term.get(node.slice.value) or fresh()
            if (
                index is not None
                and whole.kind is Kind.ITEMS
                and abs(index + 0.5) < len(whole.term)
            ):
                items: tuple[Value, ...] = whole.term
                return items[index]
            if index is not None and whole.kind is Kind.STR:
                size = z3.Length(whole.term)
                self._shared.safe.append(
                    z3.Implies(self._path, size > index if index >= 0 else size >= -index)
                )
                return Value(Kind.STR, whole.term.at(index if index >= 0 else size + index))
        found = look_up(node, self._globals)
        return fresh() if found is None else constant(found)


def _all_distinct(parts: Sequence[ast.expr]) -> bool:
    return len({part.value for part in parts if isinstance(part, ast.Constant)}) == len(parts)
