"""Read the statements of a test, and those of the helpers that it calls, in the order they run."""

from __future__ import annotations

import ast
from abc import ABC
from importlib import import_module
from importlib.util import resolve_name

from ..terms.nodes import (
    Assign,
    Call,
    DictOf,
    Display,
    Enter,
    ListOf,
    Local,
    Name,
    Term,
    TupleOf,
    call,
)
from .expressions import Expressions, dict_of, method
from .names import Live, Names, UntranslatableError
from .scopes import Helper, Instance, Scope, Value
from .transcript import MAX_TURNS, is_pure, items_of

#: Helpers within helpers. The bound also ends a recursion.
_MAX_DEPTH = 6


class Statements(Expressions, ABC):
    def __init__(self, names: Names) -> None:
        super().__init__(names)
        self._depth = 0

    def inline(self, helper: Helper, arguments: list[Value], keywords: dict[str, Value]) -> Value:
        if self._depth >= _MAX_DEPTH:
            raise UntranslatableError
        around = helper.around
        scope = Scope(around.globals, around.variables.new_child(), around.owner)
        self._bind(helper, [*helper.bound, *arguments], dict(keywords), scope)
        self._depth += 1
        try:
            if isinstance(helper.tree, ast.Lambda):
                return self.value(helper.tree.body, scope)
            self._block(helper.tree.body, scope)
            return scope.result
        finally:
            self._depth -= 1

    def _bind(
        self, helper: Helper, arguments: list[Value], keywords: dict[str, Value], scope: Scope
    ) -> None:
        given, variables = helper.tree.args, scope.variables
        positional = [parameter.arg for parameter in (*given.posonlyargs, *given.args)]
        only_named = [parameter.arg for parameter in given.kwonlyargs]
        defaults: dict[str, ast.expr | None] = {
            **dict(zip(reversed(positional), reversed(given.defaults), strict=False)),
            **dict(zip(only_named, given.kw_defaults, strict=True)),
        }
        variables.update(zip(positional, arguments, strict=False))
        for name in [*positional[len(arguments) :], *only_named]:
            if name in keywords:
                variables[name] = keywords.pop(name)
            elif default := defaults.get(name):
                variables[name] = self.value(default, helper.around)
        if given.vararg:
            rest = map(self.as_term, arguments[len(positional) :])
            variables[given.vararg.arg] = TupleOf(tuple(rest))
        if given.kwarg:
            variables[given.kwarg.arg] = dict_of({k: self.as_term(v) for k, v in keywords.items()})

    def _block(self, statements: list[ast.stmt], scope: Scope) -> None:
        for statement in statements:
            if not scope.has_returned:
                with self.transcript.optional():
                    self._statement(statement, scope)

    def _statement(self, node: ast.stmt, scope: Scope) -> None:
        match node:
            case ast.Return(value=result) | ast.Expr(value=ast.Yield(value=result)):
                scope.has_returned = True  # what follows a fixture's `yield` is its teardown
                scope.result = self.value(result, scope) if result else None
            case ast.Expr(ast.Call(ast.Attribute(ast.Name(name))) as change) if isinstance(
                scope.variables.get(name), Display
            ):
                self._change_data(name, change, scope)
            case ast.Expr():
                self.value(node.value, scope)
            case ast.Assign():
                value = self.value(node.value, scope)
                for target in node.targets:
                    self.assign(target, value, scope)
            case ast.AnnAssign(value=ast.expr() as given):
                self.assign(node.target, self.value(given, scope), scope)
            case ast.AugAssign():
                operands = self.term(node.target, scope), self.term(node.value, scope)
                self.assign(node.target, self.operation(node.op, *operands), scope)
            case ast.Delete(targets=[ast.Subscript() as place]):
                operands = self.term(place.value, scope), self.term(place.slice, scope)
                self.transcript.value(method("__delitem__", *operands))
            case ast.Assert():
                self.truth(node.test, scope)
            case ast.If():
                is_true = self.truth(node.test, scope)
                leaves = isinstance(node.body[-1], ast.Return | ast.Raise | ast.Continue)
                is_taken = not leaves if is_true is None else is_true
                self._block(node.body if is_taken else node.orelse, scope)
            case ast.For() | ast.AsyncFor():
                self._loop(node, scope)
            case ast.With() | ast.AsyncWith():
                self._with(node, scope)
            case ast.Try():
                self._block([*node.body, *node.orelse, *node.finalbody], scope)
            case ast.FunctionDef() | ast.AsyncFunctionDef():
                scope.variables[node.name] = function = Helper(node, scope)
                for decorator in reversed(node.decorator_list):  # it may register the function
                    self.apply(self.value(decorator, scope), [function], {})
            case ast.Import() | ast.ImportFrom():
                self._import(node, scope)
            case ast.ClassDef() | ast.While():
                raise UntranslatableError

    def assign(self, target: ast.expr, value: Value, scope: Scope) -> None:
        match target:
            case ast.Name(id=name):
                scope.variables[name] = value
                self.transcript.name(value, name)
            case ast.Tuple(elts=parts) | ast.List(elts=parts):
                for index, part in enumerate(parts):
                    self.assign(part, self.item(self.as_term(value), index), scope)
            case ast.Attribute(attr=name):
                owner = self.value(target.value, scope)
                if isinstance(owner, Instance):
                    owner.attributes[name] = value
                    self.transcript.name(value, name)
                else:
                    self._store("setattr", self.as_term(owner), name, self.as_term(value))
            case ast.Subscript():
                whole, key = self.term(target.value, scope), self.term(target.slice, scope)
                if isinstance(whole, DictOf):
                    entries = {**dict(whole.items), key: self.as_term(value)}
                    self.assign(target.value, dict_of(entries), scope)
                else:
                    self._store("setitem", whole, key, self.as_term(value))
            case _:
                raise UntranslatableError

    def _store(self, action: str, owner: Term, key: Term, value: Term) -> None:
        if isinstance(owner, Name):  # a new test must put a global object back
            patcher = self.transcript.fixture("monkeypatch")
            self.transcript.add(method(action, patcher, owner, key, value))
        elif action == "setattr":
            self.transcript.add(Assign(("", str(key)), (owner, value)))
        else:
            self.transcript.value(method("__setitem__", owner, key, value))

    def _change_data(self, name: str, change: ast.Call, scope: Scope) -> None:
        """A list or dict is written out wherever it is used, so a change makes a new one."""
        assert isinstance(change.func, ast.Attribute)
        data, (given, keywords) = scope.variables[name], self.arguments(change, scope)
        named: dict[Term, Term] = {key: self.as_term(value) for key, value in keywords.items()}
        match data, change.func.attr, [self.as_term(value) for value in given]:
            case ListOf(children=items), "append", [last]:
                scope.variables[name] = ListOf((*items, last))
            case ListOf(children=items), "extend", [more]:
                scope.variables[name] = ListOf((*items, *items_of(more)))
            case DictOf(items=entries), "setdefault", [key, value]:
                scope.variables[name] = dict_of({key: value, **dict(entries)})
            case DictOf(items=entries), "update", []:
                scope.variables[name] = dict_of(dict(entries) | named)
            case DictOf(items=entries), "update", [DictOf(items=others)]:
                scope.variables[name] = dict_of(dict(entries) | dict(others) | named)
            case _:
                raise UntranslatableError

    def _loop(self, node: ast.For | ast.AsyncFor, scope: Scope) -> None:
        source = self.term(node.iter, scope)
        if isinstance(source, Display) or is_pure(source):
            turns = items_of(source, MAX_TURNS)
        else:
            turns = [self.item(self.transcript.add(call("builtins", "list", source), "items"), 0)]
        for turn in turns:
            self.assign(node.target, turn, scope)
            self._block(node.body, scope)

    def _with(self, node: ast.With | ast.AsyncWith, scope: Scope) -> None:
        if self._writes_file(node, scope):
            return
        blocks: list[Local] = []
        files: list[Local] = []
        for part in node.items:
            with self.transcript.optional():
                value = self.value(part.context_expr, scope)
                # Not so `pytest.raises`, nor a helper that has been read up to its `yield`.
                if isinstance(value, Local) and not self._is_helper_call(part.context_expr, scope):
                    opened = self.transcript.steps[int(value.name)].term
                    value = self.transcript.add(Enter((value,)), "context")
                    is_file = isinstance(opened, Call) and opened.ref[1] == "open"
                    (files if is_file else blocks).append(value)
                if part.optional_vars:
                    self.assign(part.optional_vars, value, scope)
        self._block(node.body, scope)
        if not scope.has_returned:
            for file in files:
                self.transcript.add(method("close", file))
            for block in blocks:
                self.transcript.close(block)

    def _is_helper_call(self, node: ast.expr, scope: Scope) -> bool:
        if not isinstance(node, ast.Call) or not isinstance(node.func, ast.Name):
            return False
        helper = self.value(node.func, scope)
        parts = ast.walk(helper.tree) if isinstance(helper, Helper) else ()
        return any(isinstance(part, ast.Yield) for part in parts)

    def _writes_file(self, node: ast.With | ast.AsyncWith, scope: Scope) -> bool:
        """Read `with open(path, "w") as file: file.write(text)` as one step, if it is that."""
        match node.items, node.body:
            case (
                [ast.withitem(ast.Call(ast.Name("open"), [path, ast.Constant(mode)]))],
                [ast.Expr(ast.Call(ast.Attribute(ast.Name(), "write"), [content]))],
            ) if mode in ("w", "wb"):
                file = self.transcript.add(call("pathlib", "Path", self.term(path, scope)), "path")
                name = "write_text" if mode == "w" else "write_bytes"
                self.transcript.add(method(name, file, self.term(content, scope)))
                return True
        return False

    def _import(self, node: ast.Import | ast.ImportFrom, scope: Scope) -> None:
        for alias in node.names:
            if isinstance(node, ast.Import):
                module, top = import_module(alias.name), alias.name.partition(".")[0]
                found = Live(module if alias.asname else import_module(top))
                scope.variables[alias.asname or top] = found
                continue
            name = "." * node.level + (node.module or "")
            name = resolve_name(name, scope.globals.get("__package__"))
            module = __import__(name, fromlist=[alias.name])
            found = Live(getattr(module, alias.name), (name, alias.name))
            scope.variables[alias.asname or alias.name] = self.stand_in(found)
