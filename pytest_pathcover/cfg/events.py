"""What the code after a step does that bears on names. The walk only notes it, with its syntax."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

Kind = Literal[
    "test",  # `node` had the truth value `detail`
    "case",  # the `case` that is `node` matched or not, as `detail` says
    "assert",  # `node` is asserted
    "match",  # `node`, a `match`, has its subject
    "store",  # `node` binds the name or attribute of `detail`, a `Store`
    "item",  # `node` writes or deletes an item
    "call",
    "run",  # other code may run at `node`: a property, an iterator, an import
    "pause",  # `yield` or `await`
    "start",  # the `for` or the comprehension clause that is `node` has its iterable
    "next",  # that loop found an item or not, as `detail` says
    "again",  # the `while` that is `node` is about to test
    "reset",  # what follows has variables of its own
]


class Event(NamedTuple):
    kind: Kind
    node: Any
    detail: Any = None


class Store(NamedTuple):
    path: str
    #: The expression whose value is stored, if that is known.
    value: Any = None
    #: The truth value that `and` or `or` found it to have.
    truth: bool | None = None
