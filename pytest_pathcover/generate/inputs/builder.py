"""Make and vary calls. An argument is a real example, a past success, or made by a provider.

All odds here and in the providers bear on how soon an input is found, and never on whether a
test is right. The generation benchmark judges a change to them.
"""

from __future__ import annotations

import inspect
import keyword as python_keywords
from collections.abc import Sequence
from contextlib import suppress
from random import Random
from typing import Any

from ..terms.doors import first_input, is_switch
from ..terms.from_values import InexpressibleError
from ..terms.nodes import (
    IT,
    Call,
    Invocation,
    It,
    Keyword,
    Method,
    Node,
    OnReceiver,
    Pair,
    Term,
    Then,
    attribute,
    bare,
    item,
    keyword_of,
    last_name,
    rewrapped,
)
from ..terms.trees import walk
from .catalog import Catalog, Entry, Parameter
from .named_values import everyday_values
from .pools import Pools
from .provider import MAX_DEPTH
from .providers.objects import Instances, instance_of
from .registry import Registry, discover
from .scalars import Scalars
from .shapes import ANY, BOOL, BYTES, DUCK, FLOAT, INT, PATH, STR, Kind, Shape, fits

#: How likely each option of a call is to be given. Drawn for each call, for sparse and full ones.
_EAGERNESS = (0.0, 0.3, 0.3, 0.8)
#: Bounds on one roll for an argument: a real example, an earlier success, or a value that served
#: the same name elsewhere. From the other end: a constant that the code names.
_EXAMPLE, _SUCCESS, _SAME_NAME, _CONSTANT = 0.2, 0.35, 0.42, 0.96
#: How often, before that, it is a value that the project's tests gave this parameter or its name.
_AS_IN_TESTS = 0.4
#: How often a new value is one that people give to a parameter of that name, such as a real URL.
_EVERYDAY = 0.3
#: Draws for a value that differs from the present one or the default.
_DRAWS = 3
#: How often an argument that a decision names is a new one, and not the old one changed.
_NEW_FOR_DECISION = 0.4
#: Bounds on one roll for a shape: a path for a `str`, the body's hints, the annotation. Between the
#: last two, the shape is anything.
_AS_PATH, _AS_GUESSED, _AS_DECLARED, _GUESSED_ANYWAY = 0.5, 0.8, 0.93, 0.97
#: Where the search is stuck, how often such an argument is left to become what the code needs.
_LEFT_OPEN = 0.5
#: How often a `**kwargs` key gets a value that served that name before.
_KNOWN_KEYWORD = 0.6
#: How often a changed call: adds or drops an option; makes the call twice; has a new receiver.
_TOGGLE, _TWICE, _NEW_RECEIVER = 0.2, 0.04, 0.25
#: Bounds on one roll for a changed argument: a part of the receiver, or a new value.
_OWN_PART, _NEW_ARGUMENT = 0.05, 0.25
#: How often an item is replaced and not changed, and how often `*args` grows and does not shrink.
_NEW_ITEM, _MORE_ARGUMENTS = 0.2, 0.6
#: How often `*args` grows by a value that it has, for code that looks for duplicates.
_SAME_AGAIN = 0.3


