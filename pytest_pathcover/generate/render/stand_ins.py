"""Stand-ins, subclasses and patches as source. `terms/mocks.py` gives them the same meaning."""

from __future__ import annotations

from keyword import iskeyword
from typing import Protocol

from ..protocol.cases import Fact
from ..terms.clocks import StoppedClock
from ..terms.nodes import Attribute, Call, DictOf, Fixture, Local, Term, TupleOf, last_name
from ..terms.stand_ins import ABSENT, ITSELF, MODULES, Patch, Path, StandIn, Subclass, recipe
from ..terms.trees import children_of, walk
from .imports import Imports
from .layout import Group, Text, string


class Writer(Protocol):
    """The body of a test."""

    imports: Imports
    statements: list[Text]

    def expression(self, term: Term) -> Text: ...
    def new_variable(self, hint: str) -> str: ...


def stand_in(node: StandIn | StoppedClock, body: Writer, hint: str = "") -> Text:
    """An expression, or the variable that it was set up in."""
    made, settings = node.recipe if isinstance(node, StoppedClock) else recipe(node)
    text = body.expression(made)
    if not settings:
        return text
    name = body.new_variable(hint or last_name(node.ref) or "mock")
    body.statements.append([name, " = ", *text])

    def dotted(path: Path) -> str:
        return ".".join([name, *path])

    for path, value in settings:
        if value == ABSENT:
            body.statements.append([f"del {dotted(path)}"])
        else:
            source: Text = [dotted(path[:-2])] if value == ITSELF else body.expression(value)
            body.statements.append([dotted(path), " = ", *source])
    return [name]


def subclass_instance(node: Subclass, body: Writer) -> Text:
    members: list[Text] = [[f"    {n} = ", *body.expression(v)] for n, v in node.members.items()]
    header: Text = [f"class {node.class_name}({body.imports.name(node.ref)}):"]
    body.statements += [header, *(members or [["    pass"]]), [""]]
    return [node.class_name, Group("(", [body.expression(a) for a in node.arguments], ")")]


def class_statement(node: Call, body: Writer) -> list[Text]:
    """For a call of `type` that makes a class; nothing if a statement could not say the same."""
    match node.ref, node.children:
        case ("builtins", "type"), (str(name), TupleOf() as bases, DictOf() as members):
            keys = [str(key) for key, _ in members.items]
        case _:
            return []
    # In a class's body, a member would hide a variable or an import of its name.
    mentioned = {part.name for _, part in walk(members) if isinstance(part, Local | Fixture)}
    is_taken = any(body.imports.binds(word) or word in mentioned for word in (name, *keys))
    if is_taken or not all(word.isidentifier() and not iskeyword(word) for word in (name, *keys)):
        return []
    lines: list[Text] = [[f"    {key!s} = ", *body.expression(v)] for key, v in members.items]
    parents = Group("(", [body.expression(base) for base in bases.children], ")")
    return [[f"class {name}", parents, ":"], *(lines or [["    pass"]]), [""]]


def patch(node: Patch, body: Writer) -> Text:
    if node.ref[0] == MODULES:
        modules: Text = [f"{body.imports.name(('sys', ''))}.modules"]
        entry: list[Text] = [modules, string(node.ref[1]), body.expression(node.children[0])]
        return ["monkeypatch.setitem", Group("(", entry, ")")]
    arguments = [string(".".join(node.ref)), body.expression(node.children[0])]
    return ["monkeypatch.setattr", Group("(", arguments, ")")]


def called_once(fact: Fact, body: Writer) -> Text | None:
    """The mock's own assertion, if the fact is that it had just one call."""
    subject, calls = fact.subject, children_of(fact.expected)
    if not isinstance(subject, Attribute):
        return None
    if last_name(subject.ref) == "call_count" and fact.expected == 1:
        return [*body.expression(subject.receiver), ".assert_called_once()"]
    if last_name(subject.ref) != "call_args_list" or len(calls) != 1:
        return None
    arguments = Group("(", [body.expression(part) for part in children_of(calls[0])], ")")
    return [*body.expression(subject.receiver), ".assert_called_once_with", arguments]
