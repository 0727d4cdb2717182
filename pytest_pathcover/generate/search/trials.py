"""Run programs, and keep what is new about each run."""

from __future__ import annotations

from types import FunctionType
from typing import Any

from ..inputs.builder import Builder
from ..inputs.shapes import shape_like
from ..protocol.cases import Finish
from ..protocol.messages import Candidate, Obstacle, Send
from ..sandbox.runner import Ending, Run, Runner
from ..terms.doors import behind
from ..terms.nodes import (
    After,
    Assign,
    Invocation,
    It,
    Keyword,
    ListOf,
    Method,
    Node,
    OnReceiver,
    Program,
    Term,
    Then,
    TupleOf,
    bare,
    call,
    keyword_of,
    last_name,
    main_call,
    preludes,
)
from ..terms.operators import FUNCTIONS, IN_PLACE
from ..terms.parts import parts_of, public_fields
from ..terms.programs import calls_within
from ..terms.stand_ins import Callee, StandIn, is_record
from ..terms.trees import contains
from ..terms.weights import weight
from .accidents import Accidents
from .corpus import Corpus, Seed
from .ranking import Ranking, is_ill_typed
from .suspects import Suspects

#: Nobody would read a heavier program, and it slows each change made to it.
_MAX_WEIGHT = 1500
#: Likewise for the attributes and results of stand-ins, each of which takes a line or so.
_MAX_ANSWERS = 32
#: Calls from preludes that get a run of their own after one round.
_PENDING = 30
#: Weight added for a result that shows little, or an exception where a result would do.
_BLANK = 30
#: Heavier calls are not kept as ways to make an object, or to change one: each use repeats them.
_MAX_MAKER, _MAX_STEP = 400, 200
#: The share of unremarkable successes whose arguments and results are kept too, for variety.
_SAMPLED = 0.2
#: Bounds the memory for kinds of run. Forgetting one costs only a second look.
_MAX_REMEMBERED = 300_000


