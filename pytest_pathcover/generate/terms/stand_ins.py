"""Stand-ins for collaborators, and how each is made of `unittest.mock`.

A stand-in's children are keywords: its members, as one would set them on a mock. Their values are
terms like any other, so the search varies and shrinks them. `recipe` is the one account of which
mock a stand-in is. Both `mocks.py`, which builds it, and the renderer follow that.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, Self

from .nodes import Call, Keyword, Local, Name, Node, Ref, Reference, Term, call, last_name
from .trees import children_of

MOCK = "unittest.mock"
#: The `ref` of a stand-in for nothing in particular.
NO_SPEC: Ref = ("", "")
#: In the `ref` of a patch, this is no module: the name is a key of `sys.modules`.
MODULES = "sys.modules"
RETURNS, EFFECT = "return_value", "side_effect"
#: Classes whose instances are just the keywords that they were given.
BAGS = (("types", "SimpleNamespace"), ("argparse", "Namespace"))
#: Keywords that a mock's constructor takes for itself, and so would not set.
_OPTIONS = frozenset({"name", "parent", "spec", "spec_set", "unsafe", "wraps", "self"})
#: More keywords than this read better as statements.
_MAX_KEYWORDS = 4


class WithMembers(Reference):
    """A node whose keywords are attributes, and not arguments."""

    @property
    def members(self) -> dict[str, Term]:
        return {child.name: child.value for child in self.children if isinstance(child, Keyword)}

    def with_member(self, name: str, value: Term) -> Self:
        return self.having(*self.without(name).children, Keyword(name, value))

    def without(self, *names: str) -> Self:
        return self.having(*(c for c in self.children if getattr(c, "name", None) not in names))


class StandIn(WithMembers):
    """An object in the place of an instance of the class `ref`, or of anything at all."""


class Autospec(StandIn):
    """One whose class is small enough for `create_autospec`, which checks each call's arguments."""


class Record(StandIn):
    """One that has only data: for a protocol of attributes, or one of the `BAGS`."""


class Callee(StandIn):
    """One for the function, method or class `ref`. With no answer, its result is never used."""


class AsyncCallee(Callee):
    """One for a coroutine function."""


class Subclass(WithMembers):
    """An instance of a small subclass of `ref`, which defines the members that the class lacks.

    The first child is the call of `ref` that gives the constructor's arguments.
    """

    @property
    def arguments(self) -> tuple[Term, ...]:
        return children_of(self.children[0])

    @property
    def class_name(self) -> str:
        return f"Concrete{last_name(self.ref).lstrip('_').removeprefix('Abstract')}"


class Patch(Reference):
    """A prelude that binds `ref`, as that module looks it up, to the child for the whole test."""

    def having(self, *children: Term) -> Self:
        """What stands in for a function can change its answers, but stays true to that function."""
        old, new = self.children[0], children[0]
        is_alike = isinstance(new, Callee) and (type(new), new.ref) == (
            type(old),
            getattr(old, "ref", None),
        )
        is_untrue = isinstance(old, Callee) and not is_alike and not isinstance(new, Local)
        return self if is_untrue else type(self)(self.ref, children)


class Absent(Node):
    """As a member's value: there is no such attribute."""


class Itself(Node):
    """As the value of `__enter__` or `__aenter__`: a `with` statement gives the stand-in."""


ABSENT, ITSELF = Absent(()), Itself(())
STAND_INS = (StandIn, Autospec, Record, Callee, AsyncCallee)
#: Attribute names, from a mock down to one of its parts.
Path = tuple[str, ...]


class Recipe(NamedTuple):
    made: Call
    #: What to assign afterwards, in order. A value may be `ABSENT`, or `ITSELF` for the owner of
    #: the method whose result is being set.
    settings: list[tuple[Path, Term]]


def unspecified() -> StandIn:
    """A stand-in of which nothing is known yet. If it is only passed on, its test has a word.

    Each is a new object, since a run's answers go to the term that was asked.
    """
    return StandIn(NO_SPEC)


