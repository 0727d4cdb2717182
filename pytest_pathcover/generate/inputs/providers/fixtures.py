"""Changes to what a fixture gives. `arrangers/fixtures.py` puts fixtures into programs."""

from __future__ import annotations

from ...terms.nodes import Fixture, Method, Term, Then
from ..provider import Provider, Source
from ..shapes import ANY, Shape
from .objects import step_on

#: How often the fixture stays and gets a step. Otherwise something else takes its place.
_STEP = 0.8
#: How often a dict gets a key that the code names, and not one that it has.
_NEW_KEY = 0.3


class FixtureValues(Provider):
    varies = (Fixture,)

    def serves(self, shape: Shape) -> bool:
        return False

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        raise LookupError("it serves no shape")

    def vary(self, term: Fixture, shape: Shape, source: Source, depth: int) -> Term:
        random = source.random
        offer = next((offer for offer in source.pools.offers if offer.term == term), None)
        if random.random() > _STEP:
            return term if shape == ANY else source.value(shape, depth)
        if offer is None or not offer.is_fresh:  # other tests share it
            return term
        if offer.kind is dict:
            named = [(key, ANY) for key in source.scalars.near.strings]
            keys = named if not offer.keys or random.random() < _NEW_KEY else offer.keys
            if keys:
                key, like = random.choice(keys)
                value = source.value(like, depth + 1)
                return Then((Method(("", "__setitem__"), (term, key, value)),))
        step = step_on(term, offer.kind, source)
        return Then((step,)) if step else term
