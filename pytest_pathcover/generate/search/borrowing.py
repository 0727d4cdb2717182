"""Start from the project's tests: their calls are seeds, and their objects serve other calls.

Scripts are rehearsed only when the search turns to a function that they come close to, a few each
round and the closest first. So a large suite costs no more than the gaps that it leaves.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partial
from typing import NamedTuple

from ..inputs.builder import Builder
from ..inputs.catalog import Entry, Parameter
from ..protocol.scripts import Script
from ..sandbox.runner import Runner
from ..terms.nodes import (
    SCALARS,
    Call,
    Invocation,
    Keyword,
    Local,
    Program,
    Term,
    bare,
    rewrapped,
)
from ..terms.programs import words_in
from .examples import Capture, learn
from .inner_calls import InnerCalls
from .rehearsal import Rehearsal
from .trials import Trials

#: Runs through a private function's callers before it is called directly. With the set-up of a
#: test, a run takes so long that a function may get few more than these.
PRIVATE_AFTER = 20
#: For one round: the scripts that are rehearsed, and the seeds that are cut.
_SCRIPTS, _SEEDS = 2, 4
#: Runs spent on finding the statements that a seed can do without.
_CUTS = 10
#: Seconds until the watchdog ends the process, for one of those runs.
_WATCHDOG = 10
#: The objects that are kept for one class or one name.
_MAX_PROPS = 60
#: How often a new call borrows from a test, where it can.
_BORROW = 0.6
#: How often a parameter gets an object of the test that suits it, and how often a borrowed call
#: comes after all that the test had done and not just after the making of its objects.
_SAME_OBJECT, _WHOLE_SCENE = 0.85, 0.5
#: Providers make plain data, and a mock that was made for one purpose serves no other.
_NOT_POOLED = ("builtins", "unittest.mock")


class _Place(NamedTuple):
    """A step of a rehearsed script."""

    rehearsal: Rehearsal
    step: int


class Borrower:
    def __init__(self, runner: Runner, builder: Builder, trials: Trials) -> None:
        self._runner, self._builder, self._trials = runner, builder, trials
        self._catalog, self._random = builder.catalog, builder.random
        self._capture = Capture(builder.catalog, keeps_inner=True)
        #: By goal, with the closest last. Those that are near to none are the factories.
        self._waiting: defaultdict[int, list[Script]] = defaultdict(list)
        self._factories: list[Script] = []
        self._rehearsed: set[str] = set()
        self._hanging: set[object] = set()
        self._seeded: set[int] = set()
        #: By goal and own mask, the best step that took that path and is not yet a seed.
        self._paths: defaultdict[int, dict[int, _Place]] = defaultdict(dict)
        #: The paths that have been. That the search took one by chance is no reason to skip it.
        self._sown: set[tuple[int, int]] = set()
        self._inner = InnerCalls(builder)
        self._ways = cache(self._catalog.ways_to)
        #: Where objects are made, by each of their classes and by the names that they go by.
        self._props: defaultdict[type | str, list[_Place]] = defaultdict(list)

    def has_seeded(self, goal: int) -> bool:
        return goal in self._seeded

    def add(self, scripts: Iterable[Script]) -> None:
        turns = []
        for script in scripts:
            turns += [(turn, goal, script) for goal, turn in script.near]
            self._factories += [] if script.near else [script]
        for _, goal, script in sorted(turns, key=lambda turn: -turn[0]):
            self._waiting[goal].append(script)

    def sow(self, goal: int) -> None:
        """Give the goal a few more seeds from the tests that come closest to its gaps."""
        corpus, waiting = self._trials.corpora[goal], self._waiting.get(goal, [])
        if not corpus.missing:
            return
        while self._factories:
            self._rehearse(self._factories.pop())
        for _ in range(min(_SCRIPTS, len(waiting))):
            self._rehearse(waiting.pop())
        self._call_directly(goal)
        paths = self._paths.get(goal, {})
        for _ in range(min(_SEEDS, len(paths))):
            news = {own: (own & ~corpus.reached).bit_count() for own in paths}
            own = min(paths, key=lambda own: (-news[own], self._remoteness(paths[own], goal)))
            place = paths.pop(own)
            self._sown.add((goal, own))
            is_wanted = corpus.is_new_path(own) or goal not in self._seeded
            if is_wanted and (program := self._cut(place, goal, own)):
                self._trials.attempt(program, corpus)
                self._seeded.add(goal)
                self._builder.pools.remember(self._builder.pools.from_tests, program)

    def _remoteness(self, place: _Place, goal: int) -> tuple[bool, int]:
        """A call of the function itself is the best seed, and else one with little before it."""
        term = place.rehearsal.played[place.step].term
        entry = self._catalog.entry_of(term) if isinstance(term, Invocation) else None
        return entry is None or goal not in entry.goals, place.step

    def _call_directly(self, goal: int) -> None:
        """Repeat the project's own calls: of the function, and of its nearest callers."""
        corpus = self._trials.corpora[goal]
        for entry in [*self._catalog.of_goal.get(goal, ()), *self._ways(goal)]:
            if entry.goals and (corpus.runs >= PRIVATE_AFTER or not entry.is_private):
                for program in self._inner.take(entry.goals[0]):
                    self._runner.limits.watch(_WATCHDOG)
                    self._trials.attempt(program, corpus)

    def _rehearse(self, script: Script) -> None:
        if script.test in self._rehearsed:
            return
        self._rehearsed.add(script.test)
        self._builder.has_suite = True
        rehearsal = Rehearsal(script, self._runner, self._catalog, self._capture, self._hanging)
        learn(examples := self._capture.take(), self._builder)
        self._inner.add(rehearsal, examples.programs)
        for index, played in rehearsal.played.items():
            place = _Place(rehearsal, index)
            for goal, own in self._runner.loader.split(played.hits):
                corpus, paths = self._trials.corpora[goal], self._paths[goal]
                if corpus.missing and (goal, own) not in self._sown:
                    rivals = paths.get(own, place), place
                    paths[own] = min(rivals, key=partial(self._remoteness, goal=goal))
            self._note_object(place)
            self._note_arguments(place)

    def _note_object(self, place: _Place) -> None:
        played = place.rehearsal.played[place.step]
        if played.kind is None or played.kind in SCALARS:
            return
        self._note_prop(place.rehearsal.steps[place.step].name, place)
        for base in played.kind.__mro__[:-1]:
            self._note_prop(base, place)
        if played.maker is not None and played.kind.__module__ not in _NOT_POOLED:
            own = (kind for kind in played.kind.__mro__ if kind in self._catalog.classes)
            self._builder.pools.note_object(played.maker, next(own, played.kind))

    def _note_arguments(self, place: _Place) -> None:
        """An object also goes by the name of each parameter that it is passed for."""
        term = place.rehearsal.played[place.step].term
        if not isinstance(term, Invocation) or not (entry := self._catalog.entry_of(term)):
            return
        for index, child in enumerate(term.children):
            if isinstance(value := bare(child), Local) and (given := entry.parameter(term, index)):
                self._note_prop(given.name, place._replace(step=int(value.name)))

    def _note_prop(self, key: type | str, place: _Place) -> None:
        places = self._props[key]
        if len(places) < _MAX_PROPS:
            places.append(place)
        else:
            places[self._random.randrange(_MAX_PROPS)] = place

    def _cut(self, place: _Place, goal: int, own: int) -> Program | None:
        """The step's call, after few enough of the earlier steps that it still takes this path."""
        rehearsal, corpus = place.rehearsal, self._trials.corpora[goal]
        if (found := rehearsal.main_call(place.step)) is None:
            return None
        main, at = found

        def holds(steps: Iterable[int]) -> bool:
            self._runner.limits.watch(_WATCHDOG)
            self._runner.restore()
            return corpus.goal.own(self._runner.run(rehearsal.program(main, steps)).hits) == own

        needed = rehearsal.essentials(main, at)
        spare = [index for index in rehearsal.effects(at) if index not in needed]
        if not spare or holds(needed):
            return rehearsal.program(main, needed)
        for index in spare[: -_CUTS - 1 : -1] if len(spare) > 1 else ():
            rest = [other for other in spare if other != index]
            if index in rehearsal.with_inputs(rest) or holds([*needed, *rest]):
                spare = rest
        return rehearsal.program(main, [*needed, *spare])

    def call(self, entry: Entry) -> Program | None:
        """Now and then a new call, on and with the objects of a test that has suitable ones."""
        if not self._props:
            return None
        random = self._random
        owner = None if entry.kind is Call else entry.owner
        receivers = self._props.get(owner, []) if owner else []
        suitable = [places for p in entry.parameters if (places := self._suiting(p))]
        if not (receivers or suitable) or random.random() > _BORROW:
            return None
        rehearsal, first = random.choice(receivers or random.choice(suitable))
        at = random.randint(first + 1, len(rehearsal.steps))
        self._builder.scalars.set_up = words_in(*(step.term for step in rehearsal.steps[:at]))
        main = self._builder.call(entry, 0, rehearsal.value_of(first) if receivers else None)
        self._builder.scalars.set_up = []
        for parameter in entry.parameters:
            options = [p.step for p in self._suiting(parameter) if p.rehearsal is rehearsal]
            if options and random.random() < _SAME_OBJECT:
                chosen = random.choice(options)
                main = _passing(main, entry, parameter, rehearsal.value_of(chosen))
                at = max(at, chosen + 1)
        steps = rehearsal.essentials(main, at)
        if random.random() < _WHOLE_SCENE:
            steps.update(rehearsal.effects(at))
        return rehearsal.program(main, steps)

    def _suiting(self, parameter: Parameter) -> list[_Place]:
        if parameter.is_variadic:
            return []
        shapes = [parameter.declared, *parameter.declared.parts]
        kinds = [kind for shape in shapes if (kind := getattr(shape, "wanted_class", None))]
        return [place for key in (parameter.name, *kinds) for place in self._props.get(key, ())]


def _passing(main: Invocation, entry: Entry, parameter: Parameter, value: Term) -> Invocation:
    for index, child in enumerate(main.children):
        if entry.parameter(main, index) is parameter:
            return main.with_child(index, rewrapped(child, value))
    return main.having(*main.children, Keyword(parameter.name, value))
