"""Instances of any class, through its constructor, and stand-ins where there is none to call."""

from __future__ import annotations

import enum

from ....introspection import annotations_of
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
from ..pools import REUSE
from ..provider import MAX_DEPTH, KindProvider, Source
from ..shapes import ANY, CALLABLE, Kind, Shape

#: How often a public class method is tried in the place of the constructor.
_FACTORY = 0.15
#: How often a change to an object is one more method call on it.
_FURTHER_STEP = 0.3
#: How often that step sets a field, though there are methods. Tests that do so are ranked lower.
_SET_FIELD = 0.1
#: Bounds on one roll: a step is dropped, or made twice. Otherwise its arguments change.
_DROP_STEP, _REPEAT_STEP = 0.15, 0.3


class Ducks(KindProvider):
    """Something that has the attributes which the code uses."""

    kinds = (Kind.DUCK,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        fields = {
            name: source.value(CALLABLE if is_called else ANY, depth + 1)
            for name, is_called in shape.parts
        }
        return call("types", "SimpleNamespace", **fields)


class Instances(KindProvider):
    kinds, varies = (Kind.CLASS,), (Call, Method, Attribute, Assign, Then)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        kind = source.pools.pick_class(source.pools.kin(shape.parts[0]))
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


def instance_of(kind: type, source: Source, depth: int) -> Term:
    """An instance of just this class, or None if no way to make one is known."""
    random, catalog = source.random, source.catalog
    if issubclass(kind, enum.Enum) and kind.__members__:
        return source.express(random.choice(list(kind.__members__.values())))
    known = source.pools.objects.get(kind)
    if known and (depth >= MAX_DEPTH or random.random() < REUSE):
        return random.choice(known)
    if getattr(kind, "_is_protocol", False):
        names = [name for name in (*vars(kind), *annotations_of(kind)) if name[0] != "_"]
        fields = tuple((name, callable(vars(kind).get(name))) for name in names)
        return source.value(Shape(Kind.DUCK, fields), depth)
    ref = ref_of(kind)
    if ref is None or depth > MAX_DEPTH:
        return None
    factories = [e for e in catalog.members(kind) if e.kind is Call and not e.is_private]
    entry = catalog.entry(Call, ref)
    if factories and random.random() < _FACTORY:
        entry = random.choice(factories)
    return source.call(entry, depth) if entry else call(*ref)


def step_on(receiver: Term, kind: type, source: Source) -> Invocation | None:
    """One public call or assignment that may change the receiver."""
    random, catalog = source.random, source.catalog
    steps = [e for e in catalog.members(kind) if e.kind in (Method, Assign) and not e.is_private]
    changing = [entry for entry in steps if not last_name(entry.ref).startswith("__")]
    changing += [e for e in steps if last_name(e.ref) in ("__getitem__", "__setitem__")]
    known = catalog.fields.get(kind, {})
    fields = [n for n in source.scalars.near.attributes if not is_private(n) and n in known]
    if fields and (not changing or random.random() < _SET_FIELD):
        name = random.choice(fields)
        return Assign(("", name), (receiver, source.value(known[name], 2)))
    return source.call(random.choice(changing), 1, receiver) if changing else None
