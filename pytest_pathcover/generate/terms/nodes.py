"""An input as a small program. A term is a scalar, which stands for itself, or a `Node`.

Terms are immutable, hashable and picklable, so they can be shared between programs and processes.
Each kind of node means the same when it is run (`evaluation.py`) and when it is written
(`render/expressions.py`): that is why a test does what the search saw.
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Self, TypeAlias, cast

#: A module and a dotted name in it.
Ref = tuple[str, str]
Scalar: TypeAlias = bool | int | float | str | bytes | None
Term: TypeAlias = "Scalar | Node"
SCALARS = frozenset({type(None), bool, int, float, str, bytes})


@dataclass(frozen=True, slots=True)
class Node:
    """All sub-terms are in `children`, so that walking, varying and shrinking work on any kind."""

    children: tuple[Term, ...]

    @property
    def label(self) -> Hashable:
        """What tells this node from others of its class, apart from its children."""
        return None

    def having(self, *children: Term) -> Self:
        return type(self)(children)

    def with_child(self, index: int, *children: Term) -> Self:
        """Put any number of children in the place of one."""
        return self.having(*self.children[:index], *children, *self.children[index + 1 :])


class Display(Node):
    """Items between brackets."""


class ListOf(Display):
    """`[a, b]`"""


class TupleOf(Display):
    """`(a, b)`"""


class SetOf(Display):
    """`{a, b}`"""


class Pair(Node):
    """`key: value`"""


class DictOf(Display):
    """`{key: value}`. Its children are pairs."""

    @property
    def items(self) -> list[tuple[Term, Term]]:
        return [(p.children[0], p.children[1]) for p in self.children if isinstance(p, Pair)]


@dataclass(frozen=True, slots=True, init=False)
class Reference(Node):
    """A node about something that a module defines."""

    ref: Ref

    def __init__(self, ref: Ref, children: tuple[Term, ...] = ()) -> None:
        object.__setattr__(self, "ref", ref)
        object.__setattr__(self, "children", children)

    @property
    def label(self) -> Ref:
        return self.ref

    def having(self, *children: Term) -> Self:
        return type(self)(self.ref, children)


class Name(Reference):
    """An importable object."""


class Flags(Reference):
    """`Perm.READ | Perm.WRITE`, or with no children `Perm(0)`. `ref` is the `enum.Flag` class."""


class Invocation(Reference):
    """A node that runs the user's code. The children are the arguments, keywords last."""


class Call(Invocation):
    """`function(arguments)`"""


class OnReceiver(Invocation):
    """The first child is the receiver. Only the last part of `ref` is looked up on it."""

    @property
    def receiver(self) -> Term:
        return self.children[0]


class Method(OnReceiver):
    """`receiver.name(arguments)`, or the operator that a special method stands for."""


class Attribute(OnReceiver):
    """`receiver.name`"""


class Assign(OnReceiver):
    """`receiver.name = value`"""


class Then(Node):
    """A receiver, after one step has changed it."""

    @property
    def step(self) -> OnReceiver:
        return cast(OnReceiver, self.children[0])


class It(Node):
    """The receiver of the nearest call."""


@dataclass(frozen=True, slots=True, init=False)
class Named(Node):
    """A node with a name of its own, and at most one child."""

    name: str

    def __init__(self, name: str, *children: Term) -> None:
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "children", children)

    @property
    def label(self) -> str:
        return self.name

    @property
    def value(self) -> Term:
        return self.children[0]

    def having(self, *children: Term) -> Self:
        return type(self)(self.name, *children)


class Keyword(Named):
    """`name=value`"""


class Lambda(Named):
    """A callback. `name` is its parameter list. With no child it returns its argument `x`."""


class File(Named):
    """The relative path `name`, once the child has been written there as text."""


class Folder(Named):
    """The relative path `name`, once it is a folder. The child lists what is in it."""

    @property
    def entries(self) -> list[File | Folder]:
        listed = self.value.children if isinstance(self.value, Node) else ()
        return [entry for entry in listed if isinstance(entry, File | Folder)]


class Environ(Named):
    """Sets an environment variable."""


class TimeZone(Named):
    """Sets the local time zone. `name` is a value for `TZ`."""


class LogLevel(Named):
    """Has the logger `name`, or with none every logger, pass on records from a level up."""

    def having(self, *children: Term) -> Self:
        """Its child is the level's name, for which no other text will do."""
        return self


class Argv(Node):
    """Sets `sys.argv[1:]` to its child, a list."""


class Fixture(Named):
    """A pytest fixture, which the test asks for by `name`. As a prelude it is only asked for."""


class Enter(Node):
    """What `with child as value` gives. The block lasts to the end of the test."""


class Let(Named):
    """A prelude: `name = child`, for an object that the program uses in several places."""


class Local(Named):
    """The object of the `Let` with this `name`."""


class Variable(Named):
    """A variable of the test, in assertions and resets only. See `argument_variable`."""


class After(Node):
    """A program, after a call or a change to its surroundings."""

    @property
    def first(self) -> Node:
        return cast(Node, self.children[0])

    @property
    def rest(self) -> Program:
        return cast(Program, self.children[1])


#: What a test does: one main call, and what leads up to it.
Program: TypeAlias = Invocation | After
IT = It(())
RESULT = Variable("result")
TMP_PATH = Variable("tmp_path")


def argument_variable(index: int) -> Variable:
    """Stands for the value of one child of the main call."""
    return Variable(str(index))


def call(module: str, name: str, /, *arguments: Term, **keywords: Term) -> Call:
    named = [Keyword(key, value) for key, value in keywords.items()]
    return Call((module, name), (*arguments, *named))


def pair(key: Term, value: Term) -> Pair:
    return Pair((key, value))


def item(container: Term, key: Term) -> Method:
    return Method(("", "__getitem__"), (container, key))


def attribute(owner: Term, name: str) -> Attribute:
    return Attribute(("", name), (owner,))


def bare(argument: Term) -> Term:
    """An argument without its keyword."""
    return argument.value if isinstance(argument, Keyword) else argument


def rewrapped(argument: Term, value: Term) -> Term:
    """Another value, passed as this argument is."""
    return argument.having(value) if isinstance(argument, Keyword) else value


def keyword_of(argument: Term) -> str | None:
    return argument.name if isinstance(argument, Keyword) else None


def last_name(ref: Ref) -> str:
    return ref[1].rpartition(".")[2]


def is_private(name: str) -> bool:
    return name.startswith("_") and not name.endswith("__")


def main_call(program: Program) -> Invocation:
    """The call that a program is about; the rest only leads up to it."""
    while isinstance(program, After):
        program = program.rest
    return program


def preludes(program: Program) -> list[Node]:
    """What is done before the main call's arguments are built, in order."""
    return [program.first, *preludes(program.rest)] if isinstance(program, After) else []


def with_main_call(program: Program, main: Invocation) -> Program:
    if isinstance(program, After):
        return After((program.first, with_main_call(program.rest, main)))
    return main
