"""Terms as source. `terms/evaluation.py` gives them the same meaning."""

from __future__ import annotations

import builtins
import keyword
import math
import posixpath
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from pathlib import PurePosixPath

from ..terms import operators
from ..terms.clocks import StoppedClock
from ..terms.doors import behind
from ..terms.nodes import (
    Assign,
    Attribute,
    Call,
    DictOf,
    Display,
    Enter,
    File,
    Fixture,
    Flags,
    Folder,
    Invocation,
    It,
    Keyword,
    Lambda,
    ListOf,
    Local,
    Method,
    Name,
    Node,
    Pair,
    Ref,
    SetOf,
    Term,
    Then,
    TupleOf,
    Variable,
    call,
    is_private,
    last_name,
    pair,
)
from ..terms.stand_ins import StandIn, Subclass
from ..terms.trees import children_of, contains
from . import stand_ins
from .imports import RESERVED, Imports
from .layout import Group, Text, flat, opens_block, string

_BRACKETS = {ListOf: "[]", TupleOf: "()", SetOf: "{}", DictOf: "{}"}
#: There is none inside "IPv4", "OAuth" or "URLs".
_WORD_BREAK = re.compile(r"(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z](?!v\d|s(?![a-z]))[a-z])")
#: A class's name with more characters gives a variable only its last two words.
_LONGEST_VARIABLE = 16
OPERATORS = {*operators.INFIX, *operators.REFLECTED, *operators.PREFIX}


def snake_case(name: str) -> str:
    return (name if name.isupper() else _WORD_BREAK.sub("_", name)).strip("_").lower()


