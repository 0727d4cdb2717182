"""Make new terms of a given shape, and whole new calls."""

from __future__ import annotations

import enum
import inspect
import keyword as python_keywords
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from random import Random
from typing import Any

from ...introspection import annotations_of
from ..programs.expression import InexpressibleError, ref_of
from ..programs.terms import Node, Term, call, is_private, last_name, pair, weight
from . import shapes
from .catalog import Catalog, Entry, Parameter
from .scalars import Scalars
from .shapes import ANY, Shape
from .standard import STANDARD

_MAX_DEPTH = 4
_POOL = 40
_ANYTHING = (
    *[shapes.STR] * 6,
    *[shapes.INT] * 4,
    *(shapes.NONE, shapes.NONE, shapes.BOOL, shapes.FLOAT, shapes.BYTES, shapes.DICT),
    *(Shape("list", (shapes.INT,)), Shape("list", (shapes.STR,)), shapes.LIST, shapes.CALLABLE),
    Shape("tuple", (ANY,), loose=True),
)


class Builder:
    def __init__(self, catalog: Catalog, random: Random) -> None:
        self.catalog, self.random = catalog, random
        self.scalars = Scalars(random, catalog.common)
        #: Terms that were seen to build an object, by its class; and the other way round.
        self.objects: defaultdict[type, list[Node]] = defaultdict(list)
        self.built: dict[Node, type] = {}
        #: Values that have served a parameter or keyword of this name anywhere.
        self.by_name: defaultdict[str, list[Term]] = defaultdict(list)
        #: The iterations that the loops of the function being aimed at need.
        self.sizes: Sequence[int] = ()
        self.returned_bytes: list[bytes] = []
        self._kin: dict[type, list[type]] = {}

    def remember(self, pool: list[Any], term: Term) -> None:
        """Add to a pool of bounded size, which drifts towards light terms."""
        if len(pool) < _POOL:
            pool += [term] * (term not in pool)
        else:
            rivals = self.random.sample(range(len(pool)), 2)
            pool[max(rivals, key=lambda index: weight(pool[index]))] = term

    def note_object(self, term: Node, kind: type) -> None:
        self.remember(self.objects[kind], term)
        self.built[term] = kind

    def call(self, entry: Entry, depth: int = 0, receiver: Term = None) -> Node:
        random = self.random
        values: dict[str, Any] = {}
        eagerness = random.choice((0.0, 0.3, 0.3, 0.8)) / (1 + depth)
        for parameter in entry.parameters:
            if parameter.kind is inspect.Parameter.VAR_POSITIONAL:
                count = random.choice((0, 1, 1, 2, 3))
                values[parameter.name] = [self.argument(parameter, depth) for _ in range(count)]
            elif parameter.kind is inspect.Parameter.VAR_KEYWORD:
                extra = [self.extra_keyword(entry)] if random.random() < eagerness else []
                values[parameter.name] = dict(extra)
            elif not parameter.optional or random.random() < eagerness:
                values[parameter.name] = self.argument(parameter, depth)
        if entry.kind == "call":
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
        known = self.by_name.get(name)
        use_known = known and self.random.random() < 0.6
        return name, self.random.choice(known or ()) if use_known else self.value(ANY, 2)

    def receiver(self, entry: Entry, depth: int = 0) -> Term:
        if entry.owner is None:
            return self.random.choice(entry.makers)
        name, owner = last_name(entry.ref), entry.owner
        inherits = [k for k in self.kin(owner) if _definer(k, name) is owner]
        return self.instance(self._pick_class(inherits or [owner]), depth + 1, exact=True)

    def argument(self, parameter: Parameter, depth: int = 0) -> Term:
        random = self.random
        roll = random.random()
        if roll < 0.2 and parameter.examples:
            return random.choice(parameter.examples)
        if roll < 0.35 and parameter.successes:
            return random.choice(parameter.successes)
        if roll > 0.96 and self.scalars.near.objects:
            return random.choice(self.scalars.near.objects)
        if roll < 0.42 and (known := self.by_name.get(parameter.name)):
            return random.choice(known)
        return self.value(self.shape_for(parameter), depth + 1)

    def shape_for(self, parameter: Parameter) -> Shape:
        """Now and then it is against the annotation, for the sake of the code's own checks."""
        roll = self.random.random()
        if parameter.declared != ANY and roll < 0.93:
            is_path = shapes.PATH in parameter.guessed and roll < 0.5
            return (
                shapes.PATH if is_path and parameter.declared == shapes.STR else parameter.declared
            )
        if parameter.guessed and (roll < 0.8 or roll > 0.97):
            return self.random.choice(parameter.guessed)
        return ANY

    def value(self, shape: Shape, depth: int = 0) -> Term:
        maker = _SCALARS.get(shape.kind)
        if maker is not None:
            return maker(self)
        if depth > _MAX_DEPTH + 2:
            return None
        return getattr(self, f"_{shape.kind}")(shape, depth)

    def _any(self, shape: Shape, depth: int) -> Term:
        random, words = self.random, self.scalars.words()
        roll = random.random()
        if depth >= _MAX_DEPTH:
            return self.value(random.choice(_ANYTHING[:14]))
        if roll < 0.08 and words.objects:
            return random.choice(words.objects)
        if roll < 0.2 and words.classes:
            return self.value(shapes.shape_of(random.choice(words.classes), "builtins"), depth + 1)
        if roll < 0.28 and self.objects:
            return random.choice(random.choice(list(self.objects.values())))
        return self.value(random.choice(_ANYTHING), depth + 1)

    def _union(self, shape: Shape, depth: int) -> Term:
        return self.value(self.random.choice(shape.parts), depth)

    def _literal(self, shape: Shape, depth: int) -> Term:
        return self.express(self.random.choice(shape.parts))

    def _size(self, depth: int) -> int:
        sizes = (0, 1, 1, 2, 2, 3, 4, *self.sizes) if depth <= 2 else (0, 1, 1, 2)
        return self.random.choice(sizes)

    def _list(self, shape: Shape, depth: int) -> Term:
        inner = shape.parts[0]
        if inner == ANY and self.random.random() < 0.7:  # most lists hold one kind of thing
            inner = self.random.choice(_ANYTHING)
        items = tuple(self.value(inner, depth + 1) for _ in range(self._size(depth)))
        return Node("list" if shape.kind == "iterator" else shape.kind, None, items)

    _set = _list

    def _iterator(self, shape: Shape, depth: int) -> Term:
        return call("builtins", "iter", self._list(shape, depth))

    def _tuple(self, shape: Shape, depth: int) -> Term:
        if shape.loose:
            return self._list(shape, depth)
        return Node("tuple", None, tuple(self.value(part, depth + 1) for part in shape.parts))

    def _dict(self, shape: Shape, depth: int) -> Term:
        keys = dict.fromkeys(self.key(shape.parts[0]) for _ in range(self._size(depth)))
        return Node(
            "dict", None, tuple(pair(k, self.value(shape.parts[1], depth + 1)) for k in keys)
        )

    def key(self, shape: Shape) -> Term:
        return self.scalars.token() if shape in (ANY, shapes.STR) else self.value(shape, _MAX_DEPTH)

    def _record(self, shape: Shape, depth: int) -> Term:
        return Node("dict", None, tuple(pair(k, self.value(v, depth + 1)) for k, v in shape.parts))

    def _callable(self, shape: Shape, depth: int) -> Term:
        roll = self.random.random()
        if roll < 0.2:
            return Node("lambda", "x")
        if roll < 0.3:
            return Node("name", ("builtins", self.random.choice(("str", "len", "int", "bool"))))
        if roll < 0.4:
            error = self.random.choice(("ValueError", "KeyError", "TypeError", "OSError"))
            return call("unittest.mock", "Mock", side_effect=Node("name", ("builtins", error)))
        result = self.value(shape.parts[0] if shape.parts else ANY, depth + 2)
        if roll < 0.7 and self.scalars.near.awaits:
            return call("unittest.mock", "AsyncMock", return_value=result)
        return Node("lambda", "*args, **kwargs", (result,))

    def _type(self, shape: Shape, depth: int) -> Term:
        base = shape.parts[0] if shape.parts else ANY
        anything = [int, str, list, dict, ValueError, *self.scalars.words().classes]
        options = self.kin(base.parts[0]) if base.kind == "class" else anything
        return self.express(self.random.choice(options))

    def _path(self, shape: Shape, depth: int) -> Term:
        if self.random.random() < 0.3:
            return "missing.txt"
        return Node("file", "input.txt", (self.scalars.text(),))

    def _duck(self, shape: Shape, depth: int) -> Term:
        fields = {
            name: self.value(shapes.CALLABLE if is_called else ANY, depth + 1)
            for name, is_called in shape.parts
        }
        return call("types", "SimpleNamespace", **fields)

    def _class(self, shape: Shape, depth: int) -> Term:
        kind, *parts = shape.parts
        if kind.__name__ in ("frozenset", "deque") and parts:
            return call(kind.__module__, kind.__name__, self._list(Shape("list", (*parts,)), depth))
        return self.instance(kind, depth)

    def kin(self, kind: type) -> list[type]:
        """The class and the project's subclasses of it."""
        if kind not in self._kin:
            self._kin[kind] = [kind, *(c for c in self.catalog.classes if kind in c.__mro__[1:])]
        return self._kin[kind]

    def _pick_class(self, options: list[type]) -> type:
        concrete = [kind for kind in options if not inspect.isabstract(kind)] or options
        proven = [kind for kind in concrete if self.objects.get(kind)]
        return self.random.choice(proven if proven and self.random.random() < 0.7 else concrete)

    def instance(self, kind: type, depth: int = 0, exact: bool = False) -> Term:
        random = self.random
        kind = kind if exact else self._pick_class(self.kin(kind))
        if issubclass(kind, enum.Enum) and kind.__members__:
            return self.express(random.choice(list(kind.__members__.values())))
        if standard := STANDARD.get(kind.__name__) if kind not in self.catalog.classes else None:
            return standard(random, self.scalars)
        pool = self.objects.get(kind)
        if pool and (depth >= _MAX_DEPTH or random.random() < 0.7):
            return random.choice(pool)
        if getattr(kind, "_is_protocol", False):
            names = [name for name in (*vars(kind), *annotations_of(kind)) if name[0] != "_"]
            fields = tuple((name, callable(vars(kind).get(name))) for name in names)
            return self._duck(Shape("duck", fields), depth)
        ref = ref_of(kind)
        if ref is None or depth > _MAX_DEPTH:
            return None
        factories = [e for e in self.catalog.members(kind) if e.kind == "call" and not e.is_private]
        entry = self.catalog.entry("call", ref)
        if factories and random.random() < 0.15:
            entry = random.choice(factories)
        return self.call(entry, depth) if entry else call(*ref)

    def step(self, receiver: Term, kind: type) -> Term:
        """The receiver after one more public call or assignment."""
        members = self.catalog.members(kind)
        steps = [e for e in members if e.kind in ("method", "assign") and not e.is_private]
        changing = [entry for entry in steps if not last_name(entry.ref).startswith("__")]
        changing += [entry for entry in steps if last_name(entry.ref).endswith("etitem__")]
        fields = [n for n in self.scalars.near.attributes if not is_private(n)]
        fields = [n for n in fields if n in self.catalog.fields.get(kind, ())]
        if fields and (not changing or self.random.random() < 0.1):
            name = self.random.choice(fields)
            value = self.value(self.catalog.fields[kind][name], 2)
            return Node("then", None, (Node("assign", ("", name), (receiver, value)),))
        if not changing:
            return receiver
        return Node("then", None, (self.call(self.random.choice(changing), 1, receiver),))

    def data(self) -> Term:
        if self.returned_bytes and self.random.random() < 0.3:
            return self.random.choice(self.returned_bytes)
        return self.scalars.text().encode(errors="replace")

    def express(self, value: Any) -> Term:
        with suppress(InexpressibleError):
            return self.catalog.expresser.express(value)
        return None


def _definer(kind: type, name: str) -> type | None:
    return next((base for base in kind.__mro__ if name in vars(base)), None)


_SCALARS: dict[str, Callable[[Builder], Term]] = {
    "NoneType": lambda builder: None,
    "bool": lambda builder: builder.random.random() < 0.5,
    "int": lambda builder: builder.scalars.integer(),
    "float": lambda builder: builder.scalars.real(),
    "str": lambda builder: builder.scalars.text(),
    "bytes": Builder.data,
}
