"""Lists, sets, tuples, dicts and iterators."""

from __future__ import annotations

from ...terms.nodes import DictOf, Display, ListOf, Pair, SetOf, Term, TupleOf, call, pair
from ..provider import MAX_DEPTH, KindProvider, Source
from ..shapes import ANY, STR, Kind, Shape
from .choices import COMMON_SHAPES

#: Few items reach most edges. Deeper containers stay smaller, or terms would grow exponentially.
_SIZES, _DEEP_SIZES = (0, 1, 1, 2, 2, 3, 4), (0, 1, 1, 2)
#: Most lists hold one kind of thing.
_UNIFORM = 0.7
#: Bounds on one roll: an item is added, dropped, or all are shuffled. Otherwise one is changed.
_ADD, _DROP, _SHUFFLE = 0.3, 0.42, 0.47
#: How often an added item is modelled on a present one, and then how often it is a plain copy.
_MODELLED, _COPIED = 0.6, 0.3
#: How often the change to a pair falls on its key.
_NEW_KEY = 0.35
_NODES: dict[Kind, type[Display]] = {
    Kind.LIST: ListOf,
    Kind.SET: SetOf,
    Kind.TUPLE: TupleOf,
    Kind.DICT: DictOf,
}


class Containers(KindProvider):
    kinds, varies = (*_NODES, Kind.ITERATOR, Kind.RECORD), tuple(_NODES.values())

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        if shape.kind is Kind.RECORD:
            return DictOf(tuple(pair(k, source.value(v, depth + 1)) for k, v in shape.parts))
        if shape.kind is Kind.TUPLE and not shape.loose:
            return TupleOf(tuple(source.value(part, depth + 1) for part in shape.parts))
        if shape.kind is Kind.DICT:
            keys = dict.fromkeys(_key(shape.parts[0], source) for _ in range(_size(source, depth)))
            return DictOf(tuple(pair(k, source.value(shape.parts[-1], depth + 1)) for k in keys))
        inner = shape.parts[0]
        if inner == ANY and source.random.random() < _UNIFORM:
            inner = source.random.choice(COMMON_SHAPES)
        items = tuple(source.value(inner, depth + 1) for _ in range(_size(source, depth)))
        if shape.kind is Kind.ITERATOR:
            return call("builtins", "iter", ListOf(items))
        return _NODES[shape.kind](items)

    def vary(self, term: Display, shape: Shape, source: Source, depth: int) -> Term:
        random, items = source.random, term.children
        options = shape.parts if shape.kind is Kind.UNION else (shape,)
        shape = next((option for option in options if _NODES.get(option.kind) is type(term)), ANY)
        index = random.randrange(len(items)) if items else 0
        is_fixed = (
            shape.kind is Kind.TUPLE and not shape.loose and len(shape.parts) == len(items) > 0
        )
        inner = shape.parts[index if is_fixed else -1] if shape.parts else ANY
        roll = 1.0 if is_fixed else random.random()
        if not items or roll < _ADD:
            if items and random.random() < _MODELLED:
                new = items[index]
                if random.random() >= _COPIED:
                    new = _changed_item(new, inner, source, 2)
            else:
                new = source.value(inner, depth + 1)
                if isinstance(term, DictOf):
                    new = pair(_key(shape.parts[0] if shape.parts else ANY, source), new)
            index = random.randint(0, len(items))
            return term.having(*items[:index], new, *items[index:])
        if roll < _DROP:
            return term.with_child(index)
        if roll < _SHUFFLE:
            return term.having(*random.sample(items, len(items)))
        return term.with_child(index, _changed_item(items[index], inner, source, depth + 1))


def _size(source: Source, depth: int) -> int:
    return source.random.choice((*_SIZES, *source.sizes) if depth <= 2 else _DEEP_SIZES)


def _key(shape: Shape, source: Source) -> Term:
    return source.scalars.token() if shape in (ANY, STR) else source.value(shape, MAX_DEPTH)


def _changed_item(term: Term, shape: Shape, source: Source, depth: int) -> Term:
    if not isinstance(term, Pair):
        return source.vary_or_replace(term, shape, depth)
    key, value = term.children
    if source.random.random() < _NEW_KEY:
        key = source.scalars.token() if type(key) is str else source.vary(key, ANY, MAX_DEPTH)
        return pair(key, value)
    return pair(key, source.vary_or_replace(value, shape, depth))
