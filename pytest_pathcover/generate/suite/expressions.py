"""Read an expression of a test. Each call in it becomes a step, innermost first.

The reading need not be exact, since no program counts before it has been run. Where no term does
the same, a near one is better than none: a callback that returns its argument, a shorter loop.
"""

from __future__ import annotations

import ast
from abc import ABC, abstractmethod
from types import FunctionType

from ..terms.nodes import (
    Call,
    DictOf,
    Keyword,
    Lambda,
    ListOf,
    Method,
    Name,
    SetOf,
    Term,
    TupleOf,
    attribute,
    call,
    item,
    last_name,
    pair,
)
from ..terms.operators import INFIX
from .names import Live, Names, UntranslatableError, as_written
from .scopes import Function, Helper, Instance, Namespace, Scope, Special, Value
from .transcript import MAX_TURNS, Transcript, is_pure, items_of, known

_SIGNS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.Pow: "**",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.BitXor: "^",
    ast.LShift: "<<",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.RShift: ">>",
    ast.MatMult: "@",
    ast.Is: "==",
    ast.IsNot: "!=",
}
_SPECIAL_METHODS = {sign: name for name, sign in INFIX.items()}
_PREFIXES = {ast.USub: "__neg__", ast.UAdd: "__pos__", ast.Invert: "__invert__"}
_DISPLAYS = {ast.List: ListOf, ast.Tuple: TupleOf, ast.Set: SetOf}
#: The parameter lists that a `Lambda` can have, by their length.
_PARAMETERS = ("", "x", "x, y")


def method(name: str, *operands: Term) -> Method:
    """Its class is filled in when the step is first run."""
    return Method(("", name), operands)


