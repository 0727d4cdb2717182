"""Work out a function's readings from its source.

This follows local variables, and calls of the project's own functions. It is a guess, which bears
on how soon an input is found and never on whether a test is right.
"""

from __future__ import annotations

import ast
import enum
import functools
import inspect
import textwrap
from collections.abc import Mapping
from itertools import islice
from types import FunctionType
from typing import Any
from weakref import WeakKeyDictionary

from ..terms.nodes import SCALARS, Scalar
from .readings import PARSED, Reading, Readings
from .vocabulary import Vocabulary, look_up

#: Methods whose first argument is a key, or several. The first give the same data back.
_REORDERS = frozenset({"groupby", "sort_values", "set_index", "drop_duplicates"})
_KEYED = _REORDERS.union(
    ("get", "pop", "getlist", "setdefault", "getint", "getfloat", "getboolean", "has_header")
)
#: Keywords that name a data frame's columns.
_COLUMN_KEYWORDS = frozenset({"by", "on", "subset", "columns", "index", "values"})
#: Functions, methods and attributes whose result stands for the same data.
_CONVERSIONS = frozenset({"int", "float", "Decimal", "abs", "round"})
_WRAPPERS = frozenset({"str", "bool", "set", "list", "sorted", "dict", "tuple", "cast", "Path"})
_SAME_DATA = frozenset(
    {"lower", "upper", "strip", "casefold", "decode", "copy", "dropna", "fillna", "astype"}
    | {"reset_index", "loc", "iloc", "at", "str", "keys", "all", "first"}
)
_PARSERS = frozenset({"load", "loads", "safe_load"})
_TAKES_PIECE = frozenset({"startswith", "endswith", "split", "partition", "contains"})
_TAKES_VALUE = frozenset({"isin", "eq", "ne", "gt", "ge", "lt", "le", "between"})
_ORDERINGS = (ast.Lt, ast.LtE, ast.Gt, ast.GtE)
#: Calls are followed this deep, and this many in all. More would drown what the function reads.
_MAX_DEPTH, _MAX_CALLS = 3, 40
_MAX_CONSTANTS = 12


_KNOWN: WeakKeyDictionary[Vocabulary, Readings] = WeakKeyDictionary()


def readings_of(words: Vocabulary) -> Readings:
    """They are worked out on demand, since a plain library needs none."""
    if words not in _KNOWN:
        readings = Readings()
        for index, (tree, names) in enumerate(words.sources):
            if not index or "self" in names:  # a plain function is followed where it is called
                _Reader(readings, names, {}, 0).read(tree)
        _KNOWN[words] = readings
    return _KNOWN[words]


def first_argument_of(function: FunctionType, skipped: int = 0) -> Reading:
    """What a function, such as a validator, does with the parameter after the `skipped` ones."""
    argument, tree = Reading(), _tree_of(function)
    if tree is not None:
        scope = {given.arg: argument for given in tree.args.args[skipped : skipped + 1]}
        _Reader(Readings(), function.__globals__, scope, 0).read(tree)
    return argument


@functools.lru_cache(maxsize=4096)
def _tree_of(function: FunctionType) -> ast.FunctionDef | ast.AsyncFunctionDef | None:
    try:
        tree = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, SyntaxError, TypeError, IndexError):
        return None
    return tree if isinstance(tree, ast.FunctionDef | ast.AsyncFunctionDef) else None


