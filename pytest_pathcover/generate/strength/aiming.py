"""The next input to try against one survivor.

It starts from a program that runs the mutated statement. The search's hints then put the operands
of a comparison on its boundary, or give a text what the statement's pattern looks for.
"""

from __future__ import annotations

import ast
import sys
import time
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec
from itertools import islice
from typing import Any

from ..assertions.mentions import mentions_in
from ..inputs import regexes
from ..inputs.builder import Builder
from ..inputs.shapes import ANY
from ..inputs.vocabulary import Vocabulary
from ..sandbox.rewriter import span_of
from ..sandbox.runner import Ending, Runner
from ..sandbox.spy import Spy
from ..search.corpus import Seed
from ..search.hints import Hints
from ..search.mutation import Mutator
from ..terms.nodes import (
    Attribute,
    Call,
    Display,
    Keyword,
    ListOf,
    Method,
    OnReceiver,
    Program,
    Then,
    TupleOf,
    bare,
    main_call,
    rewrapped,
    with_main_call,
)
from ..terms.programs import calls_within
from ..terms.trees import replace_at, walk
from .rebuilding import differences
from .survivors import Survivor

#: Bounds on one roll: a call of the set-up alone, a new call, a hint, a hint and a change, a
#: crossing, a later call that may show what this one did, or one part made like another. The rest
#: are changed.
_CUT, _NEW, _HINT, _HINT_AND_MUTATE, _CROSS, _FOLLOW_UP, _ECHO = (
    0.04,
    0.12,
    0.32,
    0.4,
    0.47,
    0.5,
    0.62,
)
#: How often a later call is made where the mutant is known to leave an unseen difference.
_FOLLOW_UNSEEN = 0.5
#: How often a hint is of the mutated statement itself, and not of any other that the seed ran.
_OWN_HINT = 0.65
#: How often new words and numbers come from that statement, and not from its whole function.
_OWN_WORDS = 0.4
#: How often one of those is then simply put in, and how often it is a match of a pattern.
_PLANT, _MATCH = 0.4, 0.8
#: How often a copied text has two neighbours exchanged, and how often another copy is changed.
_TRANSPOSE, _NEAR_COPY = 0.25, 0.7
#: How often a wrong index is looked for with longer sequences, and the items that they then have:
#: three tell the first, the second and the last apart.
_LENGTHEN, _ITEMS = 0.3, 3
#: How often a later call is of a member that reads what the statement sets, if there is one.
_READER = 0.8
#: Inputs that a function gets before any random one.
_OPENINGS = 8

_Hint = tuple[int, str, tuple[Any, ...]]


