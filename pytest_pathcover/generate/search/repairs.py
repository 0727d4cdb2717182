"""Get past a crash, by changing what the failing statement names or last looked at.

An application's function checks and uses many things before its first interesting decision. Mended
one at a time, they are all passed in a few runs. Arrangers mend what they understand exactly; this
is for the rest, and only guesses.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable

from ..inputs.builder import Builder
from ..inputs.callers import steps_of
from ..sandbox.runner import Ending, Run
from ..terms.nodes import ListOf, Program, SetOf, TupleOf
from ..terms.trees import replace_at, walk
from .corpus import Corpus, Hint
from .focus import Focus
from .hints import MISSING_ATTRIBUTE, Hints

#: Repairs at one place, with no new edge reached, after which they become ever rarer.
_EAGER = 12
#: How often a run is repaired that has not even entered a function which others have.
_DETOUR = 0.3
#: How often a key that was not found is put into one of the program's containers.
_SUPPLY = 0.5
#: How often a missing attribute is supplied, and how often the last comparison is turned. That is
#: the other way round for a missing key, and in a helper, whose statements are not read.
_GIVE_ATTRIBUTE, _LAST_HINT = 0.6, 0.3


class Repairs:
    def __init__(
        self, builder: Builder, focus: Focus, hints: Hints, trace: Callable[[Program], list[Hint]]
    ) -> None:
        self._random, self._loader = builder.random, builder.catalog.loader
        self._focus, self._hints, self._trace = focus, hints, trace
        #: By what the goal had reached, and where the run failed.
        self._tries: Counter[object] = Counter()

    def is_due(self, run: Run, corpus: Corpus) -> bool:
        """Did it fail by accident or in a helper, at a place where repairs have not proved idle?"""
        (path, line), graph = run.site, corpus.goal.graph
        if not corpus.missing or not path:
            return False
        is_in_file = self._loader.paths[path] is self._loader.job.files[corpus.goal.file]
        if run.ending is Ending.RAISED and is_in_file and graph.line <= line <= graph.end_line:
            return False  # that is one of the ways through it
        if corpus.reached and not corpus.goal.own(run.hits) and self._random.random() > _DETOUR:
            return False
        key = (
            corpus.goal.offset,
            corpus.reached,
            corpus.archive.taken,
            len(corpus.points_met),
            run.site,
        )
        is_due = self._random.random() * self._tries[key] ** 2 < _EAGER**2
        self._tries[key] += 1
        return is_due

    def repaired(self, program: Program, error: BaseException) -> Program | None:
        """This may run user code and raise."""
        random = self._random
        is_lack = isinstance(error, AttributeError) and error.name
        if is_lack and random.random() < _GIVE_ATTRIBUTE:
            assert isinstance(error, AttributeError)
            if given := self._hints.apply(program, MISSING_ATTRIBUTE, (error.obj, error.name)):
                return given
        key = next(iter(error.args), None) if isinstance(error, KeyError) else None
        if type(key) is str and random.random() < _SUPPLY and (given := self._with(key, program)):
            return given
        steps = [s for s in steps_of(error) if s.frame.f_code.co_filename in self._loader.paths]
        places = [
            (goal, step.line)
            for step in steps
            if (goal := self._loader.goal_of(step.frame.f_code)) is not None
        ]
        is_compared = key is not None or self._loader.goal_of(steps[-1].frame.f_code) is None
        if places and random.random() >= (1 - _LAST_HINT if is_compared else _LAST_HINT):
            goal, line = random.choice([places[-1], *places])
            if changed := self._focus.change_statement(program, goal, line):
                return changed
        if hints := self._trace(program)[-2:]:
            return self._hints.apply(program, *random.choice(hints)[1:])
        return None

    def _with(self, key: str, program: Program) -> Program | None:
        """Where one argument names what another must hold."""
        parts = list(walk(program))
        holders = [(p, t) for p, t in parts if isinstance(t, ListOf | SetOf | TupleOf)]
        if not holders or not any(type(term) is str and term == key for _, term in parts):
            return None
        lacking = [(place, term) for place, term in holders if key not in term.children]
        place, holder = self._random.choice(lacking or holders)
        return replace_at(program, place, holder.having(*holder.children, key))