class Expressions(ABC):
    def __init__(self, names: Names) -> None:
        self.names, self.transcript = names, Transcript(names.data_files)

    @abstractmethod
    def inline(self, helper: Helper, arguments: list[Value], keywords: dict[str, Value]) -> Value:
        """Read the helper's body, and give its result."""

    @abstractmethod
    def assign(self, target: ast.expr, value: Value, scope: Scope) -> None: ...

    @abstractmethod
    def member_of(self, instance: Instance, name: str, after: type | None = None) -> Value: ...

    @abstractmethod
    def stand_in(self, live: Live) -> Value:
        """What is read in the place of a global object."""

    def term(self, node: ast.expr, scope: Scope) -> Term:
        return self.as_term(self.value(node, scope))

    def as_term(self, value: Value) -> Term:
        if isinstance(value, Live):
            return self.names.term(value)
        if isinstance(value, Helper):
            if value.live and value.live.ref and self.names.is_importable(value.live.ref[0]):
                return self.names.term(value.live)
            return _callback(value.tree, len(value.bound))
        if isinstance(value, Instance | Special | Namespace):
            raise UntranslatableError
        return value

    def value(self, node: ast.expr, scope: Scope) -> Value:
        match node:
            case ast.Constant(value=value) if is_pure(value):
                return self.names.term(Live(value))
            case ast.Name(id=name) if name in scope.variables:
                return scope.variables[name]
            case ast.Name(id=name):
                return self.stand_in(self.names.look_up(name, scope.globals))
            case ast.Attribute(value=ast.Call(func=ast.Name(id="super"))):
                instance = next(v for v in scope.variables.values() if isinstance(v, Instance))
                return self.member_of(instance, node.attr, scope.owner)
            case ast.Attribute():
                return self.attribute(self.value(node.value, scope), node.attr)
            case ast.Call():
                return self._call(node, scope)
            case ast.Await():  # running the step awaits its result
                return self.value(node.value, scope)
            case ast.NamedExpr():
                self.assign(node.target, result := self.value(node.value, scope), scope)
                return result
            case ast.Lambda():
                return Helper(node, scope)
            case ast.IfExp():
                is_true = self.truth(node.test, scope) is not False
                return self.value(node.body if is_true else node.orelse, scope)
            case ast.BoolOp():
                return self._either(node, scope)
        return self._data(node, scope)

    def truth(self, node: ast.expr, scope: Scope) -> bool | None:
        """None if only a run could tell."""
        with self.transcript.checking(), self.transcript.optional():
            return bool(known(self.term(node, scope)))
        return None

    def _data(self, node: ast.expr, scope: Scope) -> Term:
        match node:
            case ast.List() | ast.Tuple() | ast.Set():
                items = map(self.as_term, self._spread(node.elts, scope))
                return _DISPLAYS[type(node)](tuple(items))
            case ast.Dict():
                return self._dict(node, scope)
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                return self._comprehension(node, scope)
            case ast.JoinedStr():
                return self._formatted(node, scope)
            case ast.Subscript():
                return self.item(self.term(node.value, scope), self.term(node.slice, scope))
            case ast.Slice():
                given = node.lower, node.upper, node.step
                bounds = (self.term(bound, scope) if bound else None for bound in given)
                return call("builtins", "slice", *bounds)
            case ast.UnaryOp(op=ast.Not()):
                return not known(self.term(node.operand, scope))
            case ast.UnaryOp():
                operand = self.term(node.operand, scope)
                return self.transcript.value(method(_PREFIXES[type(node.op)], operand))
            case ast.BinOp(left=left, op=op, right=right):
                return self.operation(op, self.term(left, scope), self.term(right, scope))
            case ast.Compare(left=left, ops=[comparison], comparators=[right]):
                with self.transcript.optional():  # the other side may still hold a call
                    first = self.term(left, scope)
                    return self.operation(comparison, first, self.term(right, scope))
                self.value(right, scope)
        raise UntranslatableError

    def operation(self, op: ast.AST, left: Term, right: Term) -> Term:
        if isinstance(op, ast.In | ast.NotIn):
            found = self.transcript.value(method("__contains__", right, left))
            return found if isinstance(op, ast.In) else not known(found)
        if isinstance(op, ast.Is | ast.IsNot) and not (is_pure(left) and is_pure(right)):
            raise UntranslatableError
        if isinstance(op, ast.Add) and isinstance(left, ListOf) and isinstance(right, ListOf):
            return ListOf(left.children + right.children)
        return self.transcript.value(method(_SPECIAL_METHODS[_SIGNS[type(op)]], left, right))

    def item(self, container: Term, key: Term) -> Term:
        if isinstance(container, ListOf | TupleOf) and type(key) is int:
            return container.children[key]
        if isinstance(container, DictOf) and key in dict(container.items):
            return dict(container.items)[key]
        noun = key if type(key) is str and key.isidentifier() else "item"
        return self.transcript.value(item(container, key), noun)

    def _either(self, node: ast.BoolOp, scope: Scope) -> Value:
        for part in node.values[:-1]:
            term = self.term(part, scope)
            if (not is_pure(term) or bool(known(term))) == isinstance(node.op, ast.Or):
                return term
        return self.value(node.values[-1], scope)

    def _spread(self, nodes: list[ast.expr], scope: Scope) -> list[Value]:
        values: list[Value] = []
        for node in nodes:
            if isinstance(node, ast.Starred):
                values += items_of(self.term(node.value, scope))
            else:
                values.append(self.value(node, scope))
        return values

    def _entries(self, node: ast.expr, scope: Scope) -> list[tuple[Term, Term]]:
        mapping = self.term(node, scope)
        if not isinstance(mapping, DictOf):
            raise UntranslatableError
        return mapping.items

    def _dict(self, node: ast.Dict, scope: Scope) -> DictOf:
        entries: dict[Term, Term] = {}
        for key, value in zip(node.keys, node.values, strict=True):
            if key is None:
                entries.update(self._entries(value, scope))
            else:
                entries[self.term(key, scope)] = self.term(value, scope)
        return dict_of(entries)

    def _comprehension(
        self, node: ast.ListComp | ast.SetComp | ast.GeneratorExp | ast.DictComp, scope: Scope
    ) -> Term:
        loop, inner = node.generators[0], Scope(scope.globals, scope.variables.new_child())
        source = self.term(loop.iter, scope)
        if not isinstance(source, ListOf | TupleOf) and not is_pure(source):
            return self.transcript.add(call("builtins", "list", source), "items")
        parts: list[Term] = []
        for turn in items_of(source, MAX_TURNS):
            self.assign(loop.target, turn, inner)
            if isinstance(node, ast.DictComp):
                parts.append(pair(self.term(node.key, inner), self.term(node.value, inner)))
            elif all(self.truth(test, inner) is not False for test in loop.ifs):
                parts.append(self.term(node.elt, inner))
        return (DictOf if isinstance(node, ast.DictComp) else ListOf)(tuple(parts))

    def _formatted(self, node: ast.JoinedStr, scope: Scope) -> Term:
        template, fields = "", []
        for part in node.values:
            if isinstance(part, ast.FormattedValue):
                fields.append(self.term(part.value, scope))
                conversion = f"!{chr(part.conversion)}" if part.conversion > 0 else ""
                style = f":{known(self.term(part.format_spec, scope))}" if part.format_spec else ""
                template += f"{{{conversion}{style}}}"
            else:
                template += known(self.term(part, scope)).replace("{", "{{").replace("}", "}}")
        return self.transcript.value(method("format", template, *fields), "text")

    def attribute(self, owner: Value, name: str) -> Value:
        if (member := self._static_member(owner, name)) is not None:
            return member[0]
        return self.transcript.value(attribute(self.as_term(owner), name), name)

    def _static_member(self, owner: Value, name: str) -> tuple[Value] | None:
        """The attribute, if no step is needed to get it. It comes in a tuple: it may be None."""
        if isinstance(owner, Instance):
            return (self.member_of(owner, name),)
        if isinstance(owner, Namespace):
            return (owner.attributes[name],)
        if isinstance(owner, Live) and (member := self.names.member(owner, name)):
            return (self.stand_in(member),)
        return None

    def _call(self, node: ast.Call, scope: Scope) -> Value:
        function, name = node.func, "__call__"
        if isinstance(function, ast.Attribute) and not _is_super(function.value):
            callee = self.value(function.value, scope)
            if member := self._static_member(callee, function.attr):
                callee = member[0]
            else:
                name = function.attr
        else:
            callee = self.value(function, scope)
        if isinstance(function, ast.Attribute) and function.attr.startswith("assert"):
            with self.transcript.checking(), self.transcript.optional():
                given = self.arguments(node, scope)
                return callee.act(*given) if isinstance(callee, Special) else None
            return None
        return self.apply(callee, *self.arguments(node, scope), name)

    def arguments(self, node: ast.Call, scope: Scope) -> tuple[list[Value], dict[str, Value]]:
        arguments = self._spread(node.args, scope)
        keywords: dict[str, Value] = {}
        for keyword in node.keywords:
            with self.transcript.optional():
                if keyword.arg is None:
                    keywords |= {str(key): v for key, v in self._entries(keyword.value, scope)}
                else:
                    keywords[keyword.arg] = self.value(keyword.value, scope)
        return arguments, keywords

    def apply(
        self,
        callee: Value,
        arguments: list[Value],
        keywords: dict[str, Value],
        name: str = "__call__",
    ) -> Value:
        """Call the callee, or its method of this name."""
        if name == "__call__" and isinstance(callee, Special):
            return callee.act(arguments, keywords)
        if name == "__call__" and isinstance(callee, Helper):
            return self.inline(callee, arguments, keywords)
        children = [self.as_term(argument) for argument in arguments]
        for key, value in keywords.items():
            with self.transcript.optional():
                children.append(Keyword(key, self.as_term(value)))
        subject = self.as_term(callee)
        if name == "__call__" and isinstance(subject, Name):
            return self.transcript.value(Call(subject.ref, tuple(children)), last_name(subject.ref))
        if isinstance(subject, DictOf) and name in ("copy", "items"):
            rows = ListOf(tuple(map(TupleOf, subject.items)))
            return subject if name == "copy" else rows
        return self.transcript.value(method(name, subject, *children), "value")

    def helper(self, live: Live, *bound: Value, owner: type | None = None) -> Helper:
        function = as_written(live.value)
        tree = self.names.definition(function) if type(function) is FunctionType else None
        if not isinstance(tree, Function):
            raise UntranslatableError
        return Helper(tree, Scope(function.__globals__, owner=owner), bound, live)


def dict_of(entries: dict[Term, Term]) -> DictOf:
    return DictOf(tuple(pair(key, value) for key, value in entries.items()))


def _is_super(node: ast.expr) -> bool:
    return isinstance(node, ast.Call) and getattr(node.func, "id", "") == "super"


def _callback(tree: Function, bound: int) -> Lambda:
    """A callback that can be called as this function is, and returns the same if that is fixed."""
    given = tree.args
    count = len(given.posonlyargs) + len(given.args) - bound
    is_open = given.vararg or given.kwarg or given.defaults or given.kwonlyargs
    parameters = "*args, **kwargs" if is_open or count > 2 else _PARAMETERS[count]
    last = tree.body if isinstance(tree, ast.Lambda) else tree.body[-1]
    result = last.value if isinstance(last, ast.Return) else last
    if isinstance(result, ast.Constant) and is_pure(result.value):
        return Lambda(parameters, ast.literal_eval(result))
    if parameters == "x" and isinstance(result, ast.expr):
        return Lambda("x")
    return Lambda(parameters, None)