class Trials:
    def __init__(self, runner: Runner, builder: Builder, send: Send) -> None:
        self._runner, self._builder, self._send = runner, builder, send
        self._catalog, self._loader = builder.catalog, runner.loader
        self._ranking = Ranking(builder.catalog, builder.pools.built)
        self._accidents = Accidents(runner)
        self._suspects = Suspects(runner, builder.catalog, self._ranking, send)
        self.corpora = [Corpus(goal) for goal in runner.loader.job.goals]
        #: Calls that were seen to change global variables.
        self.setters: list[Invocation] = []
        #: Whether to undo such changes after every run, which is slow.
        self.careful = False
        #: Missing edges for which a candidate has been found, in all functions.
        self.edges_taken = 0
        for goal, own in self._loader.split(self._loader.at_import):
            if all(entry.is_private for entry in self._catalog.of_goal.get(goal, ())):
                self.corpora[goal].at_import = own
        self._classes = set(self._catalog.classes)
        self._seen: set[int] = set()
        self._in_preludes = self._in_successes = 0
        #: Calls that hit something new on the way to another, and deserve a run of their own.
        self._pending: list[Program] = []
        self._obstructed: dict[int, int] = {}
        self._sites: set[tuple[str, int]] = set()
        self._accepted: set[object] = set()

    def attempt_pending(self) -> None:
        pending, self._pending = self._pending, []
        for program in pending[:_PENDING]:
            self.attempt(program)

    def attempt(self, program: Program, aim: Corpus | None = None) -> Run:
        run = self._runner.run(program)
        if run.ending is Ending.UNANSWERED:
            return run
        main = main_call(program)
        outline = main.ref, *map(_outline, main.children)
        if run.prelude & ~self._in_preludes:
            self._in_preludes |= run.prelude
            if not isinstance(program, After) or self._takes_missing(run.prelude):
                self._pending += calls_within(program)
        key = hash((_prelude_kinds(program), run.hits, run.ending, run.is_blank, run.site, outline))
        # The same path may yet be taken by a better kind of program.
        is_wanted = (
            aim is not None and aim.runs % 3 == 0 and aim.goal.own(run.hits) & aim.poorly_taken
        )
        if key not in self._seen or (is_wanted and run.is_usable):
            if len(self._seen) > _MAX_REMEMBERED:
                self._seen.clear()
            self._seen.add(key)
            self._learn(program, run, outline, aim)
        elif self.careful:
            self._runner.restore()
        return run

    def _takes_missing(self, hits: int) -> bool:
        return any(own & self.corpora[goal].missing for goal, own in self._loader.split(hits))

    def _learn(self, program: Program, run: Run, outline: object, aim: Corpus | None) -> None:
        if _count_answers(program) > _MAX_ANSWERS:
            program = self._runner.stage.pruned(program)
        size, parts = weight(program), list(self._loader.split(run.hits))
        is_overgrown = _count_answers(program) > _MAX_ANSWERS
        if is_overgrown and run.is_usable:
            self._note_obstacle(parts, "needs more stand-ins than a readable test can hold")
        if is_overgrown or size > _MAX_WEIGHT:
            self._runner.restore()
            return
        is_news = any(own & ~self.corpora[goal].reached for goal, own in parts)
        offers = self._offers(program, run, parts, size)
        if (is_news or offers or self.careful) and self._runner.restore():
            # What it did may have been owed to an earlier call, so see it again from the start.
            run = self._runner.run(program)
            if self._runner.restore() and run.ending is Ending.RETURNED:
                self._builder.pools.remember(self.setters, main_call(program))
            parts = list(self._loader.split(run.hits))
            offers = self._offers(program, run, parts, size)
        if offers and (accident := self._accidents.behind(program, run, offers[0].rank)):
            self._note_obstacle(parts, accident)
            offers = []
        for candidate in offers:
            self._keep(candidate)
        if run.ending is Ending.STOPPED:
            self._note_obstacle(parts, run.obstacle)
        elif run.ending is Ending.CRASHED:
            self._note_crash(program, run, parts, outline)
        if run.ending is Ending.STOPPED and not is_news:
            return
        if is_news and run.call is not None:
            self._builder.pools.note_objects_in(program)
            if run.ending is not Ending.STOPPED and not run.slow_at and size < _MAX_MAKER:
                self._note_receiver(program, run)
        if run.call is None and (isinstance(program, After) or self._builder.has_suite):
            if is_news:  # some statement before the call did that, and the rest would be in the way
                self._pending += calls_within(program)
            return
        seed = Seed(program, size, (run.hits | run.prelude).bit_count(), bool(run.slow_at))
        is_new_site = run.site not in self._sites  # progress in code that has no probes
        self._sites.add(run.site)
        for goal, own in parts:
            corpus = self.corpora[goal]
            if corpus.goal.wanted and (corpus.is_new_path(own) or corpus is aim or is_new_site):
                corpus.add(seed, own, self._builder.random)
            corpus.reached |= 0 if corpus.goal.wanted else own
        if run.ending is Ending.RETURNED:
            self._accepted.add(outline)
            is_new_success = bool(run.hits & ~self._in_successes)
            self._in_successes |= run.hits
            if is_new_success or offers or self._builder.random.random() < _SAMPLED:
                self._runner.attempt(lambda: self._harvest(program, run, is_new_success))

    def _note_receiver(self, program: Program, run: Run) -> None:
        if run.call and isinstance(main := main_call(program), OnReceiver):
            pools = self._builder.pools
            kind = pools.class_built_by(main.receiver) or type(run.call.arguments[0])
            if kind in self._classes and not behind(main.ref):
                pools.remember(pools.method_calls[kind], program)

    def _offers(
        self, program: Program, run: Run, parts: list[tuple[int, int]], size: int
    ) -> list[Candidate]:
        offers, rank = [], None
        size += _BLANK * (run.is_blank or run.error is not None)
        for goal, own in parts if run.is_usable else ():
            corpus = self.corpora[goal]
            takes = own & corpus.goal.wanted & ~corpus.at_import
            if takes and not own & corpus.proved and corpus.archive.wants(takes, 0, size):
                rank = self._ranking.of_program(program, run) if rank is None else rank
                direct = self._ranking.is_direct(program, goal)
                full = rank if direct else rank + self._ranking.detour(goal)
                if corpus.archive.wants(takes, full, size):
                    offers.append(Candidate(goal, takes, full, size, program, direct))
        return offers

    def _keep(self, candidate: Candidate) -> None:
        corpus = self.corpora[candidate.goal]
        archive = corpus.archive
        is_better = candidate.takes & ~archive.taken_at(candidate.rank)
        calls = 0 if corpus.missing else len(archive.cover())
        self.edges_taken += (candidate.takes & ~archive.taken).bit_count()
        archive.add(candidate)
        if is_better or (calls and len(archive.cover()) < calls):
            corpus.progress()
        self._send(candidate)

    def _note_obstacle(self, parts: list[tuple[int, int]], reason: str) -> None:
        for goal, own in parts:
            takes = own & self.corpora[goal].missing & ~self._obstructed.get(goal, 0)
            if takes:
                self._obstructed[goal] = self._obstructed.get(goal, 0) | takes
                self._send(Obstacle(goal, takes, reason))

    def _note_crash(
        self, program: Program, run: Run, parts: list[tuple[int, int]], outline: object
    ) -> None:
        has_worked = outline in self._accepted
        if parts and self._suspects.examine(program, run, has_worked):
            self._note_obstacle(parts, f"crashes with {type(run.error).__name__}, a suspected bug")

    def _harvest(self, program: Program, run: Run, is_news: bool) -> None:
        """Keep the arguments of a call that went well, and the objects in its result."""
        builder = self._builder
        if isinstance(program, After) or is_ill_typed(self._ranking.of_program(program, run)):
            return
        entry = self._catalog.entry_of(program)
        for index, child in enumerate(program.children if entry else ()):
            if entry and (parameter := entry.parameter(program, index)):
                value = bare(child)
                if not contains(value, It):
                    builder.pools.remember(parameter.successes, value)
                    if is_news and type(value) is str and len(value) < 80:
                        builder.scalars.accepted.append(value)
                    name = keyword_of(child) or parameter.name
                    builder.pools.remember(builder.pools.by_name[name], value)
        is_usable = run.finish in (Finish.NOTHING, Finish.LIST) and not isinstance(program, Assign)
        is_usable = is_usable and last_name(program.ref) not in (*IN_PLACE, "__getattr__")
        if _is_special(program) and last_name(program.ref) not in FUNCTIONS:
            return
        if is_usable and weight(program) < _MAX_MAKER:
            whole = call("builtins", "list", program) if run.finish is Finish.LIST else program
            self._explore(whole, run.value)
        receiver = type(run.call.arguments[0]) if run.call and isinstance(program, Method) else None
        if receiver in self._classes and run.value is None and weight(program) < _MAX_STEP:
            builder.pools.note_object(Then((program,)), receiver)

    def _explore(self, program: Invocation, result: Any) -> None:
        builder = self._builder
        for term, value in parts_of(program, result, self._classes):
            kind = type(value)
            if kind is str and 0 < len(value) < 100:
                builder.pools.remember(builder.scalars.seen, value)
            elif kind is bytes and len(value) < 100:
                builder.pools.remember(builder.pools.returned_bytes, value)
            elif kind is FunctionType:
                self._catalog.add_closure(value, term)
            elif kind in self._classes:
                builder.pools.note_object(term, kind)
                if kind not in self._catalog.fields:
                    fields = public_fields(value).items()
                    self._catalog.fields[kind] = {name: shape_like(v) for name, v in fields}


def _count_answers(term: Term) -> float:
    """A field of a plain namespace, such as parsed options, is half as much to read."""
    if not isinstance(term, Node):
        return 0
    given = term.members.values() if isinstance(term, StandIn) else ()
    own = sum(not isinstance(value, Callee) for value in given) / (1 + is_record(term))
    return own + sum(map(_count_answers, term.children))


def _is_special(program: Program) -> bool:
    name = last_name(main_call(program).ref)
    return name.startswith("__") and name != "__call__"


def _outline(term: Term) -> object:
    """The type of an argument, roughly."""
    if not isinstance(term, Node):
        return type(term)
    if isinstance(term, Invocation):
        return term.ref
    if isinstance(term, Keyword):
        return term.name, _outline(term.value)
    if type(term) in (ListOf, TupleOf):
        return type(term), frozenset(map(type, term.children))
    return type(term)


def _prelude_kinds(program: Program) -> tuple[type, ...]:
    return tuple(map(type, preludes(program)))
