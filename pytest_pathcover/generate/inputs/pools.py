"""What has worked so far, kept for making further inputs. Every pool is bounded."""

from __future__ import annotations

import inspect
from collections import defaultdict
from collections.abc import Sequence
from random import Random
from typing import Any, cast

from ..terms.nodes import Call, Fixture, It, Local, Node, Program, Term
from ..terms.stand_ins import Patch
from ..terms.trees import contains, walk
from ..terms.weights import weight
from .offers import Offer
from .shapes import class_of

#: How often what is known to work is preferred to something untried.
REUSE = 0.7


#: Enough for variety, and few enough that a new find is soon drawn.
_POOL_SIZE = 40


class Pools:
    def __init__(self, random: Random, classes: Sequence[type]) -> None:
        self._random, self._classes = random, classes
        #: Terms that were seen to build an object, by its class; and the other way round.
        self.objects: defaultdict[type, list[Node]] = defaultdict(list)
        self.built: dict[Term, type] = {}
        #: By the receiver's class, whole programs in which a method call got somewhere new.
        self.method_calls: defaultdict[type, list[Program]] = defaultdict(list)
        #: Values that have served a parameter or keyword of this name anywhere.
        self.by_name: defaultdict[str, list[Term]] = defaultdict(list)
        #: What the fixtures give. It is filled once, before the search.
        self.offers: list[Offer] = []
        #: Programs that were cut from the project's tests.
        self.from_tests: list[Program] = []
        self.returned_bytes: list[bytes] = []
        #: Strings of the program being changed, which its other strings may come to resemble.
        self.siblings: list[str] = []
        self._kin: dict[type, list[type]] = {}

    def remember(self, pool: list[Any], term: Term) -> None:
        """A full pool loses the heavier of two members, so it drifts towards light terms."""
        if len(pool) >= _POOL_SIZE:
            rivals = self._random.sample(range(len(pool)), 2)
            pool[max(rivals, key=lambda index: weight(pool[index]))] = term
        elif term not in pool:
            pool.append(term)

    def note_object(self, term: Node, kind: type) -> None:
        self.remember(self.objects[kind], term)
        self.built[term] = kind

    def note_objects_in(self, program: Node) -> None:
        """Its arguments were built without error, which can be hard to bring about again."""
        is_alone = not contains(program, It, Local, Fixture, Patch)
        for place, term in walk(program) if is_alone else ():
            kind = class_of(term) if place and isinstance(term, Call) else None
            if kind and not inspect.isabstract(kind) and kind.__module__ != "builtins":
                self.note_object(cast(Call, term), kind)

    def class_built_by(self, term: Term) -> type | None:
        return class_of(term) or self.built.get(term)

    def kin(self, kind: type) -> list[type]:
        """The class and the project's subclasses of it."""
        if kind not in self._kin:
            self._kin[kind] = [kind, *(c for c in self._classes if kind in c.__mro__[1:])]
        return self._kin[kind]

    def pick_class(self, options: list[type]) -> type:
        """A concrete one if there is any, and mostly one that has been built before."""
        concrete = [kind for kind in options if not inspect.isabstract(kind)] or options
        proven = [kind for kind in concrete if self.objects.get(kind)]
        return self._random.choice(proven if proven and self._random.random() < REUSE else concrete)
