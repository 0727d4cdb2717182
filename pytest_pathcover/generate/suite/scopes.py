"""What a name can stand for while a test is read."""

from __future__ import annotations

import ast
from collections import ChainMap
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from ..terms.nodes import Term
from .names import Live

Function = ast.FunctionDef | ast.AsyncFunctionDef | ast.Lambda


@dataclass
class Scope:
    """One call of a test, a fixture or a helper."""

    globals: dict[str, Any]
    variables: ChainMap[str, Value] = field(default_factory=ChainMap)
    #: In a method, the class that defines it, which `super()` starts after.
    owner: type | None = None
    #: What it has returned or, as a fixture, yielded.
    result: Value = None
    has_returned: bool = False


class Helper(NamedTuple):
    """A function of the tests. A call of it is read as its body."""

    tree: Function
    around: Scope
    #: The `self` of a method.
    bound: tuple[Value, ...] = ()
    #: The function itself, unless it is a local one.
    live: Live | None = None


@dataclass
class Instance:
    """The `self` of a test class. Its attributes are just more variables."""

    kind: type
    attributes: dict[str, Value] = field(default_factory=dict)


class Special(NamedTuple):
    """A part of pytest or unittest that is carried out as the test is read."""

    act: Callable[[list[Value], dict[str, Value]], Value]


class Namespace(NamedTuple):
    """Such a part that only has attributes, as `request` does."""

    attributes: dict[str, Value]


Value: TypeAlias = "Term | Live | Helper | Instance | Special | Namespace"
