"""Run a program several times, and keep what it did every time.

Whatever a run is seen to consult (the clock, chance, the processors, the time zone) is varied in
further runs. A fact that differs between any two is dropped, except that a test can set the zone.
"""

from __future__ import annotations

import ast
import os
import sys
import threading
import time
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cache, partial
from types import CodeType, FrameType
from typing import Any

from ..inputs.catalog import Catalog
from ..inputs.vocabulary import ARGV_READERS
from ..protocol.cases import (
    Case,
    ClearCache,
    Rebind,
    Refusal,
    Relation,
    Reset,
    SetVariable,
    Weakness,
    common_ground,
    distinct_resets,
    needs_tmp_path,
)
from ..sandbox.clock import SHIFTS, Clock
from ..sandbox.incidents import incidents_in
from ..sandbox.processors import OTHER_COUNTS, Processors
from ..sandbox.runner import Run, Runner
from ..sandbox.state import Change, Slot
from ..sandbox.surroundings import CAN_SET_ZONE, OTHER_ZONES, UTC, ZONE_READERS
from ..terms.evaluation import Prepared
from ..terms.nodes import (
    RESULT,
    After,
    Environ,
    Keyword,
    ListOf,
    Name,
    Program,
    SetOf,
    TimeZone,
    main_call,
    preludes,
    with_main_call,
)
from ..terms.scene import SCENE
from ..terms.trees import contains, walk
from .collaborators import with_names
from .describer import Describer
from .facts import FactFinder
from .installed import WHICH, Lookups
from .resets import Resetter, for_variables
from .set_orders import SetOrders
from .set_up_state import SetUpState, shown_variables
from .signals import Signals
from .time_uses import CALENDAR, may_work_out_a_date
from .versions import Versions

_RANDOM = frozenset({"random", "getrandbits", "urandom"})
#: The functions that turn the system's random bytes into a number, for `secrets.choice` and such.
_FROM_BYTES = frozenset({"SystemRandom.random", "SystemRandom.getrandbits"})
#: Built-in functions whose answers differ between machines, and which we cannot vary.
_MACHINE = frozenset(
    {"uname", "gethostname", "getuid", "geteuid", "getlogin", "getpwuid", "getloadavg", "statvfs"}
)
#: An outcome with a chance of 2% shows in 300 runs all but once in 400 times. A slow call gets as
#: many as fit in the seconds, but never fewer than the least.
_RANDOM_RUNS = 300
_RANDOM_SECONDS = 1.0
_LEAST_RUNS = 30
#: The seconds for a call that only took random bytes. A salt or a token shows in any second run,
#: and the call that hashes a password with it is slow on purpose.
_SECONDS_FOR_BYTES = 0.1
#: Likewise for a call that reads the time but makes no date of it.
_SECONDS_FOR_STOPWATCH, _LEAST_SHIFTS = 0.02, 2
#: Seconds until the watchdog ends the process, for one observation.
_WATCHDOG = 10
#: This many assertions about a result can be taken in at a glance.
_FEW_FACTS = 5


