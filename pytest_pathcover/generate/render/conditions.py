"""A decision of the code, in the words of a test's name.

Only what reads as a sentence is put into words. For `s[i + 1] in table[j]` there are none, and the
test is named after another decision or after its input.
"""

from __future__ import annotations

import ast
import builtins
import re
from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

from ...cfg.graph import Edge
from ..terms.nodes import Display, Term
from .words import argument_words, code_words, value_words

#: Each operator's words when its comparison is true, and when it is false.
_RELATIONS: dict[type[ast.cmpop], tuple[str, str]] = {
    **dict.fromkeys((ast.Is, ast.Eq), ("is", "is_not")),
    **dict.fromkeys((ast.IsNot, ast.NotEq), ("is_not", "is")),
    ast.In: ("in", "not_in"),
    ast.NotIn: ("not_in", "in"),
    ast.LtE: ("at_most", "above"),
    ast.GtE: ("at_least", "below"),
    ast.Lt: ("below", "at_least"),
    ast.Gt: ("above", "at_most"),
}
#: Calls that give much the same thing back.
_TRANSPARENT = re.compile(r"int|float|str|abs|bool|list|tuple|lower|upper|casefold|[lr]?strip")
_PREDICATE = re.compile(r"_?is_?(\w{3,})|(callable)")
_FLAG = re.compile(r"(?:(.+)_)?(is|has|can|should)_(.+)")
_NEGATED = {"is": "is_not", "has": "has_no", "can": "cannot", "should": "should_not"}
#: Whether a length or a remainder is zero, when it stands so to this number.
_IS_ZERO = {
    **dict.fromkeys([("is", 0), ("at_most", 0), ("below", 1)], True),
    **dict.fromkeys([("is_not", 0), ("above", 0), ("at_least", 1)], False),
}
_EQUALITY = {"is": "equals", "is_not": "differs_from"}
#: How each verb starts a condition that has no subject.
_IMPERSONAL = {
    **{verb: f"it_{verb}_" for verb in (*_NEGATED, *_NEGATED.values())},
    "is": "",
    "is_not": "not_",
    "has": "with_",
    "has_no": "without_",
}
#: A name that tells how things are, and names no thing.
_STATE = re.compile(r"(in|as)_.+|(.+_)?[a-z]{2,}[^e_]ed")
_ARITHMETIC = {ast.Add: "plus", ast.Sub: "minus", ast.Mult: "times"}
_ENDS = {"0": "first", "-1": "last"}
#: Holders of options, whose own name adds nothing to an option's.
_BAGS = ("args", "kwargs", "opts", "options", "settings", "config")
_MATCHES = {True: "pattern_matches", False: "pattern_does_not_match"}
_BUILT_IN = frozenset({*vars(builtins), "date", "datetime", "timedelta"})
_SHORT_NAMES = {"c": "character", "ch": "character", "k": "key", "v": "value", "m": "match"}
#: Exceptions that, caught together, mean that the input would not convert.
_CONVERSION = frozenset({"TypeError", "ValueError", "AttributeError", "OverflowError"})
#: Characters of one operand's words, and constants that are listed as alternatives.
_OPERAND, _ALTERNATIVES = 28, 3


class Phrase(NamedTuple):
    words: str
    #: It speaks of an argument or of the receiver, which the reader of the test can see.
    is_visible: bool
    #: The words for the decision's other outcome.
    opposite: str = ""


class _UnreadableError(Exception):
    pass


