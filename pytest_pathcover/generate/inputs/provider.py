"""What a kind of input must offer, and what it may ask for in return.

A provider holds no state, runs no user code, and draws all its choices from `source.random`, so
that one seed gives one search. `registry.py` finds every provider in `providers/`.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from random import Random
from typing import Any, ClassVar, Protocol

from ..terms.nodes import Invocation, Ref, Term
from .catalog import Catalog, Entry
from .loaded import loaded
from .pools import Pools
from .scalars import Scalars
from .shapes import Kind, Shape

#: Nesting at which terms stop growing: providers then use what is known, or something flat.
MAX_DEPTH = 4


class Source(Protocol):
    """The builder, as a provider sees it."""

    random: Random
    #: Strings and numbers, many from the code being searched: `text()`, `integer()`, `real()`.
    scalars: Scalars
    catalog: Catalog
    pools: Pools
    #: The iterations that the loops of the function being aimed at need.
    sizes: Sequence[int]
    #: That function, and whether real objects have stopped getting any further in it.
    goal: int | None
    is_stuck: bool

    def value(self, shape: Shape, depth: int = 0) -> Term:
        """A new term of any shape, from whichever provider serves it."""

    def vary(self, term: Term, shape: Shape, depth: int) -> Term:
        """A term like this one, from whichever provider knows it."""

    def vary_or_replace(self, term: Term, shape: Shape, depth: int) -> Term:
        """As `vary`, but now and then a new term."""

    def is_built_by_constructor(self, shape: Shape) -> bool:
        """Is it a class of which no provider has special knowledge?"""

    def express(self, value: Any) -> Term:
        """A term for an existing value, or None if it has none."""

    def call(self, entry: Entry, depth: int = 0, receiver: Term = None) -> Invocation:
        """A new call of one of the project's functions or classes."""

    def vary_call(self, node: Invocation, depth: int) -> Invocation:
        """The same call with one argument changed, added or left out."""


class Provider(ABC):
    """One kind of input."""

    #: Of the providers that serve a shape, the one with the highest priority makes its terms.
    priority: ClassVar[int] = 0
    #: It is used only if the project has loaded this module.
    library: ClassVar[str] = "builtins"
    #: It also makes the objects that methods are called on, for the classes that it serves.
    makes_receivers: ClassVar[bool] = False
    #: The terms that `vary` is given: those of these classes, and calls of these `Ref`s.
    varies: ClassVar[tuple[type | Ref, ...]] = ()

    @abstractmethod
    def serves(self, shape: Shape) -> bool:
        """The answer is remembered for each shape."""

    @abstractmethod
    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        """A new term of a shape that it serves. Ask `source` for parts at `depth + 1`."""

    def claims(self, term: Term) -> bool:
        """Is `vary` given this term, ahead of any `varies`? For what no fixed list can name."""
        return False

    def vary(self, term: Any, shape: Shape, source: Source, depth: int) -> Term:
        """A term near this one, which it `varies` or `claims`. An unknown `shape` is `ANY`."""
        return source.value(shape, depth)


class KindProvider(Provider):
    """Serves every shape of some kinds."""

    kinds: ClassVar[tuple[Kind, ...]]

    def serves(self, shape: Shape) -> bool:
        return shape.kind in self.kinds


class ClassProvider(Provider):
    """Serves parameters that ask for one of some classes, ahead of the general way to make objects.

    It imports nothing: a library that the project has not loaded can have no class to ask for.
    """

    priority = 1
    #: Each by a module that offers it, and its name there.
    classes: ClassVar[tuple[Ref, ...]]

    def serves(self, shape: Shape) -> bool:
        return any(is_class(shape.wanted_class, ref) for ref in self.classes)


def is_class(kind: type | None, ref: Ref) -> bool:
    """By identity, since a project may well have a `Counter` or a `Path` of its own."""
    return kind is not None and loaded(ref) is kind
