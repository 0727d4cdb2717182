"""What the outcome of a test or a pattern claims about names."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from astroid import nodes

from .knowledge import bindings_of, dotted_name, is_irrefutable
from .values import KINDS, MAX_SIZE, ORDERINGS, TRUTH, Literal, Named, Question

_PURE_CALLS = frozenset(
    {"abs", "bool", "callable", "hasattr", "isinstance", "issubclass", "len", "type"}
)
READING_METHODS = frozenset(
    {"copy", "count", "endswith", "get", "index", "isdigit", "items", "join", "keys", "lower"}
    | {"split", "startswith", "strip", "upper", "values"}
)
_PURE_NODES = frozenset(
    {nodes.BinOp, nodes.Compare, nodes.Const, nodes.List, nodes.Set, nodes.Slice}
    | {nodes.Tuple, nodes.UnaryOp}
)
_DISPLAYS = (nodes.Tuple, nodes.List, nodes.Set)
_OPPOSITES = {"is not": "is", "!=": "==", "not in": "in"}
_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<=", "==": "==", "is": "is"}
_ZERO = (Literal(int, 0),)
_MAX_WAYS = 16


class Term(NamedTuple):
    """An expression that only reads."""

    text: str
    #: The names and chains of attributes in it.
    reads: frozenset[str]
    #: It looks inside an object, by an attribute, an item or a method.
    is_deep: bool = False
    #: It stands for the order of two values, as a number below, at or above zero.
    is_order: bool = False

    @classmethod
    def of_path(cls, path: str) -> Term:
        return cls(path, frozenset([path]), "." in path)

    @property
    def is_path(self) -> bool:
        return self.text in self.reads


class Claim(NamedTuple):
    term: Term
    question: Question
    answer: bool
    #: The answer holds only as far as annotations go, as when `case Point(x)` does not match.
    by_type_only: bool = False


#: Alternatives, in each of which all the claims hold.
Ways = list[list[Claim]]
#: The ways of being false, and of being true.
Sides = tuple[Ways, Ways]
UNKNOWN: Sides = [[]], [[]]


def path_of(node: nodes.NodeNG) -> str:
    """`a.b.c` for a name or a chain of attributes, read or written; otherwise ""."""
    kind = type(node)
    if kind is nodes.Name or kind is nodes.AssignName or kind is nodes.DelName:
        return str(node.name)
    if kind is nodes.Attribute or kind is nodes.AssignAttr or kind is nodes.DelAttr:
        base = path_of(node.expr)
        return base and f"{base}.{node.attrname}"
    return ""


def builtin_called(node: nodes.NodeNG) -> str:
    if type(node) is nodes.Call and type(node.func) is nodes.Name:
        return str(node.func.name) if dotted_name(node.func).startswith("builtins.") else ""
    return ""


def literal_of(node: nodes.NodeNG) -> Literal | None:
    """Numbers are small enough for a float to hold exactly what lies between them."""
    is_negated = type(node) is nodes.UnaryOp and node.op == "-"
    constant = node.operand if is_negated else node
    if type(constant) is not nodes.Const:
        return None
    value = constant.value
    if type(value) in (int, float):
        return Literal(type(value), -value if is_negated else value) if value < 2**48 else None
    is_plain = value is None or type(value) in (bool, str, bytes)
    return Literal(type(value), value) if is_plain and not is_negated else None


def named_constant(node: nodes.NodeNG) -> Named:
    found = bindings_of(node.name, node) if type(node) is nodes.Name else []
    statement = found[0].parent if len(found) == 1 else None
    is_sentinel = (
        statement is not None
        and type(statement) in (nodes.Assign, nodes.AnnAssign)
        and type(statement.parent) is nodes.Module
        and len(getattr(statement, "targets", ())) < 2
        and builtin_called(statement.value) == "object"
    )
    return Named(path_of(node) or node.as_string(), False, is_sentinel)


def term_of(node: nodes.NodeNG) -> Term | None:
    if path := path_of(node.target if type(node) is nodes.NamedExpr else node):
        return Term.of_path(path)
    reads: set[str] = set()
    pending, is_deep = [node], False
    while pending:
        part = pending.pop()
        kind = type(part)
        if path := path_of(part):
            reads.add(path)
            is_deep |= "." in path
        elif kind is nodes.Call and not part.keywords:
            if type(part.func) is nodes.Attribute and part.func.attrname in READING_METHODS:
                pending.append(part.func.expr)
                is_deep = True
            elif builtin_called(part) not in _PURE_CALLS:
                return None
            pending += part.args
        elif kind in _PURE_NODES or kind is nodes.Subscript or kind is nodes.Attribute:
            pending += part.get_children()
            is_deep |= kind not in _PURE_NODES
        else:
            return None
    return Term(node.as_string(), frozenset(reads), is_deep)


def _sides(term: Term | None, question: Question) -> Sides:
    if term is None:
        return UNKNOWN
    no, yes = [Claim(term, question, False)], [Claim(term, question, True)]
    names = [o.text for o in question.operands if isinstance(o, Named) and not o.is_sentinel]
    if names:
        # A proof knows nothing of what the names stand for, but it knows a repeated question.
        text = f"{term.text} {question.sign} {question.operands}"
        whole = Term(text, term.reads.union(names), term.is_deep)
        no.append(Claim(whole, TRUTH, False))
        yes.append(Claim(whole, TRUTH, True))
    return [no], [yes]


def all_of(parts: Sequence[Sides]) -> Sides:
    false: Ways = []
    true: Ways = [[]]
    for no, yes in parts:
        false += [before + way for before in true for way in no]
        true = [before + way for before in true for way in yes]
        if len(false) + len(true) > _MAX_WAYS:
            return UNKNOWN
    return false, true


def _negated(sides: Sides) -> Sides:
    return sides[1], sides[0]


def _any_of(parts: Sequence[Sides]) -> Sides:
    return _negated(all_of([_negated(part) for part in parts]))


class Reader:
    """Reads the tests of one scope, whose own names are `local`."""

    def __init__(self, local: Collection[str]) -> None:
        self._local = local

    def test(self, node: nodes.NodeNG) -> Sides:
        kind = type(node)
        if kind is nodes.UnaryOp and node.op == "not":
            return _negated(self.test(node.operand))
        if kind is nodes.BoolOp or (kind is nodes.Compare and len(node.ops) > 1):
            if next(node.nodes_of_class(nodes.NamedExpr), None):
                return UNKNOWN  # a name may change between the operands
            if kind is nodes.BoolOp:
                parts = [self.test(value) for value in node.values]
                return all_of(parts) if node.op == "and" else _any_of(parts)
            lefts = [node.left, *(right for _, right in node.ops)]
            pairs = zip(lefts, node.ops, strict=False)
            return all_of([self._comparison(left, sign, right) for left, (sign, right) in pairs])
        if kind is nodes.Compare:
            return self._comparison(node.left, *node.ops[0])
        if kind is nodes.Call and not node.keywords:
            called = builtin_called(node), len(node.args)
            if called == ("bool", 1):
                return _sides(term_of(node.args[0]), TRUTH)
            if called == ("len", 1):
                return _sides(term_of(node.args[0]), Question("truth", of_size=True))
            if called == ("isinstance", 2) and (classes := self._classes(node.args[1])):
                return _sides(term_of(node.args[0]), Question("isinstance", classes))
        return _sides(term_of(node), TRUTH)

    def _comparison(self, left: nodes.NodeNG, sign: str, right: nodes.NodeNG) -> Sides:
        if sign in _OPPOSITES:
            return _negated(self._comparison(left, _OPPOSITES[sign], right))
        if type(right) is nodes.NamedExpr and not literal_of(left):
            return UNKNOWN  # the left side was read before the name changed
        if sign != "in" and literal_of(left) and not literal_of(right):
            left, sign, right = right, _MIRRORED[sign], left
        members = right.elts if sign == "in" and type(right) in _DISPLAYS else [right]
        operands = tuple(filter(None, (self._constant(member, sign) for member in members)))
        if operands and len(operands) == len(members) and (sign != "in" or members[0] is not right):
            sign = "==" if sign == "in" else sign
            if builtin_called(left) == "len" and len(left.args) == 1 and sign != "is":
                sizes = [o.value for o in operands if isinstance(o, Literal) and o.kind is int]
                if len(sizes) == len(operands) and max(sizes) <= MAX_SIZE:
                    return _sides(term_of(left.args[0]), Question(sign, operands, of_size=True))
            return _sides(term_of(left), Question(sign, operands))
        one, other = term_of(left), term_of(right)
        if one is None or other is None:
            return UNKNOWN
        if sign != "in" and other.text < one.text:
            one, sign, other = other, _MIRRORED[sign], one
        reads, is_deep = one.reads | other.reads, one.is_deep or other.is_deep
        if sign in ("in", "is"):
            return _sides(Term(f"{one.text} {sign} {other.text}", reads, is_deep), TRUTH)
        order = Term(f"{one.text} <=> {other.text}", reads, is_deep, is_order=True)
        return _sides(order, Question(sign, _ZERO))

    def _constant(self, node: nodes.NodeNG, sign: str) -> Literal | Named | None:
        if literal := literal_of(node):
            if sign in ORDERINGS:
                return literal if literal.kind in (int, float) else None
            return literal if sign != "is" or literal.kind in (bool, type(None)) else None
        path = path_of(node)
        if not path or sign in ORDERINGS or path.partition(".")[0] in self._local:
            return None
        looks_constant = path.rpartition(".")[2].lstrip("_")[:1].isupper()
        return named_constant(node) if sign == "is" or looks_constant else None

    def _classes(self, node: nodes.NodeNG) -> tuple[Named | type, ...]:
        """The classes of an `isinstance`, or none if any of them is not simply named."""
        if type(node) is nodes.Tuple or (type(node) is nodes.BinOp and node.op == "|"):
            parts = [self._classes(part) for part in node.get_children()]
            return sum(parts, ()) if all(parts) else ()
        path = path_of(node)
        if not path or path == "object" or path.partition(".")[0] in self._local:
            return ()
        is_builtin = path in KINDS and dotted_name(node) == f"builtins.{path}"
        return (KINDS[path] if is_builtin else Named(path, True),)

    def pattern(self, term: Term, node: nodes.Pattern) -> Sides:
        kind = type(node)
        if kind is nodes.MatchAs and node.pattern:
            return self.pattern(term, node.pattern)
        if kind is nodes.MatchOr:
            return _any_of([self.pattern(term, part) for part in node.patterns])
        if kind is nodes.MatchSingleton:
            return _sides(term, Question("is", (Literal(type(node.value), node.value),)))
        if kind is nodes.MatchValue:
            constant = named_constant(node.value) if path_of(node.value) else literal_of(node.value)
            return _sides(term, Question("==", (constant,))) if constant else UNKNOWN
        if kind is nodes.MatchClass and (classes := self._classes(node.cls)):
            question = Question("isinstance", classes)
            no, yes = _sides(term, question)
            parts = [*node.patterns, *node.kwd_patterns]
            if not all(map(is_irrefutable, parts)):
                return [[]], yes
            return ([[Claim(term, question, False, by_type_only=True)]] if parts else no), yes
        return ([], [[]]) if is_irrefutable(node) else UNKNOWN