def phrase_of(edge: Edge, arguments: Mapping[str, Term]) -> Phrase | None:
    """`arguments` are those that the test passes to the edge's function, by name."""
    speaker, code = _Speaker(arguments), " ".join(edge.code.split())
    opposite = ""
    try:
        if edge.outcome in ("true", "false"):
            words = speaker.test(_parsed(code), edge.outcome == "true")
            opposite = speaker.test(_parsed(code), edge.outcome != "true")
        elif edge.outcome == "entered":
            words = f"{speaker.thing(_parsed(code.partition(' in ')[2]))}_has_items"
        elif edge.outcome == "caught":
            words = speaker.handler(re.findall(r"\w+\b(?!\.)", code.partition(" as ")[0])[1:])
        elif edge.outcome == "matched":
            words = f"it_matches_{code_words(code.removeprefix('case'), _OPERAND) or 'no_case'}"
        else:
            return None
    except (_UnreadableError, SyntaxError):
        return None
    return Phrase(words, speaker.is_visible, opposite)


def operand_words(code: str) -> str:
    """For one side of a comparison; "" if it does not read."""
    with suppress(_UnreadableError, SyntaxError):
        return _Speaker({}, may_be_cryptic=True).thing(_parsed(code))
    return ""


def _parsed(code: str) -> ast.expr:
    return ast.parse(f"({code})", mode="eval").body


def _classes(node: ast.expr) -> str:
    names = re.findall(r"\w+\b(?!\.)", ast.unparse(node))
    is_named = all(name[0].isupper() or name in _BUILT_IN for name in names)
    if not is_named or len(names) >= _ALTERNATIVES:
        return "of_a_known_type"
    return "_or_".join(code_words(name, _OPERAND) for name in names)