class _Reader:
    """Reads one function, in the order of its text."""

    def __init__(
        self, readings: Readings, names: Mapping[str, Any], scope: dict[str, Reading], depth: int
    ) -> None:
        self._readings, self._names, self._scope, self._depth = readings, names, scope, depth
        #: The constants that each local variable may hold.
        self._held: dict[str, list[Scalar]] = {}
        self._result: Reading | None = None

    def read(self, function: ast.AST) -> Reading | None:
        """Returns the reading of its result."""
        body = getattr(function, "body", [])
        for statement in body if isinstance(body, list) else [body]:
            self._visit(statement)
        return self._result

    def _visit(self, node: ast.AST) -> Reading | None:
        match node:
            case ast.Name():
                self._note_object(node)
                return self._scope.get(node.id) or self._readings.root.attributes[node.id]
            case ast.Attribute():
                self._note_object(node)
                owner = self._visit(node.value) or Reading()
                part = owner.attributes[node.attr]
                return owner if node.attr in _SAME_DATA else part
            case ast.Subscript():
                return self._subscript(node)
            case ast.Call():
                return self._call(node)
            case ast.Compare():
                sides = [node.left, *node.comparators]
                for left, operator, right in zip(sides, node.ops, sides[1:], strict=False):
                    self._compare(left, operator, right)
            case ast.BinOp() if not isinstance(node.op, ast.BitAnd | ast.BitOr | ast.Mod):
                self._arithmetic(node)
            case ast.BoolOp():
                first, *_ = [self._visit(value) for value in node.values]
                return first
            case ast.Await():
                return self._visit(node.value)
            case ast.Assign(targets=[target, *_], value=value):
                return self._assign(target, value)
            case ast.AnnAssign() | ast.NamedExpr() if node.value:
                return self._assign(node.target, node.value)
            case ast.withitem(optional_vars=ast.Name() as target):
                return self._assign(target, node.context_expr)
            case ast.For() | ast.AsyncFor():
                self._loop(node.target, node.iter, [*node.body, *node.orelse])
            case ast.ListComp() | ast.SetComp() | ast.GeneratorExp() | ast.DictComp():
                for loop in node.generators:
                    self._loop(loop.target, loop.iter, loop.ifs)
                self._visit(node.value if isinstance(node, ast.DictComp) else node.elt)
            case ast.Return(value=ast.expr() as value):
                self._result = self._visit(value) or self._result
            case ast.Match():
                subject = self._visit(node.subject) or Reading()
                for case in node.cases:
                    patterns = (p for p in ast.walk(case.pattern) if isinstance(p, ast.MatchValue))
                    subject.values += [v for p in patterns for v in self._constants(p.value)]
                    self._visit(case)
            case _:
                for child in ast.iter_child_nodes(node):
                    self._visit(child)
        return None

    def _note_object(self, node: ast.expr) -> None:
        if type(found := look_up(node, self._names)) not in SCALARS:
            self._readings.objects[id(found)] = found

    def _assign(self, target: ast.expr, value: ast.expr) -> Reading | None:
        reading = self._visit(value)
        if isinstance(target, ast.Name):
            self._held[target.id] = self._constants(value)
            if reading is not None:
                self._scope[target.id] = reading
        elif isinstance(target, ast.Attribute | ast.Subscript):
            self._visit(target.value)  # what is only written need not be there
        return reading

    def _loop(self, target: ast.expr, items: ast.expr, body: list[Any]) -> None:
        whole = self._visit(items)
        last = target.elts[-1] if isinstance(target, ast.Tuple) and target.elts else target
        if isinstance(last, ast.Name):
            self._held[last.id] = self._constants(items)
            self._scope[last.id] = (whole or Reading()).items()
        for statement in body:
            self._visit(statement)

    def _subscript(self, node: ast.Subscript) -> Reading | None:
        owner = self._visit(node.value) or Reading()
        index = self._visit(node.slice)
        if index and type(table := look_up(node.value, self._names)) is dict:
            index.values += _scalars(table)
        found = self._keys(owner, node.slice)
        if found and not isinstance(node.slice, ast.List):
            return found
        return owner.items() if isinstance(node.slice, ast.Constant) else owner

    def _keys(self, owner: Reading, key: ast.expr) -> Reading | None:
        found = [owner.keys[name] for name in self._constants(key) if isinstance(name, str)]
        return found[0] if found else None

    def _compare(self, left: ast.expr, operator: ast.cmpop, right: ast.expr) -> None:
        first, second = self._visit(left) or Reading(), self._visit(right) or Reading()
        first.values += self._constants(right)
        if isinstance(operator, ast.In | ast.NotIn):
            self._keys(second, left)
            second.pieces += [text for text in self._constants(left) if isinstance(text, str)]
            return
        second.values += self._constants(left)
        if isinstance(operator, _ORDERINGS):
            for side in (first, second):
                side.is_number = not any(isinstance(value, str) for value in side.values)

    def _arithmetic(self, node: ast.BinOp) -> None:
        constants = [*self._constants(node.left), *self._constants(node.right)]
        has_text = any(isinstance(value, str) for value in constants)
        for side in filter(None, map(self._visit, (node.left, node.right))):
            side.is_number |= not has_text and bool(constants or type(node.op) is not ast.Add)

    def _call(self, node: ast.Call) -> Reading | None:
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        arguments = [self._visit(argument) for argument in node.args]
        named = {word.arg: self._visit(word.value) for word in node.keywords if word.arg}
        for word in node.keywords:  # as in `filter(status="open")` or `copies__gt=0`
            field_name = (word.arg or "").partition("__")[0]
            self._readings.keywords[field_name].values += self._constants(word.value)
        first = (arguments[-1 if name == "cast" else 0] if arguments else None) or Reading()
        if name in _CONVERSIONS | _WRAPPERS and isinstance(node.func, ast.Name):
            first.is_number |= name in _CONVERSIONS
            return first
        if name in _PARSERS and arguments:
            return self._readings.root.attributes[PARSED]
        if name == "len":
            return first.attributes["__len__"]
        if name in ("getattr", "hasattr") and len(arguments) > 1:
            found = [first.attributes[str(n)] for n in self._constants(node.args[1])]
            return self._defaulted(found[0], node.args[2:]) if found else None
        if name == "getenv" and arguments:
            return self._looked_up(self._readings.root.attributes["environ"], node)
        result = self._visit(node.func) if not isinstance(node.func, ast.Attribute) else None
        if isinstance(node.func, ast.Attribute):
            result = self._method(self._visit(node.func.value) or Reading(), name, node)
            self._note_object(node.func)
        return self._follow(node.func, arguments, named) or result

    def _method(self, owner: Reading, name: str, node: ast.Call) -> Reading:
        result = owner.attributes[name]
        given = [value for argument in node.args for value in self._constants(argument)]
        for word in node.keywords:
            if word.arg in _COLUMN_KEYWORDS:
                self._keys(owner, word.value)
        if name in _KEYED and node.args:
            found = self._looked_up(owner, node) or result
            found.is_label |= name == "groupby"
            return owner if name in _REORDERS else found
        if name in _TAKES_PIECE:
            owner.pieces += [text for text in given if isinstance(text, str)]
        elif name in _TAKES_VALUE:
            owner.values += given
        return owner if name in _SAME_DATA else result

    def _looked_up(self, owner: Reading, node: ast.Call) -> Reading | None:
        if (found := self._keys(owner, node.args[0])) is None:
            return None
        kinds = {getattr(word.value, "id", "") for word in node.keywords if word.arg == "type"}
        found.is_number |= not kinds.isdisjoint(_CONVERSIONS)
        return self._defaulted(found, node.args[1:])

    def _defaulted(self, reading: Reading, defaults: list[ast.expr]) -> Reading:
        reading.values += [value for default in defaults for value in self._constants(default)]
        return reading

    def _follow(
        self, callee: ast.expr, arguments: list[Reading | None], named: dict[str, Reading | None]
    ) -> Reading | None:
        function = look_up(callee, self._names)
        if type(function) is not FunctionType or self._depth >= _MAX_DEPTH:
            return None
        function = inspect.unwrap(function)
        is_own = _package(getattr(function, "__globals__", {})) == _package(self._names)
        if not is_own or self._readings.calls_followed >= _MAX_CALLS:
            return None
        if (tree := _tree_of(function)) is None:
            return None
        self._readings.calls_followed += 1
        parameters = [given.arg for given in tree.args.args if given.arg not in ("self", "cls")]
        given = {**dict(zip(parameters, arguments, strict=False)), **named}
        scope = {name: reading for name, reading in given.items() if reading}
        names = self._names if isinstance(callee, ast.Attribute) else function.__globals__
        return _Reader(self._readings, names, scope, self._depth + 1).read(tree)

    def _constants(self, node: ast.expr) -> list[Scalar]:
        """The values that an expression is plainly seen to have, or to hold."""
        match node:
            case ast.Constant():
                return _scalars(node.value)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant(value=int() | float() as number)):
                return [-number]
            case ast.List() | ast.Tuple() | ast.Set():
                return [value for item in node.elts for value in self._constants(item)]
            case ast.Name() if node.id in self._held:
                return self._held[node.id]
            case ast.Call(func=ast.Attribute(attr="get"), args=[_, default]):
                return self._constants(default)
        return _scalars(look_up(node, self._names))


def _scalars(value: Any) -> list[Scalar]:
    kind = type(value)
    if issubclass(kind, enum.Enum):
        return _scalars(value.value)
    if kind in (list, tuple, dict, set, frozenset):
        members = sorted(value, key=repr) if kind in (set, frozenset) else value
        return [item for item in islice(members, _MAX_CONSTANTS) if type(item) in SCALARS]
    return [value] if kind in SCALARS and value is not None else []


def _package(names: Mapping[str, Any]) -> str:
    return str(names.get("__name__")).partition(".")[0]
