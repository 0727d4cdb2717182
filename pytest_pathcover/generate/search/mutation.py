"""Change a program a little, or cross two."""

from __future__ import annotations

from ..programs.terms import (
    CALLS,
    DISPLAYS,
    IT,
    Node,
    Term,
    attribute,
    item,
    keyword,
    kind_of,
    main_call,
    pair,
    replace,
    walk,
    with_main_call,
)
from .building import Builder
from .catalog import Entry, Parameter
from .shapes import ANY, STR, Shape, class_of

_COMMAND_LINE = Shape("list", (STR,))


class Mutator:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._random, self._scalars = builder, builder.random, builder.scalars
        #: Strings of the program being changed, which its other strings may come to resemble.
        self._siblings: list[str] = []

    def mutate(self, program: Node) -> Node:
        self._siblings = [c for c in main_call(program).children if type(c) is str]
        for _ in range(self._random.choice((1, 1, 1, 1, 2, 2, 3))):
            if program.kind == "after":
                side = self._random.randrange(2)
                program = program.with_child(side, self.mutate(program.children[side]))
            elif program.kind in ("argv", "environ"):
                program = program.having(self._change(program.children[0], _COMMAND_LINE, 1))
            else:
                program = self._call(program, 0)
        return program

    def _change(self, term: Term, shape: Shape, depth: int) -> Term:
        random, scalars, kind = self._random, self._scalars, type(term)
        if kind is str:
            other = random.choice(self._siblings) if self._siblings else term
            if other is term or random.random() < 0.5:
                other = scalars.text()
            elif random.random() < 0.4:
                term, other = other, term
                if random.random() < 0.3:
                    return term
            return scalars.changed_text(term, other)
        if kind is bool:
            return not term
        if kind is int:
            return scalars.changed_integer(term)
        if kind is float:
            return scalars.changed_real(term)
        if kind is bytes:
            text = scalars.changed_text(term.decode("latin-1"), scalars.text())
            return text.encode("latin-1", errors="replace")
        if kind is Node:
            return self._node(term, shape, depth)
        return self._builder.value(shape, depth)

    def _node(self, node: Node, shape: Shape, depth: int) -> Term:
        random = self._random
        if node.kind in DISPLAYS:
            return self._display(node, shape, depth)
        if node.kind in CALLS or node.kind == "then":
            owner = class_of(node) or self._builder.built.get(node)
            if owner is not None and random.random() < 0.3:
                stepped = self._builder.step(node, owner)
                if stepped is not node:
                    return stepped
            if node.kind != "then":
                return self._call(node, depth)
            step, roll = node.children[0], random.random()
            if roll < 0.15:
                return step.children[0]
            if roll < 0.3:  # the same step again
                return node.having(step.with_child(0, node))
            return node.having(self._call(step, depth))
        if node.kind in ("lambda", "file") and node.children:
            return node.having(self._change(node.children[0], ANY, depth + 1))
        if node.kind == "name" and shape == ANY and self._scalars.near.objects:
            return random.choice(self._scalars.near.objects)
        return self._builder.value(shape, depth)

    def _display(self, node: Node, shape: Shape, depth: int) -> Node:
        random, builder, items = self._random, self._builder, node.children
        options = shape.parts if shape.kind == "union" else (shape,)
        shape = next((option for option in options if option.kind == node.kind), ANY)
        index = random.randrange(len(items)) if items else 0
        is_fixed = shape.kind == "tuple" and not shape.loose and len(shape.parts) == len(items) > 0
        inner = shape.parts[index if is_fixed else -1] if shape.parts else ANY
        roll = 1.0 if is_fixed else random.random()
        if not items or roll < 0.3:
            if items and random.random() < 0.6:
                new = items[index] if random.random() < 0.3 else self._item(items[index], inner, 2)
            else:
                new = builder.value(inner, depth + 1)
                key = shape.parts[0] if shape.kind == "dict" else ANY
                new = pair(builder.key(key), new) if node.kind == "dict" else new
            index = random.randint(0, len(items))
            return node.having(*items[:index], new, *items[index:])
        if roll < 0.42:
            return node.with_child(index)
        if roll < 0.47:
            return node.having(*random.sample(items, len(items)))
        return node.with_child(index, self._item(items[index], inner, depth + 1))

    def _item(self, term: Term, shape: Shape, depth: int) -> Term:
        if kind_of(term) == "pair":
            if self._random.random() < 0.35:
                key = term.children[0]
                new = self._scalars.token() if type(key) is str else self._change(key, ANY, 4)
                return term.with_child(0, new)
            return term.with_child(1, self._item(term.children[1], shape, depth))
        if self._random.random() < 0.2:
            return self._builder.value(shape, depth)
        return self._change(term, shape, depth)

    def _call(self, node: Node, depth: int) -> Node:
        random, builder = self._random, self._builder
        entry = builder.catalog.entry(node.kind, node.label)
        if entry is not None and random.random() < (0.2 if node.children else 1):
            changed = self._toggle_option(node, entry, depth)
            if changed is not None:
                return changed
        if not node.children:
            return node
        if node.kind != "call" and not depth and random.random() < 0.04:  # call it twice
            return node.with_child(0, Node("then", None, (node,)))
        index = random.randrange(len(node.children))
        child = node.children[index]
        if index == 0 and node.kind != "call":
            if entry is not None and random.random() < 0.25:
                return node.with_child(0, builder.receiver(entry, depth))
            return node if child == IT else node.with_child(0, self._change(child, ANY, depth + 1))
        parameter = entry.parameter(node, index) if entry else None
        if kind_of(child) == "keyword":
            new = child.having(self._argument(child.children[0], parameter, node, depth))
        else:
            new = self._argument(child, parameter, node, depth)
        return node.with_child(index, new)

    def _argument(self, term: Term, parameter: Parameter | None, node: Node, depth: int) -> Term:
        builder, roll = self._builder, self._random.random()
        if parameter is None:
            is_duck = node.label[1] == "SimpleNamespace"
            return (
                self._item(term, ANY, depth + 1) if is_duck else self._change(term, ANY, depth + 1)
            )
        if roll < 0.05 and node.kind == "method":
            return self._part_of_receiver(node.children[0])
        if roll < 0.25 or term is None:
            return builder.argument(parameter, depth)
        return self._change(term, builder.shape_for(parameter), depth + 1)

    def _part_of_receiver(self, receiver: Term) -> Term:
        """The receiver itself, a twin of it, a value that went into it, or something in it."""
        random, builder = self._random, self._builder
        owner = class_of(receiver) or builder.built.get(receiver)
        fields = builder.catalog.fields.get(owner, {}) if owner else {}
        lists = [name for name, shape in fields.items() if shape.kind == "list"]
        parts = [t for _, t in walk(receiver) if kind_of(t) not in ("keyword", "pair", "it")]
        options = [receiver, IT, random.choice(parts or [None]), random.choice(parts or [None])]
        if lists:
            options += [item(attribute(IT, random.choice(lists)), random.choice((0, 1, -1)))] * 2
        return random.choice(options)

    def _toggle_option(self, node: Node, entry: Entry, depth: int) -> Node | None:
        """Pass an optional argument that was left out, or the reverse."""
        options = [p for p in entry.parameters if p.optional or p.is_variadic]
        if not options:
            return None
        builder, chosen = self._builder, self._random.choice(options)
        given = [entry.parameter(node, index) for index in range(len(node.children))]
        names = [c.label if kind_of(c) == "keyword" else None for c in node.children]
        positional = names.count(None)
        if chosen in given and not (chosen.is_variadic and self._random.random() < 0.6):
            index = self._random.choice([i for i, p in enumerate(given) if p is chosen])
            return node.with_child(index) if names[index] or index == positional - 1 else None
        if chosen.kind is chosen.kind.VAR_KEYWORD:
            name, value = builder.extra_keyword(entry)
            return None if name in names else node.having(*node.children, keyword(name, value))
        value = builder.argument(chosen, depth)
        if chosen.kind in (chosen.kind.POSITIONAL_OR_KEYWORD, chosen.kind.KEYWORD_ONLY):
            return node.having(*node.children, keyword(chosen.name, value))
        if positional - (node.kind != "call") < entry.parameters.index(chosen):
            return None
        return node.having(*node.children[:positional], value, *node.children[positional:])

    def cross(self, first: Node, second: Node) -> Node:
        """A program that may do what both do: sequences are joined, other arguments borrowed."""
        random = self._random
        one, other = main_call(first), main_call(second)
        if one.label == other.label:
            return with_main_call(first, self._blend(one, other))
        donors = [term for place, term in walk(other) if kind_of(term) not in ("pair", "keyword")]
        donor = random.choice(donors)
        places = [place for place, term in walk(one) if place and kind_of(term) == kind_of(donor)]
        if not places:
            return self.mutate(first)
        return with_main_call(first, replace(one, random.choice(places), donor))

    def _blend(self, one: Term, other: Term) -> Term:
        random, kind = self._random, kind_of(one)
        if kind != kind_of(other) or one == other:
            return random.choice((one, other))
        if kind in ("str", "bytes") and random.random() < 0.7:
            glue = random.choice(("", "", " ", "\n", ",", self._scalars.token()[:2]))
            cut = random.choice((len(one), random.randint(0, len(one))))
            start = random.choice((0, random.randint(0, len(other))))
            return one[:cut] + (glue if kind == "str" else b"") + other[start:]
        if kind in DISPLAYS and random.random() < 0.7:
            return one.having(*one.children, *other.children)
        if kind == "then" and random.random() < 0.5:
            return other.having(other.children[0].with_child(0, one))
        if type(one) is not Node or one.label != other.label:
            return random.choice((one, other))
        mine, theirs = _by_slot(one), _by_slot(other)
        merged = {s: self._blend(t, theirs[s]) if s in theirs else t for s, t in mine.items()}
        extra = [t for s, t in theirs.items() if s not in mine and isinstance(s, str)]
        return one.having(*merged.values(), *(t for t in extra if random.random() < 0.7))


def _by_slot(node: Node) -> dict[int | str, Term]:
    return {c.label if kind_of(c) == "keyword" else i: c for i, c in enumerate(node.children)}
