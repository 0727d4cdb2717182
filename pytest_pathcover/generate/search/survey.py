"""Learn what each fixture gives, by setting it up once under the guard.

All of the project's own are tried. Those of plugins may start servers or browsers, so one is tried
only if a function with missing edges has a parameter of its very name.
"""

from __future__ import annotations

import inspect
import time
from collections.abc import Iterator
from functools import partial
from types import FunctionType

from ..inputs.builder import Builder
from ..inputs.offers import Offer, is_named_like
from ..inputs.shapes import shape_like
from ..sandbox.runner import Runner
from ..terms.evaluation import evaluate
from ..terms.nodes import SCALARS, Fixture, Method, Node
from ..terms.parts import public_fields
from ..terms.scene import SCENE, FixtureInfo

#: After this, only fixtures that are named like a parameter are still tried.
_SURVEY_SECONDS = 2.0
#: A set-up this long would let a round try only a few inputs.
_SLOW_SECONDS = 0.1
_MAX_KEYS = 30


def survey(runner: Runner, builder: Builder) -> None:
    """Fill the builder's pools with what the fixtures give."""
    if not SCENE.fixtures:
        return
    catalog, goals = builder.catalog, runner.loader.job.goals
    entries = (e for e in catalog.entries.values() if e and any(goals[g].wanted for g in e.goals))
    parameters = {parameter.name for entry in entries for parameter in entry.parameters}
    usable = [info for info in SCENE.fixtures.values() if _is_usable(info, parameters)]
    named = [info for info in usable if any(is_named_like(info.name, p) for p in parameters)]
    deadline = time.monotonic() + _SURVEY_SECONDS
    for info in dict.fromkeys([*named, *usable]):
        if info in named or time.monotonic() < deadline:
            for offer in _offers(info, runner, builder):
                builder.pools.offers.append(offer)
                if offer.kind in catalog.classes and offer.is_fresh and not offer.is_slow:
                    builder.pools.note_object(offer.term, offer.kind)
                builder.pools.built[offer.term] = offer.kind


def _is_usable(info: FixtureInfo, parameters: set[str]) -> bool:
    is_wanted = info.is_own or (info.name in parameters and not info.is_pytests)
    return is_wanted and info.is_plain and not info.name.startswith("_")


def _offers(info: FixtureInfo, runner: Runner, builder: Builder) -> Iterator[Offer]:
    """None if it fails, skips or is stopped."""
    fixture = Fixture(info.name)
    offer = _tried(info, fixture, runner, builder)
    if offer is not None and offer.is_slow:  # that may have been a fixture which is now kept
        offer = _tried(info, fixture, runner, builder)
    if offer is None:
        return
    yield offer
    if offer.kind is FunctionType:
        made = _tried(info, Method(("", "__call__"), (fixture,)), runner, builder)
        if made is not None and made.kind is not type(None):
            yield made._replace(is_fresh=True)


def _tried(info: FixtureInfo, term: Node, runner: Runner, builder: Builder) -> Offer | None:
    runner.restore()
    runner.guard.reset()
    offer: Offer | None = runner.attempt(partial(_look_at, info, term, builder))
    is_stopped = bool(runner.guard.obstacle)
    runner.restore()  # its teardown may be what reaches outside
    return offer if info.name in SCENE.fixtures and not is_stopped else None


def _look_at(info: FixtureInfo, term: Node, builder: Builder) -> Offer:
    SCENE.begin()
    start = time.monotonic()
    value = evaluate(term)
    seconds, kind = time.monotonic() - start, type(value)
    if inspect.iscoroutine(value):
        value.close()
        raise TypeError("a test would have to await it")
    if kind in builder.catalog.classes:
        fields = {name: shape_like(field) for name, field in public_fields(value).items()}
        builder.catalog.fields.setdefault(kind, fields)
    items = list(value.items())[:_MAX_KEYS] if kind is dict else []
    return Offer(
        fixture=info.name,
        term=term,
        kind=kind,
        attributes=frozenset(dir(value)),
        keys=tuple((key, shape_like(item)) for key, item in items if type(key) is str),
        is_fresh=info.scope == "function" and kind not in SCALARS,
        is_slow=seconds > _SLOW_SECONDS,
    )