def is_unspecified(term: Term) -> bool:
    return type(term) is StandIn and term.ref == NO_SPEC and not term.children


def is_special(name: str) -> bool:
    return name.startswith("__") and name.endswith("__")


def is_record(node: Term) -> bool:
    """Is it written as a namespace? That has no attribute but those it was given."""
    if type(node) is not StandIn or node.ref != NO_SPEC:
        return isinstance(node, Record)
    return bool(node.children) and not any(
        is_special(name) or isinstance(value, Callee) or _is_bare_mock(value)
        for name, value in node.members.items()
    )


def recipe(node: StandIn) -> Recipe:
    if is_record(node):
        fields = (Keyword(name, v) for name, v in node.members.items() if v != ABSENT)
        return Recipe(Call(node.ref if node.ref in BAGS else BAGS[0], tuple(fields)), [])
    kind = _mock_class(node)
    settings = list(_settings(node, kind, ()))
    if isinstance(node, Autospec) and any(isinstance(v, Callee) for v in node.members.values()):
        return Recipe(call(MOCK, "create_autospec", Name(node.ref), instance=True), settings)
    simple = {path[0]: value for path, value in settings if _fits_keyword(path, value)}
    if len(simple) > _MAX_KEYWORDS:
        simple = {}
    spec = {"spec": Name(node.ref)} if _has_spec(node) else {}
    rest = [(path, value) for path, value in settings if path[0] not in simple]
    return Recipe(call(MOCK, kind, **spec, **simple), rest)


def _settings(node: StandIn, kind: str, path: Path) -> Iterator[tuple[Path, Term]]:
    for name, value in node.members.items():
        place = (*path, name)
        if value == ITSELF:
            yield (*place, RETURNS), value
        elif value == ABSENT:
            yield from [] if _has_spec(node) else [(place, value)]
        elif isinstance(value, StandIn) and _comes_with(node, kind, name, value):
            yield from _settings(value, kind, place)
        elif isinstance(value, Callee) or (isinstance(value, StandIn) and _is_bare_mock(value)):
            made, rest = recipe(value)
            yield place, made
            yield from (((*place, *inner), part) for inner, part in rest)
        else:
            yield place, value


def _comes_with(owner: StandIn, kind: str, name: str, member: StandIn) -> bool:
    """Is the attribute that a mock of this class makes up already the right kind of mock?"""
    if isinstance(member, Callee) and is_special(name):
        return True
    if _has_spec(owner):
        return isinstance(member, Callee) and member.ref == (owner.ref[0], f"{owner.ref[1]}.{name}")
    if isinstance(member, Callee):
        return isinstance(member, AsyncCallee) == (kind == "AsyncMock")
    return _is_bare_mock(member) and name != EFFECT


def _mock_class(node: StandIn) -> str:
    """The plainest that will do. A mock's attributes are of its own class."""
    parts = list(_own_parts(node))
    callees = [part for name, part in parts if isinstance(part, Callee) and not is_special(name)]
    if isinstance(node, AsyncCallee):
        return "AsyncMock"
    is_object = not isinstance(node, Callee) and not _has_spec(node)
    if is_object and callees and all(isinstance(callee, AsyncCallee) for callee in callees):
        return "AsyncMock"
    return "MagicMock" if any(is_special(name) for name, _ in parts) else "Mock"


def _own_parts(node: StandIn) -> Iterator[tuple[str, Term]]:
    for name, value in node.members.items():
        yield name, value
        if isinstance(value, StandIn) and (isinstance(value, Callee) or _is_bare_mock(value)):
            yield from _own_parts(value)


def _has_spec(node: StandIn) -> bool:
    return node.ref != NO_SPEC and not isinstance(node, Callee)


def _is_bare_mock(term: Term) -> bool:
    return (
        type(term) is StandIn
        and term.ref == NO_SPEC
        and bool(term.children)
        and not is_record(term)
    )


def _fits_keyword(path: Path, value: Term) -> bool:
    is_mock = isinstance(value, Call) and value.ref[0] == MOCK
    return len(path) == 1 and path[0] not in _OPTIONS and value != ABSENT and not is_mock
