"""Guards and actions as trees, whichever language they were written in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

from ...core.reachability import reachable
from ...errors import UsageError

Value: TypeAlias = bool | int | float | str
Language = Literal["javascript", "python"]

_SHOWN = 200


class Script(NamedTuple):
    """The text of a guard or of actions, and the element that has it."""

    text: str
    place: str
    #: The model whose variables it means, in a file that has several.
    scope: str = ""

    def refusal(self, offset: int, problem: str) -> ScriptError:
        begin = max(offset - _SHOWN // 2, 0) if len(self.text) > _SHOWN else 0
        end = begin + _SHOWN
        shown = "..." * (begin > 0) + self.text[begin:end] + "..." * (end < len(self.text))
        return ScriptError(f"{self.place} `{shown}`, at column {offset + 1}: {problem}")


class ScriptError(UsageError):
    """A guard or an action cannot be read, or fails when it runs."""


@dataclass(frozen=True, slots=True)
class Constant:
    value: Value


@dataclass(frozen=True, slots=True)
class Variable:
    name: str
    script: Script
    offset: int


@dataclass(frozen=True, slots=True)
class Operation:
    language: Language
    symbol: str
    operands: tuple[Expression, ...]
    script: Script
    offset: int


@dataclass(frozen=True, slots=True)
class Not:
    operand: Expression


@dataclass(frozen=True, slots=True)
class Junction:
    """`and` or `or`. In both languages its value is that of the last operand that it evaluates."""

    is_and: bool
    left: Expression
    right: Expression


Expression: TypeAlias = Constant | Variable | Operation | Not | Junction


class Assignment(NamedTuple):
    name: str
    value: Expression


Actions: TypeAlias = tuple[Assignment, ...]


class Vertex(NamedTuple):
    """One of the vertices that make up a shared state, of which some have actions."""

    number: int
    actions: Actions


class Rule(NamedTuple):
    """What a transition asks of the variables, and what it does to them."""

    guard: Expression | None = None
    #: Its own, and then those of the vertex that it enters.
    actions: Actions = ()
    #: A run that came in by another vertex passes to this one, and runs its actions, first.
    leaves: Vertex | None = None
    #: The number of the `Vertex` that it enters, or 0.
    enters: int = 0

    @property
    def assignments(self) -> Actions:
        return self.leaves.actions + self.actions if self.leaves else self.actions


def parts(expression: Expression | None) -> Iterator[Expression]:
    """The expression and all that it holds."""
    stack = [expression] if expression else []
    while stack:
        yield (part := stack.pop())
        match part:
            case Operation():
                stack += reversed(part.operands)
            case Not():
                stack.append(part.operand)
            case Junction():
                stack += part.right, part.left


def variables_in(expression: Expression | None) -> list[Variable]:
    return [part for part in parts(expression) if isinstance(part, Variable)]


def influences(names: Iterable[str], assignments: Iterable[Assignment]) -> list[str]:
    """These variables, and all whose values can flow into them."""
    flows = [(name, read.name) for name, value in assignments for read in variables_in(value)]
    return list(reachable(flows, names))