class Aimer:
    def __init__(self, runner: Runner, spy: Spy, builder: Builder) -> None:
        self._runner, self._spy, self._builder = runner, spy, builder
        self._catalog, self._random = builder.catalog, builder.random
        self._mutator, self._hints = Mutator(builder), Hints(builder)
        self._asked: set[ast.Compare] = set()
        self._words: dict[Survivor, Vocabulary] = {}
        self._is_of_an_index = cache(lambda survivor: survivor.mutant.is_of_an_index)

    def propose(self, survivor: Survivor) -> Program:
        random, mutator = self._random, self._mutator
        is_own = bool(survivor.swap.tables) or random.random() < _OWN_WORDS
        words = self._clues(survivor) if is_own else self._catalog.words(survivor.id.goal)
        self._builder.scalars.near = words
        seed, is_unseen = survivor.pick(random)
        roll = random.random()
        program: Program | None = None
        if (is_unseen and random.random() < _FOLLOW_UNSEEN) or _CROSS <= roll < _FOLLOW_UP:
            program = self._followed_up(seed.program, survivor)
        elif self._is_of_an_index(survivor) and random.random() < _LENGTHEN:
            program = self._lengthened(seed.program)
        elif is_own and random.random() < _PLANT:
            program = self._planted(seed.program, words)
        elif roll < _CUT and (within := list(calls_within(seed.program))):
            program = random.choice(within)
        elif roll < _NEW:
            program = self._fresh(seed.program)
        elif roll < _HINT_AND_MUTATE:
            program = self._hinted(seed, survivor)
            program = mutator.mutate(program) if program and roll >= _HINT else program
        elif roll < _CROSS:
            program = mutator.cross(seed.program, random.choice(survivor.seeds).program)
        elif roll < _ECHO:
            program = self._echoed(seed.program)
        return program or mutator.mutate(seed.program)

    def openings(self, survivors: Iterable[Survivor]) -> Iterator[Program]:
        """Each switch of their tests turned alone. Chance is too slow for a slow function."""
        tests = {id(seed.program): seed.program for s in survivors for seed in s.seeds[:1]}
        turned = (other for program in tests.values() for other in self._switched(program))
        return islice(turned, _OPENINGS)

    def _switched(self, program: Program) -> Iterator[Program]:
        for place, call in walk(program):
            if not isinstance(call, Call | Method) or not (entry := self._catalog.entry_of(call)):
                continue
            given = [entry.parameter(call, index) for index in range(len(call.children))]
            for index, child in enumerate(call.children):
                if type(value := bare(child)) is bool:
                    other = call.with_child(index, rewrapped(child, not value))
                    yield replace_at(program, place, other)
            for option in entry.parameters:
                is_switch = type(option.default) is bool and option not in given
                if is_switch and option.kind is not option.kind.POSITIONAL_ONLY:
                    other = call.having(*call.children, Keyword(option.name, not option.default))
                    yield replace_at(program, place, other)

    def solved(self, survivors: Iterable[Survivor], deadline: float) -> Iterator[Program]:
        """z3's inputs for the boundaries that these have moved, each boundary once."""
        for survivor in survivors if find_spec("z3") else ():
            comparison, seed = survivor.mutant.comparison, survivor.nearest_miss
            if (
                comparison
                and seed
                and comparison not in self._asked
                and time.monotonic() < deadline
            ):
                from ..solver.paths import solve_boundary

                self._asked.add(comparison)
                goal, main = survivor.id.goal, main_call(seed.program)
                for found in solve_boundary(
                    self._catalog, goal, span_of(comparison), main, deadline
                ):
                    yield with_main_call(seed.program, main_call(found))

    def trace(self, program: Program) -> list[_Hint]:
        """All that the program compares: a point, its action and the operands."""
        spy, watched = self._spy, list(self._spy.watched)
        spy.watch(None)
        trace = spy.trace = {}
        run = self._runner.run(program)
        spy.trace = None
        spy.watched[: len(watched)] = watched  # a late import may have added points
        if run.ending is Ending.STOPPED:
            return []
        return [(p, spy.points[p].action, seen) for p, every in trace.items() for seen in every]

    def _clues(self, survivor: Survivor) -> Vocabulary:
        """What the mutant changes in the module's tables, or else what its statement mentions."""
        if survivor not in self._words:
            words, swap = Vocabulary(self._catalog.expresser), survivor.swap
            for name, table in swap.tables.items():
                words.add(list(differences(swap.names[name], table)))
            if not swap.tables:
                words.read(survivor.mutant.statement, self._catalog.names(survivor.id.goal))
            self._words[survivor] = words
        return self._words[survivor]

    def _planted(self, program: Program, words: Vocabulary) -> Program | None:
        """One of the program's texts or numbers gives way to one of these, or gets it added."""
        random = self._random
        places = [(place, term) for place, term in walk(program) if type(term) in (str, int, float)]
        if not places:
            return None
        place, old = random.choice(places)
        if not isinstance(old, str):
            near = [n + random.choice((0, 0, 1, -1)) for n in words.numbers if type(n) is type(old)]
            return replace_at(program, place, random.choice(near)) if near else None
        pieces = self._pieces(words)
        if not pieces:
            return None
        new = random.choice(pieces)
        cut = random.randint(0, len(old))
        options = [new, new, old + new, new + old, old[:cut] + new + old[cut:]]
        rivals = [word for word in words.strings if word and word in old and word != new]
        options += [old.replace(max(rivals, key=len), new, 1)] * 3 if rivals else []
        return replace_at(program, place, random.choice(options))

    def _pieces(self, words: Vocabulary) -> list[str]:
        """Matches of a pattern for choice, else the strings, or characters with a number's code."""
        random = self._random
        if words.patterns and (not words.strings or random.random() < _MATCH):
            return [regexes.sample(*random.choice(words.patterns), random)]
        codes = (n + random.choice((0, 1, -1)) for n in words.numbers if type(n) is int)
        characters = (chr(code) for code in codes if ord(" ") < code <= sys.maxunicode)
        return [*words.strings, *(c for c in characters if unicodedata.category(c) != "Cs")]

    def _echoed(self, program: Program) -> Program | None:
        """One part becomes a copy of another, or nearly. What compares two values turns on that."""
        random, alike = self._random, defaultdict(list)
        for place, term in walk(main_call(program)):
            if place and (type(term) in (str, int, float) or isinstance(term, Call | Display)):
                alike[term.ref if isinstance(term, Call) else type(term)].append((place, term))
        groups = [group for group in alike.values() if len(group) > 1]
        if not groups:
            return None
        (place, _), (_, model) = random.sample(random.choice(groups), 2)
        if isinstance(model, str) and len(model) > 1 and random.random() < _TRANSPOSE:
            cut = random.randrange(len(model) - 1)
            model = model[:cut] + model[cut + 1] + model[cut] + model[cut + 2 :]
        elif random.random() < _NEAR_COPY:
            model = self._builder.vary(model, ANY, 1)
        return with_main_call(program, replace_at(main_call(program), place, model))

    def _lengthened(self, program: Program) -> Program | None:
        """Short lists and tuples get further items, each a variation of their last."""
        short = [
            (place, term)
            for place, term in walk(program)
            if isinstance(term, ListOf | TupleOf) and 0 < len(term.children) < _ITEMS
        ]
        chosen = short if self._random.random() < 0.5 else self._random.sample(short, bool(short))
        for place, term in reversed(chosen):  # an inner one first, while its place still holds
            last, missing = term.children[-1], _ITEMS - len(term.children)
            more = [self._builder.vary(last, ANY, 1) for _ in range(missing)]
            program = replace_at(program, place, term.having(*term.children, *more))
        return program if chosen else None

    def _fresh(self, like: Program) -> Program | None:
        """Another call of the same function, after the same set-up."""
        entry = self._catalog.entry_of(main_call(like))
        if entry is None or not (entry.kind is Call or entry.owner or entry.makers):
            return None
        return with_main_call(like, self._builder.call(entry))

    def _followed_up(self, program: Program, survivor: Survivor) -> Program | None:
        """A public member is called on the object that the program has made or changed."""
        main = main_call(program)
        entry = self._catalog.entry_of(main)
        if entry is None or entry.owner is None or isinstance(main, Attribute):
            return None
        members = self._catalog.members(entry.owner)
        public = [m for m in members if m.kind in (Method, Attribute) and not m.is_private]
        if not public:
            return None
        stored = mentions_in([survivor.mutant.statement]).changed
        definition = self._runner.loader.definition
        readers = [m for m in public if stored & mentions_in(map(definition, m.goals)).attributes]
        public = readers if readers and self._random.random() < _READER else public
        receiver = Then((main,)) if isinstance(main, OnReceiver) else main
        return with_main_call(program, self._builder.call(self._random.choice(public), 0, receiver))

    def _hinted(self, seed: Seed, survivor: Survivor) -> Program | None:
        if seed.hints is None:
            seed.hints = self.trace(seed.program)
        options = seed.hints
        if self._random.random() < _OWN_HINT:
            own = [hint for hint in options if hint[0] in survivor.points]
            options = own or [h for h in options if self._is_in(h[0], survivor)] or options
        if not options:
            return None
        _, action, operands = self._random.choice(options)
        hinted: Program | None = self._runner.attempt(
            lambda: self._hints.apply(seed.program, action, operands)
        )
        return hinted

    def _is_in(self, point: int, survivor: Survivor) -> bool:
        loader, statement = self._runner.loader, survivor.mutant.statement
        path, (line, *_), _ = self._spy.points[point]
        file = loader.job.files[loader.job.goals[survivor.id.goal].file]
        return (
            statement.lineno <= line <= (statement.end_lineno or 0) and loader.paths[path] is file
        )
