"""Instances of any class, through its constructor, and stand-ins where there is none to call."""

from __future__ import annotations

import enum
import inspect

from ...terms.from_values import ref_of
from ...terms.nodes import (
    Assign,
    Attribute,
    Call,
    Invocation,
    Method,
    Term,
    Then,
    call,
    is_private,
    last_name,
)
from ...terms.stand_ins import Record
from ..members import can_stand_in_for, is_protocol, stand_in_for
from ..pools import REUSE
from ..provider import MAX_DEPTH, KindProvider, Source
from ..shapes import Kind, Shape
from ..subclasses import can_subclass, defining

#: How often an argument is a stand-in: while its class has never been built, and once it has but
#: the search is stuck. Tests with real objects are ranked higher.
_STAND_IN_FOR_UNBUILT, _STAND_IN_WHEN_STUCK = 0.5, 0.35
#: How often a public class method is tried in the place of the constructor.
_FACTORY = 0.15
#: How often a change to an object is one more method call on it.
_FURTHER_STEP = 0.3
#: How often that step sets a field, though there are methods. Tests that do so are ranked lower.
_SET_FIELD = 0.1
#: Bounds on one roll: a step is dropped, or made twice. Otherwise its arguments change.
_DROP_STEP, _REPEAT_STEP = 0.15, 0.3


class Instances(KindProvider):
    kinds, varies = (Kind.CLASS,), (Call, Method, Attribute, Assign, Then)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        kind = source.pools.pick_class(source.pools.kin(shape.parts[0]))
        if can_stand_in_for(kind) and source.random.random() < _odds_of_stand_in(
            kind, source, depth
        ):
            return stand_in_for(shape.parts[0] if can_stand_in_for(shape.parts[0]) else kind)
        return instance_of(kind, source, depth)

    def vary(self, term: Invocation | Then, shape: Shape, source: Source, depth: int) -> Term:
        random, owner = source.random, source.pools.class_built_by(term)
        if (
            owner is not None
            and random.random() < _FURTHER_STEP
            and (step := step_on(term, owner, source))
        ):
            return Then((step,))
        if isinstance(term, Invocation):
            return source.vary_call(term, depth)
        roll = random.random()
        if roll < _DROP_STEP:
            return term.step.receiver
        if roll < _REPEAT_STEP:
            return Then((term.step.with_child(0, term),))
        return Then((source.vary_call(term.step, depth),))


def _odds_of_stand_in(kind: type, source: Source, depth: int) -> float:
    if inspect.isabstract(kind) or is_protocol(kind) or isinstance(stand_in_for(kind), Record):
        return 1
    if source.pools.objects.get(kind):
        return _STAND_IN_WHEN_STUCK * source.is_stuck
    return _STAND_IN_FOR_UNBUILT if depth < MAX_DEPTH else 1


def instance_of(kind: type, source: Source, depth: int) -> Term:
    """An instance of just this class, or None if no way to make one is known."""
    random, catalog = source.random, source.catalog
    if issubclass(kind, enum.Enum) and kind.__members__:
        return source.express(random.choice(list(kind.__members__.values())))
    known = source.pools.objects.get(kind)
    if known and (depth >= MAX_DEPTH or random.random() < REUSE):
        return random.choice(known)
    ref = ref_of(kind)
    if ref is None or depth > MAX_DEPTH:
        return None
    factories = [e for e in catalog.members(kind) if e.kind is Call and not e.is_private]
    entry = catalog.entry(Call, ref)
    if (inspect.isabstract(kind) or is_protocol(kind)) and can_subclass(kind):
        made = source.call(entry, depth) if entry and not is_protocol(kind) else call(*ref)
        return defining(Call(ref, made.children), kind, vars(kind)["__abstractmethods__"], source)
    if factories and random.random() < _FACTORY:
        entry = random.choice(factories)
    return source.call(entry, depth) if entry else call(*ref)


def _is_coroutine(kind: type, name: str) -> bool:
    """As a step, nothing would await it."""
    return inspect.iscoroutinefunction(inspect.getattr_static(kind, name, None))


def step_on(receiver: Term, kind: type, source: Source) -> Invocation | None:
    """One public call or assignment that may change the receiver."""
    random, catalog = source.random, source.catalog
    steps = [e for e in catalog.members(kind) if e.kind in (Method, Assign) and not e.is_private]
    steps = [entry for entry in steps if not _is_coroutine(kind, last_name(entry.ref))]
    changing = [entry for entry in steps if not last_name(entry.ref).startswith("__")]
    changing += [e for e in steps if last_name(e.ref) in ("__getitem__", "__setitem__")]
    known = catalog.fields.get(kind, {})
    fields = [n for n in source.scalars.near.attributes if not is_private(n) and n in known]
    if fields and (not changing or random.random() < _SET_FIELD):
        name = random.choice(fields)
        return Assign(("", name), (receiver, source.value(known[name], 2)))
    return source.call(random.choice(changing), 1, receiver) if changing else None
