"""Change a whole program a little, or cross two. Providers know how to change each value."""

from __future__ import annotations

from typing import Any, cast

from ..inputs.builder import Builder
from ..inputs.providers.objects import step_on
from ..inputs.shapes import ANY, COMMAND_LINE, STR, Shape
from ..terms.nodes import (
    After,
    Argv,
    Display,
    Enter,
    Environ,
    File,
    Fixture,
    Folder,
    Invocation,
    Keyword,
    Let,
    Local,
    Name,
    Node,
    Pair,
    Program,
    Term,
    Then,
    keyword_of,
    main_call,
    preludes,
    with_main_call,
)
from ..terms.programs import is_closed, program_of, without_prelude, words_in
from ..terms.trees import contains, replace_at, walk

#: Changes to make at once. One is the likeliest to keep what made the program worth changing.
_CHANGES = (1, 1, 1, 1, 2, 2, 3)
#: How often two sequences are joined, and an option that only one call has is kept. A crossing is
#: meant to take the edges of both parents in one call.
_COMBINE = 0.7
#: Bounds on one roll for a program with preludes: one is dropped; an object gets a further step; a
#: step is repeated with a change; the main call is made twice; one is changed. Else the call is.
_DROP, _INSERT, _REPEAT, _AGAIN, _IN_PRELUDE = 0.07, 0.12, 0.15, 0.17, 0.5
#: How often a string of a program with set-up is changed in all its places.
_EVERYWHERE = 0.08
#: Times that a change is drawn again because it loses a named object.
_KEEP_OBJECTS = 2
_PRELUDE_SHAPES: dict[type[Node], Shape] = {Argv: COMMAND_LINE, Environ: STR}


class Mutator:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._random, self._scalars = builder, builder.random, builder.scalars

    def mutate(self, program: Program) -> Program:
        self._builder.pools.siblings = [c for c in main_call(program).children if type(c) is str]
        is_set_up = isinstance(program, After) or contains(program, Fixture)
        self._scalars.set_up = words_in(program) if is_set_up else []
        for _ in range(self._random.choice(_CHANGES)):
            if self._scalars.set_up and self._random.random() < _EVERYWHERE:
                program = self._with_other_word(program)
            elif isinstance(program, After):
                program = self._changed_row(program)
            else:
                program = self._changed_call(program)
        self._scalars.set_up = []
        return program

    def _with_other_word(self, program: Program) -> Program:
        """A name is changed wherever it stands, since the set-up and the call must agree on it."""
        old = self._random.choice(self._scalars.set_up)
        new = self._builder.vary(old, STR, 1)
        for place in [place for place, term in walk(program) if type(term) is str and term == old]:
            program = replace_at(program, place, new)
        return program

    def _changed_row(self, program: After) -> Program:
        """One change to the main call, to one of the preludes, or to which preludes there are."""
        random, before, main = self._random, preludes(program), main_call(program)
        roll, index = random.random(), random.randrange(len(before))
        if roll < _DROP:
            return without_prelude(program, index) or program
        if roll < _INSERT and (step := self._step_on(before[index])):
            before.insert(random.randint(index + 1, len(before)), step)
        elif roll < _REPEAT and isinstance(node := before[index], Invocation):
            before.insert(index + 1, self._builder.vary_call(node, 0))
        elif roll < _AGAIN:
            before.append(main)
        elif roll < _IN_PRELUDE and before[index].children:
            before[index] = self._changed_prelude(before[index])
        else:
            main = self._changed_call(main)
        changed = program_of(before, main)
        return changed if is_closed(changed) else program

    def _changed_call(self, node: Invocation) -> Invocation:
        """A named object has no parts to vary, so a change to one mostly just loses it."""
        changed = self._builder.vary_call(node, 0)
        for _ in range(_KEEP_OBJECTS if self._scalars.set_up else 0):
            if _objects(node) <= _objects(changed):
                break
            changed = self._builder.vary_call(node, 0)
        return changed

    def _changed_prelude(self, node: Node) -> Node:
        if isinstance(node, Invocation):
            return self._changed_call(node)
        if isinstance(node, Let | Enter) and isinstance(node.children[0], Invocation | Enter):
            return node.having(self._changed_prelude(node.children[0]))
        if isinstance(node, File | Folder):
            return cast(Node, self._builder.vary(node, ANY, 1))
        shape = _PRELUDE_SHAPES.get(type(node), ANY)
        return node.having(*(self._builder.vary(child, shape, 1) for child in node.children))

    def _step_on(self, node: Node) -> Invocation | None:
        """A call that may change the object which this prelude names."""
        if isinstance(node, Let) and (kind := self._builder.pools.class_built_by(node.value)):
            return step_on(Local(node.name), kind, self._builder)
        return None

    def cross(self, first: Program, second: Program) -> Program:
        """A program that may do what both do: sequences are joined, other arguments borrowed."""
        crossed = self._crossed(first, second)
        if isinstance(second, After) and not is_closed(crossed):
            crossed = program_of(preludes(second), main_call(crossed))
            return crossed if is_closed(crossed) else self.mutate(first)
        return crossed

    def _crossed(self, first: Program, second: Program) -> Program:
        random = self._random
        one, other = main_call(first), main_call(second)
        if one.ref == other.ref:
            return with_main_call(first, cast(Invocation, self._blend(one, other)))
        donor = random.choice([t for _, t in walk(other) if not isinstance(t, Pair | Keyword)])
        places = [place for place, term in walk(one) if place and type(term) is type(donor)]
        if not places:
            return self.mutate(first)
        return with_main_call(first, replace_at(one, random.choice(places), donor))

    def _blend(self, one: Term, other: Term) -> Term:
        random = self._random
        if type(one) is not type(other) or one == other:
            return random.choice((one, other))
        if isinstance(one, str | bytes) and random.random() < _COMBINE:
            return self._spliced(one, other)
        if not isinstance(one, Node) or not isinstance(other, Node) or one.label != other.label:
            return random.choice((one, other))
        if isinstance(one, Display) and random.random() < _COMBINE:
            return one.having(*one.children, *other.children)
        if isinstance(other, Then) and random.random() < 0.5:
            return Then((other.step.with_child(0, one),))
        mine, theirs = _by_slot(one), _by_slot(other)
        merged = {s: self._blend(t, theirs[s]) if s in theirs else t for s, t in mine.items()}
        extra = [t for s, t in theirs.items() if s not in mine and isinstance(s, str)]
        return one.having(*merged.values(), *(t for t in extra if random.random() < _COMBINE))

    def _spliced(self, one: Any, other: Any) -> Term:
        """The start of one text and the end of another. Both are `str`, or both `bytes`."""
        random = self._random
        glue = random.choice(("", "", " ", "\n", ",", self._scalars.token()[:2]))
        cut = random.choice((len(one), random.randint(0, len(one))))
        start = random.choice((0, random.randint(0, len(other))))
        spliced: Term = one[:cut] + (glue if isinstance(one, str) else b"") + other[start:]
        return spliced


def _objects(node: Node) -> set[Node]:
    return {part for _, part in walk(node) if isinstance(part, Local | Fixture | Name)}


def _by_slot(node: Node) -> dict[int | str, Term]:
    return {keyword_of(child) or index: child for index, child in enumerate(node.children)}