class Body:
    """The statements of one test. Writing an expression may add those that must come first."""

    def __init__(
        self, imports: Imports, avoided: Collection[str] = (), live: Collection[Ref] = ()
    ) -> None:
        self.imports, self._live = imports, live
        self.statements: list[Text] = []
        #: The source for each `Variable` that does not go by its own name.
        self.variables: dict[Variable, str] = {}
        #: The variable behind each `Local`.
        self.locals: dict[str, Text] = {}
        self._used = {"output", *RESERVED, *avoided}
        self._receiver: Text = ["None"]
        self._folders = {"", "."}

    def bind(self, term: Term, hint: str = "") -> Text:
        """A variable that holds the term's value."""
        if isinstance(term, Enter):
            return self.entered(term, hint)
        if isinstance(term, StandIn):
            hint = (last_name(term.ref) if hasattr(builtins, hint) else "") or hint
            hint = re.sub(r"(?<=\w)(_protocol|Protocol|_interface|Interface)$", "", hint)
            text = stand_ins.stand_in(term, self, hint)
        else:
            text = self.expression(term)
        if flat(text) in self._used or isinstance(term, Fixture):
            return text
        name = self.new_variable(hint or _noun(term))
        self.statements.append([name, " = ", *text])
        return [name]

    def enter(self, manager: Text) -> None:
        """Open a `with` block around all later statements, or join one that has just opened."""
        if self.statements and opens_block(self.statements[-1]):
            self.statements[-1] = [*self.statements[-1][:-1], ", ", *manager, ":"]
        else:
            self.statements.append(["with ", *manager, ":"])

    def entered(self, term: Enter, hint: str = "") -> Text:
        manager = self.expression(term.children[0])
        name = self.new_variable(hint or _noun(term.children[0]))
        self.enter([*manager, f" as {name}"])
        return [name]

    def new_variable(self, hint: str) -> str:
        stem = snake_case(hint) or "value"
        if len(stem) > _LONGEST_VARIABLE and not hint.islower():
            stem = "_".join(stem.split("_")[-2:])
        if keyword.iskeyword(stem) or hasattr(builtins, stem) or len(stem) < 2:
            stem = f"the_{stem}"
        noun = stem.rpartition("_")[2]
        is_word = len(noun) > 3 and noun.isalpha()
        is_word = is_word and not (keyword.iskeyword(noun) or hasattr(builtins, noun))
        second = [*[noun] * is_word, f"{stem}_obj"]
        if any(statement[0] == stem for statement in self.statements):
            second = [f"other_{stem}"]
        options = [stem, *second, *(f"{stem}_{number}" for number in range(2, 999))]
        name = next(n for n in options if n not in self._used and not self.imports.binds(n))
        self._used.add(name)
        return name

    def expression(self, term: Term) -> Text:
        match term:
            case SetOf(children=()):
                return ["set()"]
            case Display():
                opening, closing = _BRACKETS[type(term)][0], _BRACKETS[type(term)][1]
                if isinstance(term, TupleOf) and len(term.children) == 1:
                    closing = ",)"
                return [Group(opening, self._each(_distinct(term)), closing)]
            case Pair(children=(key, value)):
                return [*self.expression(key), ": ", *self.expression(value)]
            case Keyword() if not term.name.isidentifier() or keyword.iskeyword(term.name):
                return ["**{", *string(term.name), ": ", *self.expression(term.value), "}"]
            case Keyword():
                return [term.name, "=", *self.expression(term.value)]
            case Name():
                return [self.imports.name(term.ref, term.ref in self._live)]
            case Flags(children=()):
                return self.call(call(*term.ref, 0))
            case Flags():
                return [part for c in term.children for part in (" | ", *self._operand(c))][1:]
            case Variable():
                return [self.variables.get(term, term.name)]
            case Fixture():
                return [term.name]
            case Local():
                return self.locals[term.name]
            case Enter():
                return self.entered(term)
            case StandIn():
                return stand_ins.stand_in(term, self)
            case StoppedClock():
                return stand_ins.stand_in(term, self, "clock")
            case Subclass():
                return stand_ins.subclass_instance(term, self)
            case It():
                return self._receiver
            case Lambda():
                body = self.expression(term.value) if term.children else ["x"]
                return [f"lambda {term.name}".strip(), ": ", *body]
            case Folder():
                self._make_folder(term.name)
                self._each(term.entries)
                return string(term.name)
            case File():
                self._write_file(term)
                return string(term.name)
            case Then(step=step):
                receiver = self.bind(step.receiver, _owner(step))
                self.statements.append(self.as_statement(self.call(step, receiver), step))
                return receiver
            case Invocation():
                return self.call(term)
            case Node():
                raise TypeError(f"{type(term).__name__} is no expression")
        return _scalar(term)

    def _each(self, terms: Sequence[Term]) -> list[Text]:
        return [self.expression(term) for term in terms]

    def receiver(self, node: Invocation, named: bool) -> Text:
        subject = node.children[0]
        is_needed = any(contains(child, It) for child in node.children[1:])
        is_part = isinstance(subject, Attribute) and last_name(node.ref) not in operators.IN_PLACE
        if named or is_needed or (is_statement(node) and not is_part):
            return self.bind(subject, _owner(node))
        return self._operand(subject)

    def _operand(self, term: Term) -> Text:
        text = self.expression(term)
        is_operation = isinstance(term, Method) and last_name(term.ref) in OPERATORS
        is_operation = is_operation or (isinstance(term, Flags) and bool(term.children))
        is_loose = is_operation or isinstance(term, Lambda) or flat(text).startswith("-")
        is_loose = (
            is_loose
            or (type(term) is int and "*" in flat(text))
            or (type(term) in (str, bytes) and len(text) > 1)
        )
        return ["(", *text, ")"] if is_loose else text

    def call(self, node: Invocation, receiver: Text | None = None) -> Text:
        """If `is_statement`, the text is one, and has no value."""
        if node.ref == ("decimal", "Decimal") and len(node.children) == 1:
            digits = node.children[0]
            if type(digits) is str and re.fullmatch(r"0|-?[1-9][0-9]{0,30}", digits):
                node = node.having(int(digits))
        if receiver is None and node.ref == ("", "__getitem__"):
            whole, index = node.children
            if index == 0 and isinstance(whole, Call) and whole.ref == ("builtins", "list"):
                node = call("builtins", "next", call("builtins", "iter", *whole.children))
        if isinstance(node, Call):
            return [self.imports.name(node.ref), Group("(", self._each(node.children), ")")]
        receiver = receiver or self.receiver(node, named=False)
        with self.receiving(receiver):
            return self._on_receiver(node, receiver)

    @contextmanager
    def receiving(self, receiver: Text | None) -> Iterator[None]:
        """Within this, `it` stands for the receiver."""
        outer, self._receiver = self._receiver, receiver or self._receiver
        yield
        self._receiver = outer

    def _on_receiver(self, node: Invocation, receiver: Text) -> Text:
        name, rest = last_name(node.ref), node.children[1:]
        if isinstance(node, Attribute):
            return [*receiver, f".{name}"]
        if isinstance(node, Assign):
            return [*receiver, f".{name} = ", *self.expression(rest[0])]
        if name in operators.INFIX:
            return [*receiver, f" {operators.INFIX[name]} ", *self._operand(rest[0])]
        if name in operators.REFLECTED:
            return [*self._operand(rest[0]), f" {operators.REFLECTED[name]} ", *receiver]
        if name in operators.PREFIX:
            return [operators.PREFIX[name], *receiver]
        arguments = self._each(rest)
        if name in operators.IN_PLACE:
            return [*receiver, f" {operators.IN_PLACE[name]} ", *arguments[0]]
        if name in ("__getitem__", "__setitem__", "__delitem__"):
            place: Text = [*receiver, "[", *(_slice(rest[0]) or arguments[0]), "]"]
            if name == "__setitem__":
                return [*place, " = ", *arguments[1]]
            return ["del ", *place] if name == "__delitem__" else place
        if name == "__getattr__" and len(rest) == 1 and _is_plain_name(rest[0]):
            return [*receiver, f".{rest[0]!s}"]
        if name in operators.BUILT_IN:
            bare = receiver[1:-1] if receiver[0] == "(" else receiver
            return [name.strip("_"), Group("(", [bare, *arguments], ")")]
        return [*receiver, "" if name == "__call__" else f".{name}", Group("(", arguments, ")")]

    @staticmethod
    def as_statement(text: Text, node: Invocation) -> Text:
        """Linters take a bare operation or attribute for a mistake."""
        is_call = isinstance(text[-1], Group) and text[-1].opening == "("
        is_call = is_call and last_name(node.ref) not in OPERATORS
        return text if is_call or is_statement(node) else ["_ = ", *text]

    def _make_folder(self, name: str) -> None:
        if name in self._folders:
            return
        options = "" if posixpath.dirname(name) in self._folders else "parents=True"
        path = self.imports.name(("pathlib", "Path"))
        self.statements.append([path, "(", *string(name), f").mkdir({options})"])
        self._folders.update(map(str, (PurePosixPath(name), *PurePosixPath(name).parents)))

    def _write_file(self, file: File) -> None:
        path, text = self.imports.name(("pathlib", "Path")), self.expression(file.value)
        self._make_folder(posixpath.dirname(file.name))
        arguments = Group("(", [text, ['encoding="utf-8"']], ")")
        self.statements.append([path, "(", *string(file.name), ").write_text", arguments])