class Observer:
    def __init__(
        self, runner: Runner, catalog: Catalog, clock: Clock, processors: Processors, scratch: str
    ) -> None:
        self._runner, self._catalog = runner, catalog
        self._clock, self._processors = clock, processors
        own = {module.__name__ for module in runner.loader.modules()}
        describer = Describer(catalog.expresser, [scratch, runner.loader.job.root], own)
        self._public_class = describer.public_class
        self._wording, self._signals = describer.wording, Signals(runner.loader.paths)
        self._versions = Versions(own)
        self._finder = FactFinder(runner, catalog, describer)
        self._resetter = Resetter(runner, describer)
        self._drew_random = self._drew_number = self._asked_machine = self._read_path = False
        #: What the quickest observation of the last program took.
        self.seconds = 0.0
        #: The frames of the main call that belong to goals, and all code that its runs ran.
        self._frames: dict[FrameType, int] = {}
        self._codes: dict[int, CodeType] = {}
        self._sets = SetOrders(catalog)
        self._lookups = Lookups(runner.loader.paths)
        #: What the last program's fixtures and preludes had changed, if it can have fixtures.
        self._set_up: SetUpState | None = None
        self._reads_argv = cache(self._mentions_argv)

    def observe(self, program: Program, briefly: bool = False) -> Case | Refusal:
        """Return the case, or why the program cannot be a test. `briefly` runs it just once, to be
        compared with a whole observation."""
        self._clock.was_read = self._clock.gave_date = self._processors.was_read = False
        self._drew_random = self._drew_number = self._asked_machine = self._read_path = False
        self.seconds = _WATCHDOG
        with self._runner.stage.with_mocks():
            self._codes, self._lookups = {}, Lookups(self._runner.loader.paths)
            case = first = self._once(with_names(program, self._catalog), is_first=not briefly)
            if not briefly:
                case = self._at_any_time(self._with_any_programs(case))
                case = self._in_any_zone(self._on_any_processors(case))
            if self._asked_machine and isinstance(case, Case):
                return _only_kinds(case)
            usual = self._usual_facts(first)
        if usual and isinstance(case, Case):
            facts = (
                f._replace(weakness=Weakness.PARTIAL) if repr(f) in usual else f for f in case.facts
            )
            case = case._replace(facts=tuple(facts))
        return case

    def _usual_facts(self, case: Case | Refusal) -> set[str]:
        """Those about a large result that hold without the call's options too, and so would only
        bury what the options do."""
        if isinstance(case, Refusal):
            return set()
        main = main_call(case.program)
        many = {
            repr(f)
            for f in case.facts
            if f.about == "result" and f.subject != RESULT and not f.weakness
        }
        given = [child for child in main.children if not isinstance(child, Keyword)]
        if len(many) <= _FEW_FACTS or len(given) == len(main.children):
            return set()
        plain = self._once(with_main_call(case.program, main.having(*given)))
        usual = many & set(map(repr, plain.facts)) if isinstance(plain, Case) else set()
        return usual if usual < many else set()

    def _once(self, program: Program, is_first: bool = False) -> Case | Refusal:
        """Only the first run has its set-up profiled and its mocks' signatures checked."""
        start = time.monotonic()
        answer = self._observation(program, is_first)
        self.seconds = min(self.seconds, time.monotonic() - start)
        return answer

    def _observation(self, program: Program, is_first: bool) -> Case | Refusal:
        runner, finder, state = self._runner, self._finder, self._runner.state
        runner.limits.watch(_WATCHDOG)
        runner.restore()
        runner.guard.reset()
        finder.aim_at(program)
        before = runner.attempt(partial(finder.facts_before, program), [])
        runner.restore()
        run = self._watched_run(program, is_first)
        warns, warning = self._signals.warning()
        entries, self._frames = Counter(self._frames.values()), {}
        if not run.is_usable:
            return Refusal(run.obstacle or "does not do the same in a fresh process")
        uses_files, variables = runner.guard.used_files, set(runner.guard.variables_read)
        self._read_path = self._read_path or "PATH" in variables
        set_up = self._set_up
        shown = [r for r in shown_variables(state) if not (set_up and set_up.is_untouched(r))]
        facts = runner.attempt(partial(finder.facts, program, run, before, shown, self._signals))
        if facts is None or runner.guard.obstacle:
            return Refusal(
                f"looking at its result {runner.guard.obstacle or 'raises an exception'}"
            )
        message = runner.attempt(partial(finder.message, run), "")
        reserve = runner.attempt(partial(finder.reserve, program, run, entries, facts), [])
        reserve = [] if runner.guard.obstacle else reserve
        # The test's assertions will look at the result too, and its scene undoes its own changes.
        in_scene = set(os.environ) if variables else set()
        runner.end_scene()
        variables -= in_scene - os.environ.keys()  # a fixture has set them, and will in the test
        changed = state.changed()
        variables -= {step.name for step in preludes(program) if isinstance(step, Environ)}
        resets = runner.attempt(partial(self._resets, changed, variables, entries))
        if resets is None:
            return Refusal("the state that it changes cannot be put back")
        return Case(
            program=program,
            parameters=tuple(finder.parameter_names(main_call(program))),
            hits=run.hits,
            prelude=run.prelude,
            finish=run.finish,
            raises=None if run.error is None else self._public_class(type(run.error)),
            message=message,
            facts=tuple(facts),
            reserve=tuple(reserve),
            warns=self._public_class(warns) if warns else None,
            warning=self._wording.gist(warning),
            defaults=finder.defaults(main_call(program)),
            purpose=finder.purpose(main_call(program)),
            resets=resets,
            needs_set_up=bool(resets)
            or any(f.is_autouse and f.is_own for f in SCENE.fixtures.values()),
            uses_files=uses_files or any(map(needs_tmp_path, resets)),
            entries=dict(entries),
            orders_sets=self._sets.may_matter or contains(program, SetOf),
        )

    def _profile(self, frame: FrameType, event: str, called: Any) -> None:
        if event == "call":
            self._codes[id(frame.f_code)] = frame.f_code
            if (goal := self._runner.loader.goal_of(frame.f_code)) is not None:
                self._frames[frame] = goal
        elif event == "return" and frame in self._frames:
            self._sets.note_return(self._frames[frame], frame, called)
        elif event == "return" and frame.f_code is WHICH:
            self._lookups.note_return(frame, called)
        elif event == "return" and frame.f_code.co_name == "version":
            self._versions.note_return(frame, called)
        elif event == "c_call" and called.__name__ == "pop":
            self._sets.note_method(called)
        elif event == "c_call" and called.__name__ in _RANDOM:
            self._drew_random = True
            is_raw = called.__name__ == "urandom" and frame.f_code.co_qualname not in _FROM_BYTES
            self._drew_number = self._drew_number or not is_raw
        elif event == "c_call" and called.__name__ in CALENDAR:
            self._clock.gave_date = True
        elif event == "c_call" and called.__name__ in _MACHINE:
            self._asked_machine = True
        elif event == "c_call" and called is warnings.warn:
            self._signals.note_warn(frame)

    def _mentions_argv(self, goal: int) -> bool:
        nodes = ast.walk(self._runner.loader.definition(goal))
        return any(getattr(node, "attr", "") in ARGV_READERS for node in nodes)

    def _at_any_time(self, case: Case | Refusal) -> Case | Refusal:
        shifts = SHIFTS if self._clock.was_read else (0,)
        cause = "the time" if self._clock.was_read else "earlier calls"
        least, seconds = len(shifts), _SECONDS_FOR_BYTES
        if self._clock.was_read and not (self._drew_random or self._may_use_a_date()):
            least, seconds = _LEAST_SHIFTS, _SECONDS_FOR_STOPWATCH
        if self._drew_random:
            shifts, cause = shifts * (_RANDOM_RUNS // len(shifts)), "random numbers"
        if self._drew_number:
            least, seconds = _LEAST_RUNS, _RANDOM_SECONDS
        deadline = time.monotonic() + seconds
        for count, shift in enumerate(shifts):
            if isinstance(case, Refusal) or (count >= least and time.monotonic() > deadline):
                break
            self._clock.shift = shift
            case = common_ground(case, self._once(case.program), cause)
        self._clock.shift = 0
        return case

    def _may_use_a_date(self) -> bool:
        goal_of = self._runner.loader.goal_of
        uses = (may_work_out_a_date(c, goal_of(c) is not None) for c in self._codes.values())
        return self._clock.gave_date or any(uses)

    def _on_any_processors(self, case: Case | Refusal) -> Case | Refusal:
        for count in OTHER_COUNTS if self._processors.was_read else ():
            if isinstance(case, Case):
                self._processors.count = count
                case = common_ground(case, self._once(case.program), "the machine")
        self._processors.count = None
        return case

    def _with_any_programs(self, case: Case | Refusal, may_patch: bool = True) -> Case | Refusal:
        """If it matters which programs are installed, the test says so, or else has none."""
        if isinstance(case, Refusal) or not self._read_path:
            return case
        has_missed, patch = self._lookups.has_missed, self._lookups.patch
        bare = self._once(After((Environ("PATH", ""), case.program)))
        common = common_ground(case, bare, "the programs that are installed")
        if isinstance(common, Case) and (common.facts, common.hits) == (case.facts, case.hits):
            return bare if has_missed else case
        if patch and may_patch:
            self._read_path, self._lookups = False, Lookups(self._runner.loader.paths)
            patched = self._once(with_names(After((patch, case.program)), self._catalog), True)
            if isinstance(patched, Case) and patched.hits == case.hits:
                return self._with_any_programs(patched, may_patch=False)
        return common if isinstance(bare, Refusal) else bare

    def _in_any_zone(self, case: Case | Refusal) -> Case | Refusal:
        """If the zone matters, the program comes to set the one that it was observed in."""
        if isinstance(case, Refusal) or not CAN_SET_ZONE or contains(case.program, TimeZone):
            return case
        if all(ZONE_READERS.isdisjoint(code.co_names) for code in self._codes.values()):
            return case
        for zone in OTHER_ZONES:
            elsewhere = self._once(After((TimeZone(zone), case.program)))
            common = common_ground(case, elsewhere, "the time zone")
            if isinstance(common, Refusal) or common._replace(resets=case.resets) != case:
                return case._replace(program=After((TimeZone(UTC), case.program)))
        return case

    def _watched_run(self, program: Program, is_first: bool) -> Run:
        paths = self._runner.loader.paths
        self._frames, self._signals = {}, Signals(paths)
        self._sets.begin()

        def begin(_: Prepared) -> None:
            sys.setprofile(None)
            self._set_up = SetUpState(self._runner.state) if SCENE.fixtures else None
            sys.setprofile(self._profile)
            self._signals.begin()
            self._frames.clear()

        with self._signals.listening(), incidents_in(paths) as incidents:
            sys.setprofile(self._profile if is_first else None)
            threading.setprofile(self._profile)  # a test client may run the call in a thread
            SCENE.spares_autospec = not is_first
            try:
                run = self._runner.run(program, begin)
            finally:
                SCENE.spares_autospec = True
                sys.setprofile(None)
                threading.setprofile(None)
        given = "\n".join(part for _, part in walk(program) if type(part) is str)
        versions = self._versions.in_run_of(self._codes.values())
        self._runner.attempt(partial(self._wording.note, incidents, paths, given, versions))
        return run

    def _resets(
        self, changed: Mapping[Slot, Change], variables: Collection[str], goals: Iterable[int]
    ) -> tuple[Reset, ...]:
        runner, state = self._runner, self._runner.state
        resets: list[Reset] = [ClearCache(function) for function in state.filled_caches()]
        if sys.argv == ["program"] and any(map(self._reads_argv, goals)):
            resets.append(Rebind(Name(("sys", "")), "argv", ListOf(("program",))))
        runner.restore()
        if unset := set(variables) - os.environ.keys():
            unset &= {text for goal in goals for text in self._catalog.words(goal).strings}
        resets += [SetVariable(name, None) for name in sorted(unset)]
        resets += self._resetter.for_changes(changed)
        resets += self._resetter.for_reads(self._codes.values())
        return distinct_resets([*resets, *for_variables(variables)])


def _only_kinds(case: Case) -> Case | Refusal:
    """What is left of a case whose values may come from this very machine."""
    kinds = tuple(
        fact
        for fact in case.facts
        if fact.relation is Relation.IS_INSTANCE or fact[3:] == (Relation.IS, None)
    )
    return common_ground(case, case._replace(facts=kinds, reserve=()), "the machine")