class Builder:
    """The `Source` that providers are given."""

    def __init__(self, catalog: Catalog, random: Random, registry: Registry | None = None) -> None:
        self.catalog, self.random = catalog, random
        self.scalars = Scalars(random, catalog.common)
        self.pools = Pools(random, catalog.classes)
        self.sizes: Sequence[int] = ()
        self.goal: int | None = None
        self.is_stuck = False
        #: Inputs come from the project's tests. Their runs are slow, so few can be spent on chance.
        self.has_suite = False
        self._registry = registry or Registry(discover())

    def call(self, entry: Entry, depth: int = 0, receiver: Term = None) -> Invocation:
        random = self.random
        values: dict[str, Any] = {}
        eagerness = random.choice(_EAGERNESS) / (1 + depth)
        for parameter in entry.parameters:
            if parameter.kind is inspect.Parameter.VAR_POSITIONAL:
                count = random.choice((0, 1, 1, 2, 3))
                values[parameter.name] = [self.argument(parameter, depth) for _ in range(count)]
            elif parameter.kind is inspect.Parameter.VAR_KEYWORD:
                extra = [self.extra_keyword(entry)] if random.random() < eagerness else []
                values[parameter.name] = dict(extra)
            elif not parameter.optional:
                values[parameter.name] = self.argument(parameter, depth)
            elif random.random() < eagerness:
                values[parameter.name] = self.other_than(parameter.default, parameter, depth)
        if entry.kind is Call:
            return entry.node([], values)
        return entry.node([self.receiver(entry, depth) if receiver is None else receiver], values)

    def extra_keyword(self, entry: Entry) -> tuple[str, Term]:
        taken = {parameter.name for parameter in entry.parameters}
        names = [
            name
            for name in self.scalars.near.strings
            if name.isidentifier() and name.isascii() and not python_keywords.iskeyword(name)
        ]
        name = self.random.choice([name for name in names if name not in taken] or ["extra"])
        known = self.pools.by_name.get(name)
        use_known = known and self.random.random() < _KNOWN_KEYWORD
        return name, self.random.choice(known or ()) if use_known else self.value(ANY, 2)

    def receiver(self, entry: Entry, depth: int = 0) -> Term:
        if entry.owner is None:
            return self.random.choice(entry.makers)
        name, owner = last_name(entry.ref), entry.owner
        inherits = [k for k in self.pools.kin(owner) if _definer(k, name) is owner]
        shape = Shape(Kind.CLASS, (self.pools.pick_class(inherits or [owner]),))
        if (maker := self._registry.maker(shape)).makes_receivers:
            return maker.make(shape, self, depth + 1)
        return instance_of(shape.parts[0], self, depth + 1)

    def argument(self, parameter: Parameter, depth: int = 0) -> Term:
        random = self.random
        if self.has_suite and random.random() < _AS_IN_TESTS:
            real = parameter.examples or self.pools.by_name.get(parameter.name)
            if real:
                return random.choice(real)
        roll = random.random()
        if roll < _EXAMPLE and parameter.examples:
            return random.choice(parameter.examples)
        if roll < _SUCCESS and parameter.successes:
            return random.choice(parameter.successes)
        known = self.pools.by_name.get(parameter.name) if roll < _SAME_NAME else ()
        if known := self.scalars.near.objects if roll > _CONSTANT else known:
            term = random.choice(known)
            if not depth or fits(term, parameter.declared, self.pools.built):
                return term
        shape = self.shape_for(parameter, depth)
        if random.random() < _EVERYDAY and (
            usual := everyday_values(parameter.name, shape, self.catalog)
        ):
            return random.choice(usual)
        return self.value(shape, depth + 1)

    def other_than(self, present: object, parameter: Parameter, depth: int = 0) -> Term:
        """An argument that changes something, if a few draws give one."""
        for _ in range(_DRAWS):
            term = self.argument(parameter, depth)
            if type(term) is not type(present) or isinstance(term, Node) or term != present:
                break
        return term

    def shape_for(self, parameter: Parameter, depth: int = 0) -> Shape:
        """Now and then it is against the annotation, for the sake of the code's own checks.

        But not in an object that is only built on the way, where that just spoils the call."""
        roll = self.random.random()
        if parameter.declared != ANY and (roll < _AS_DECLARED or depth):
            is_path = PATH in parameter.guessed and roll < _AS_PATH
            return PATH if is_path and parameter.declared == STR else parameter.declared
        if parameter.guessed and (roll < _AS_GUESSED or roll > _GUESSED_ANYWAY):
            return self.random.choice(parameter.guessed)
        return DUCK if self.is_stuck and self.random.random() < _LEFT_OPEN else ANY

    def value(self, shape: Shape, depth: int = 0) -> Term:
        if depth > MAX_DEPTH + 2 and shape not in (BOOL, INT, FLOAT, STR, BYTES):
            return None  # a recursive type must end somewhere
        return self._registry.maker(shape).make(shape, self, depth)

    def is_built_by_constructor(self, shape: Shape) -> bool:
        return isinstance(self._registry.maker(shape), Instances)

    def express(self, value: Any) -> Term:
        with suppress(InexpressibleError):
            return self.catalog.expresser.express(value)
        return None

    def vary(self, term: Term, shape: Shape, depth: int) -> Term:
        provider = self._registry.varier(term)
        return provider.vary(term, shape, self, depth) if provider else self.value(shape, depth)

    def vary_or_replace(self, term: Term, shape: Shape, depth: int) -> Term:
        if self.random.random() < _NEW_ITEM:
            return self.value(shape, depth)
        return self.vary(term, shape, depth)

    def vary_call(self, node: Invocation, depth: int) -> Invocation:
        random, entry = self.random, self.catalog.entry_of(node)
        if entry is not None and random.random() < (_TOGGLE if node.children else 1):
            changed = self._toggle_option(node, entry, depth)
            if changed is not None:
                return changed
        if not node.children:
            return node
        if isinstance(node, OnReceiver) and not depth and random.random() < _TWICE:
            return node.with_child(0, Then((node,)))
        index = random.randrange(first_input(node), len(node.children))
        child = node.children[index]
        if is_switch(node, child):
            return node
        if index == 0 and isinstance(node, OnReceiver):
            if entry and (entry.owner or entry.makers) and random.random() < _NEW_RECEIVER:
                return node.with_child(0, self.receiver(entry, depth))
            return node if child == IT else node.with_child(0, self.vary(child, ANY, depth + 1))
        parameter = entry.parameter(node, index) if entry else None
        new = self._vary_argument(bare(child), parameter, node, depth)
        return node.with_child(index, rewrapped(child, new))

    def vary_parameter(
        self, node: Invocation, entry: Entry, parameter: Parameter, depth: int = 0
    ) -> Invocation:
        """The same call with another value for this parameter."""
        for index, child in enumerate(node.children):
            if entry.parameter(node, index) is parameter:
                if self.random.random() < _NEW_FOR_DECISION:
                    new = self.other_than(bare(child), parameter, depth)
                else:
                    new = self._vary_argument(bare(child), parameter, node, depth)
                return node.with_child(index, rewrapped(child, new))
        if parameter.kind is parameter.kind.POSITIONAL_ONLY:
            return node
        value = self.other_than(parameter.default, parameter, depth)
        return node.having(*node.children, Keyword(parameter.name, value))

    def _vary_argument(
        self, term: Term, parameter: Parameter | None, node: Invocation, depth: int
    ) -> Term:
        roll = self.random.random()
        if parameter is None:
            return self.vary(term, ANY, depth + 1)
        if roll < _OWN_PART and isinstance(node, Method):
            return self._part_of_receiver(node.receiver)
        if roll < _NEW_ARGUMENT or term is None:
            return self.other_than(term, parameter, depth)
        return self.vary(term, self.shape_for(parameter, depth), depth + 1)

    def _toggle_option(self, node: Invocation, entry: Entry, depth: int) -> Invocation | None:
        """Pass an optional argument that was left out, or the reverse."""
        options = [p for p in entry.parameters if p.optional or p.is_variadic]
        if not options:
            return None
        chosen = self.random.choice(options)
        given = [entry.parameter(node, index) for index in range(len(node.children))]
        names = [keyword_of(c) for c in node.children]
        positional = names.count(None)
        if chosen in given and not (chosen.is_variadic and self.random.random() < _MORE_ARGUMENTS):
            index = self.random.choice([i for i, p in enumerate(given) if p is chosen])
            return node.with_child(index) if names[index] or index == positional - 1 else None
        if chosen.kind is chosen.kind.VAR_KEYWORD:
            name, value = self.extra_keyword(entry)
            return None if name in names else node.having(*node.children, Keyword(name, value))
        value = self.other_than(chosen.default, chosen, depth)
        if chosen in given and self.random.random() < _SAME_AGAIN:
            value = node.children[given.index(chosen)]
        if chosen.kind in (chosen.kind.POSITIONAL_OR_KEYWORD, chosen.kind.KEYWORD_ONLY):
            return node.having(*node.children, Keyword(chosen.name, value))
        if positional - (not isinstance(node, Call)) < entry.parameters.index(chosen):
            return None
        return node.having(*node.children[:positional], value, *node.children[positional:])

    def _part_of_receiver(self, receiver: Term) -> Term:
        """The receiver itself, a twin of it, a value that went into it, or something in it."""
        random = self.random
        owner = self.pools.class_built_by(receiver)
        fields = self.catalog.fields.get(owner, {}) if owner else {}
        lists = [name for name, shape in fields.items() if shape.kind is Kind.LIST]
        parts = [t for _, t in walk(receiver) if not isinstance(t, Keyword | Pair | It)]
        options: list[Term] = [
            receiver,
            IT,
            random.choice(parts or [None]),
            random.choice(parts or [None]),
        ]
        if lists:
            options += [item(attribute(IT, random.choice(lists)), random.choice((0, 1, -1)))] * 2
        return random.choice(options)


def _definer(kind: type, name: str) -> type | None:
    return next((base for base in kind.__mro__ if name in vars(base)), None)