def is_statement(node: Invocation) -> bool:
    name = last_name(node.ref)
    is_special = name in operators.IN_PLACE or name in ("__setitem__", "__delitem__")
    return isinstance(node, Assign) or (isinstance(node, Method) and is_special)


def _slice(index: Term) -> Text:
    """`1:3` for `slice(1, 3)`; nothing for any other index."""
    is_slice = isinstance(index, Call) and index.ref == ("builtins", "slice")
    bounds = children_of(index) if is_slice else ()
    if not bounds or not all(bound is None or type(bound) is int for bound in bounds):
        return []
    texts = ["" if bound is None else str(bound) for bound in (None, *bounds)[len(bounds) > 1 :]]
    return [":".join(texts if texts[-1] else texts[:2])]


def _is_plain_name(term: Term) -> bool:
    return (
        type(term) is str and term.isascii() and term.isidentifier() and not keyword.iskeyword(term)
    )


def _distinct(display: Display) -> list[Term]:
    """Without the repeated keys that linters object to. As in Python, the last value wins."""
    if isinstance(display, SetOf):
        return list(dict.fromkeys(display.children))
    if isinstance(display, DictOf):
        return [pair(key, value) for key, value in dict(display.items).items()]
    return list(display.children)


def _text(value: str | bytes) -> Text:
    """A long run of one piece is written as a product."""
    chars = value if isinstance(value, str) else value.decode("latin-1")
    run = re.search(r"(.{1,3}?)\1{19,}", chars, re.DOTALL)
    if run is None:
        return string(value)
    head, piece, tail = value[: run.start()], value[run.start() : run.end(1)], value[run.end() :]
    product = [*string(piece), f" * {len(run[0]) // len(piece)}"]
    return [
        *([*_text(head), " + "] if head else []),
        *product,
        *([" + ", *_text(tail)] if tail else []),
    ]


def _scalar(value: Term) -> Text:
    if isinstance(value, str | bytes):
        return _text(value)
    if isinstance(value, float) and not math.isfinite(value):
        return [f'float("{value}")']
    if type(value) is int and abs(value) >= 10**6:
        exponent, sign = round(math.log10(abs(value))), "-" * (value < 0)
        rest = value - (10**exponent if value > 0 else -(10**exponent))
        if abs(rest) > 9 or (rest and exponent < 12):
            return [f"{value:_}"]
        power = f"-(10**{exponent})" if sign else f"10**{exponent}"
        return [f"{power} {'-' if rest < 0 else '+'} {abs(rest)}" if rest else power]
    return [repr(value).replace("e+", "e")]


def _owner(node: Invocation) -> str:
    """A name for the receiver of a method."""
    subject = node.children[0]
    is_class = isinstance(subject, Call) and last_name(subject.ref).lstrip("_")[:1].isupper()
    if isinstance(subject, Call) and is_class and not behind(node.ref):
        return last_name(subject.ref)
    owner = node.ref[1].rpartition(".")[0].rpartition(".")[2]
    return "function" if last_name(node.ref) == "__call__" and not node.ref[0] else owner


def _noun(term: Term) -> str:
    if isinstance(term, Call | Flags):
        classes = [part for part in term.ref[1].split(".") if part.lstrip("_")[:1].isupper()]
        return classes[-1] if classes else "value"
    if isinstance(term, Attribute) and not is_private(last_name(term.ref)):
        return last_name(term.ref)
    if isinstance(term, Display):
        return "mapping" if isinstance(term, DictOf) else "items"
    return "value"