class _Speaker:
    def __init__(self, arguments: Mapping[str, Term], may_be_cryptic: bool = False) -> None:
        self._arguments, self._may_be_cryptic = arguments, may_be_cryptic
        self.is_visible = False

    def handler(self, classes: list[str]) -> str:
        self.is_visible = True  # a handler is what its test is about
        if len(classes) == 1 and not classes[0].endswith("Exception"):
            return f"on_{code_words(classes[0], _OPERAND)}"
        return "input_is_invalid" if classes and set(classes) <= _CONVERSION else "on_error"

    def test(self, node: ast.expr, holds: bool) -> str:
        match node:
            case ast.UnaryOp(op=ast.Not(), operand=inner):
                return self.test(inner, not holds)
            case ast.Await(value=inner):
                return self.test(inner, holds)
            case ast.BoolOp(op=op, values=parts) if holds == isinstance(op, ast.And):
                return self.test(parts[-1], holds)
            case ast.Compare(ops=[op], comparators=[ast.Constant(value=int(n))]) if (
                words := self._count(node.left, _RELATIONS[type(op)][not holds], n)
            ):
                return words
            case ast.Compare(ops=[op], comparators=[right]):
                return self._comparison(node.left, _RELATIONS[type(op)][not holds], right)
            case ast.Compare(ops=[ast.Lt() | ast.LtE(), _], comparators=[middle, _]):
                return f"{self.thing(middle)}_{'in' if holds else 'out_of'}_range"
            case ast.Call() if words := self._question(node, holds):
                return words
        return self._truth(node, holds)

    def _count(self, left: ast.expr, relation: str, number: int) -> str:
        """For a test of emptiness or of a remainder; "" for any other comparison."""
        is_zero = _IS_ZERO.get((relation, number))
        match left:
            case ast.BinOp(op=ast.Mod(), right=ast.Constant(value=2)) if number == 1:
                is_zero = {"is": False, "is_not": True}.get(relation, is_zero)
        match left:
            case _ if is_zero is None:
                return ""
            case ast.Call(func=ast.Name(id="len"), args=[whole]):
                return f"{self.thing(whole)}_is_{'' if is_zero else 'not_'}empty"
            case ast.BinOp(op=ast.Mod(), right=ast.Constant(value=2)):
                return f"{self.thing(left.left)}_is_{'even' if is_zero else 'odd'}"
            case ast.BinOp(op=ast.Mod(), right=ast.Constant(value=int(divisor))):
                return (
                    f"{self.thing(left.left)}_is_{'' if is_zero else 'not_'}multiple_of_{divisor}"
                )
        return ""

    def _comparison(self, left: ast.expr, relation: str, right: ast.expr) -> str:
        is_so = "not" not in relation
        if relation.endswith("in") and isinstance(left, ast.Constant):
            return f"{self.thing(right)}_{'has' if is_so else 'has_no'}_{self.thing(left)}"
        is_listed = relation.endswith("in") and isinstance(right, ast.Tuple | ast.List | ast.Set)
        relation = ("is" if is_so else "is_not") if is_listed else relation
        if relation.startswith("is") and isinstance(left, ast.Subscript):
            index = ast.unparse(left.slice)
            end = (
                "start"
                if re.fullmatch(r"0|0?:\d", index)
                else "end" * bool(re.fullmatch(r"-1|-\d:", index))
            )
            if end and re.search("['\"]", ast.unparse(right)):
                return self._edge_of(left.value, end, right, is_so)
        first, second = self.thing(left), self.thing(right)
        if first == second:
            raise _UnreadableError
        if (first, second) == ("match", "none"):
            return _MATCHES[not is_so]
        if (relation, second) == ("is_not", "none"):
            return f"with_{first}"
        is_variable = isinstance(right, ast.Name | ast.Attribute) and ast.unparse(right).islower()
        if is_variable and relation in _EQUALITY and first.endswith(second):
            return f"{second}_{'matches' if is_so else 'differs'}"
        return f"{first}_{_EQUALITY.get(relation, relation) if is_variable else relation}_{second}"

    def _edge_of(self, whole: ast.expr, end: str, part: ast.expr, holds: bool) -> str:
        verb = f"{end}s" if holds else f"does_not_{end}"
        return f"{self.thing(whole)}_{verb}_with_{self.thing(part)}"

    def _question(self, node: ast.Call, holds: bool) -> str:
        """For a call whose name says what it asks; "" for any other."""
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        owner, given, no = getattr(node.func, "value", None), node.args, "not_" * (not holds)
        if name in ("isinstance", "issubclass") and len(given) == 2:
            return f"{self.thing(given[0])}_is_{no}{_classes(given[1])}"
        if name == "hasattr" and len(given) == 2:
            return f"{self.thing(given[0])}_{'has' if holds else 'has_no'}_{self.thing(given[1])}"
        if name in ("startswith", "endswith") and owner and given:
            return self._edge_of(owner, name[:-5], given[0], holds)
        if name in ("match", "search", "fullmatch") and given:
            return f"{self.thing(given[-1])}_{'matches' if holds else 'does_not_match'}_pattern"
        subject = given[0] if given else owner
        if name == "exists" and subject:
            return f"{self.thing(subject)}_{'exists' if holds else 'does_not_exist'}"
        if (found := _PREDICATE.fullmatch(name)) and subject and ast.unparse(subject) != "self":
            return f"{self.thing(subject)}_is_{no}{code_words(found[1] or found[2], _OPERAND)}"
        return ""

    def _truth(self, node: ast.expr, holds: bool) -> str:
        if words := self._count(node, "is_not" if holds else "is", 0):
            return words
        thing = self.thing(node)
        if thing == "match":
            return _MATCHES[holds]
        if thing.endswith("_exists") and "_if_" not in thing:
            return thing if holds else f"{thing.removesuffix('_exists')}_does_not_exist"
        if flag := _FLAG.fullmatch(thing):
            verb = flag[2] if holds else _NEGATED[flag[2]]
            return f"{flag[1]}_{verb}_{flag[3]}" if flag[1] else _IMPERSONAL[verb] + flag[3]
        if not isinstance(node, ast.Name) or node.id not in self._arguments:
            if _STATE.fullmatch(thing):
                return thing if holds else f"not_{thing}"
            return f"with_{thing}" if holds else f"without_{thing}"
        value = self._arguments[node.id]
        is_true = bool(value.children) if isinstance(value, Display) else bool(value)
        if is_true != holds:  # the function has changed it
            return f"with_{thing}" if holds else f"{thing}_is_blank"
        if not holds or value is True:
            return f"{thing}_is_{value_words(value)}"
        return f"with_{thing}"

    def thing(self, node: ast.expr) -> str:
        words = self._thing(node)
        if not words or len(words) > _OPERAND:
            raise _UnreadableError
        return words

    def _thing(self, node: ast.expr) -> str:
        match node:
            case ast.Constant(value=str() | bytes() | int() | float() | None as value):
                return str(value) if type(value) is int else value_words(value)
            case ast.UnaryOp(op=ast.USub(), operand=ast.Constant() as number):
                return f"minus_{self.thing(number)}"
            case ast.Tuple(elts=items) | ast.List(elts=items) | ast.Set(elts=items):
                return "_or_".join(map(self.thing, items)) if len(items) <= _ALTERNATIVES else ""
            case ast.Name(id=name):
                return self._name(name)
            case ast.NamedExpr(target=target):
                return self.thing(target)
            case ast.Attribute(value=owner, attr=name):
                return self._part(owner, name, is_attribute=True)
            case ast.Subscript(value=owner, slice=ast.Constant(value=str(key))):
                return self._part(owner, key)
            case ast.BinOp(left=ast.BinOp()) | ast.BinOp(right=ast.BinOp()):
                return ""  # a formula is no phrase
            case ast.BinOp(left=left, op=ast.Mod(), right=ast.Constant(value=int(divisor))):
                return f"{self.thing(left)}_mod_{divisor}"
            case ast.BinOp(left=left, op=ast.Add() | ast.Sub() | ast.Mult() as op, right=right):
                return f"{self.thing(left)}_{_ARITHMETIC[type(op)]}_{self.thing(right)}"
            case ast.Subscript(value=owner, slice=ast.Name() as key):
                return f"{self.thing(owner)}_of_{self.thing(key)}"
            case ast.Subscript(value=owner, slice=index) if end := _ENDS.get(ast.unparse(index)):
                return f"{end}_of_{self.thing(owner)}"
            case ast.Call():
                return self._result(node)
        return ""

    def _name(self, name: str) -> str:
        if name in self._arguments:
            self.is_visible = True
            return argument_words(name)
        is_cryptic = len(name.strip("_0123456789")) < 3 and not self._may_be_cryptic
        return _SHORT_NAMES.get(name, "" if is_cryptic else code_words(name, 2 * _OPERAND))

    def _part(self, owner: ast.expr, name: str, is_attribute: bool = False) -> str:
        """With its owner's name if that tells something, and is short."""
        words, root = code_words(name, 2 * _OPERAND), re.match(r"\w*", ast.unparse(owner))
        self.is_visible = self.is_visible or bool(root and root[0] in ("self", *self._arguments))
        owner_name = getattr(owner, "id", "self")
        prefix = code_words(owner_name, _OPERAND)
        is_told = owner_name in self._arguments or (is_attribute and owner_name != "self")
        if len(prefix + words) >= _OPERAND:
            prefix = prefix.rpartition("_")[2]
        is_told = is_told and len(prefix) > len("cls") and prefix not in (*_BAGS, *words.split("_"))
        return f"{prefix}_{words}" if is_told and len(prefix + words) < _OPERAND else words

    def _result(self, node: ast.Call) -> str:
        name = getattr(node.func, "attr", None) or getattr(node.func, "id", "")
        owner, given = getattr(node.func, "value", None), node.args
        keys = [a.value for a in given[:2] if isinstance(a, ast.Constant) and type(a.value) is str]
        if name == "len" and given:
            return f"{self.thing(given[0])}_length"
        if _TRANSPARENT.fullmatch(name) and (owner or given):
            return self.thing(owner or given[0])
        if name in ("get", "pop", "getattr", "getenv") and keys:
            return self._part(owner or given[0], str(keys[0]))
        if owner and (not given or _FLAG.fullmatch(name)):
            return self._part(owner, name.removeprefix("get_"))
        return ""
