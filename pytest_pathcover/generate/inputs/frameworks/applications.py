"""Find the project's web application: its fixture, its global object, or what its factory makes.

This runs the project's code, so it is for arrangers, within the runner's limits.
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from contextlib import suppress
from types import FunctionType
from typing import Any, NamedTuple

from ...terms.evaluation import evaluate
from ...terms.nodes import Call, Fixture, Let, Local, Node, Ref, Term
from ...terms.scene import SCENE
from ..catalog import Catalog
from ..loaded import is_subclass
from .project import instances

APP = Local("app")
_FACTORY = re.compile(r"(create|make|build|get)_\w*app(lication)?")
#: A first try may run out of time while it imports.
_TRIES = 2


class Application(NamedTuple):
    #: What a test does to have it, and what it then calls it.
    steps: tuple[Node, ...]
    term: Term
    #: One like it, to look at.
    sample: Any


class Finder:
    def __init__(self, kind: Ref) -> None:
        self._kind = kind
        self._untried: list[Node] | None = None
        self._found: list[Application] = []

    def applications(self, catalog: Catalog) -> list[Application]:
        """Best first. If this is stopped, the next call goes on with the next candidate."""
        if self._untried is None:
            self._untried = [term for term in self._candidates(catalog) for _ in range(_TRIES)]
        while self._untried:
            term = self._untried.pop(0)
            with suppress(Exception):
                if is_subclass(type(sample := evaluate(term)), self._kind):
                    is_made = isinstance(term, Call)
                    steps = (Let(APP.name, term),) if is_made else ()
                    self._found.append(Application(steps, APP if is_made else term, sample))
                self._untried = [other for other in self._untried if other != term]
        return self._found

    def _candidates(self, catalog: Catalog) -> Iterator[Node]:
        for name, fixture in SCENE.fixtures.items():
            if fixture.is_own and fixture.is_plain and name.rpartition("_")[2] == "app":
                yield Fixture(name)
        yield from (name for name, _ in instances(catalog, self._kind))
        for module in catalog.loader.modules():
            for name, value in list(vars(module).items()):
                is_own = type(value) is FunctionType and value.__module__ == module.__name__
                if is_own and _FACTORY.fullmatch(name) and takes_nothing(value):
                    yield Call((module.__name__, name))


def takes_nothing(function: Any) -> bool:
    with suppress(TypeError, ValueError):
        inspect.signature(function).bind()
        return True
    return False
