"""A program is one immutable term: a scalar, which stands for itself, or a `Node`.

| kind                   | label           | children               | means                        |
|------------------------|-----------------|------------------------|------------------------------|
| list, tuple, set, dict |                 | items, or pairs        | a display                    |
| pair                   |                 | key, value             | an item of a dict            |
| name                   | `Ref`           |                        | an importable object         |
| call                   | `Ref`           | arguments              | a call of one                |
| method                 | `Ref`           | receiver, arguments    | a method call or an operator |
| attribute, assign      | `Ref`           | receiver, (value)      | `x.a`, `x.a = value`         |
| keyword                | its name        | value                  | a keyword argument           |
| then                   |                 | a method or assign     | its receiver, after the step |
| after                  |                 | a call, a program      | the program, after the call  |
| it                     |                 |                        | the nearest call's receiver  |
| lambda                 | its parameters  | body, or none: `x`     | a callback                   |
| file                   | its name        | its text               | the name, once it is written |
| argv                   |                 | a list                 | sets `sys.argv[1:]`          |
| environ                | its name        | its text               | sets it in the environment   |
| variable               | its name        |                        | in assertions only           |
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

Term = Any
#: A module and a dotted name in it. Only the last part of a method's name is used to call it.
Ref = tuple[str, str]
#: Child indexes, from the root down.
Place = tuple[int, ...]

SCALARS = frozenset({type(None), bool, int, float, str, bytes})
DISPLAYS = frozenset({"list", "tuple", "set", "dict"})
ON_RECEIVER = frozenset({"method", "attribute", "assign"})
CALLS = ON_RECEIVER | {"call"}


class Node(NamedTuple):
    kind: str
    label: Any = None
    children: tuple[Term, ...] = ()

    def having(self, *children: Term) -> Node:
        return Node(self.kind, self.label, children)

    def with_child(self, index: int, *children: Term) -> Node:
        """Put any number of children in the place of one."""
        old = self.children
        return Node(self.kind, self.label, (*old[:index], *children, *old[index + 1 :]))


IT = Node("it")


def kind_of(term: Term) -> str:
    """The kind of a node, or the name of a scalar's type."""
    return term.kind if type(term) is Node else type(term).__name__


def call(module: str, name: str, /, *arguments: Term, **keywords: Term) -> Node:
    named = [keyword(key, value) for key, value in keywords.items()]
    return Node("call", (module, name), (*arguments, *named))


def keyword(name: str, value: Term) -> Node:
    return Node("keyword", name, (value,))


def pair(key: Term, value: Term) -> Node:
    return Node("pair", None, (key, value))


def item(container: Term, key: Term) -> Node:
    return Node("method", ("", "__getitem__"), (container, key))


def attribute(owner: Term, name: str) -> Node:
    return Node("attribute", ("", name), (owner,))


def last_name(ref: Ref) -> str:
    return ref[1].rpartition(".")[2]


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def main_call(program: Node) -> Node:
    """The call that a program is about; the rest only leads up to it."""
    while program.kind == "after":
        program = program.children[1]
    return program


def with_main_call(program: Node, main: Node) -> Node:
    if program.kind == "after":
        return program.with_child(1, with_main_call(program.children[1], main))
    return main


def with_argv(program: Node, arguments: tuple[Term, ...]) -> Node:
    """The program as run with this command line."""
    return Node("after", None, (Node("argv", None, (Node("list", None, arguments),)), program))


def with_variable(program: Node, name: str, text: str) -> Node:
    """The program as run with this environment variable."""
    return Node("after", None, (Node("environ", name, (text,)), program))


def walk(term: Term, place: Place = ()) -> Iterator[tuple[Place, Term]]:
    yield place, term
    if type(term) is Node:
        for index, child in enumerate(term.children):
            yield from walk(child, (*place, index))


def replace(term: Term, place: Place, new: Term) -> Term:
    if not place:
        return new
    return term.with_child(place[0], replace(term.children[place[0]], place[1:], new))


def weight(term: Term) -> int:
    """How much there is to read. Empty and zero values weigh a little more than the plainest
    others, because a test of them tends to show less."""
    kind = type(term)
    if kind is Node:
        if term.kind == "lambda":  # a predicate reads best with a plain truth value
            body = (weight(child) for child in term.children if type(child) is not bool)
            return 4 + len(term.label) // 4 + sum(body)
        own = 8 if term.kind in CALLS or not term.children else 2
        return own + sum(map(weight, term.children))
    if kind is str or kind is bytes:
        text = term if kind is str else term.decode("latin-1")
        if len(text) > 25 and len(set(text)) == 1:  # it is written as a product
            return 25 + len(text) // 8
        odd = 0 if text.isascii() and text.isprintable() else len(ascii(text)) - len(text) - 2
        marks = 0 if text.isalnum() else sum(not (c.isalnum() or c == " ") for c in text)
        if text.isdigit():
            return len(text) + 2 + (kind is bytes) + odd
        marks += not text.islower() and text.lower() != text
        return max(len(text), 6 - len(text)) + marks + odd + (kind is bytes)
    if kind is int:
        if 10**6 < abs(term) < 10**600 and not str(abs(term)).strip("0")[1:]:
            return 9 + int(term).bit_length() // 16
        return 3 if term == 0 else 2 + (term < 0) + (abs(term) > 9) * term.bit_length() // 3
    if kind is float:
        return len(repr(term)) + (0 if abs(term) < 1e300 else 12)
    return 4
