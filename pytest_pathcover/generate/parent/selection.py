"""From all candidates to few cases: chosen, shrunk, and seen to agree in several processes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import reduce
from itertools import chain
from operator import or_
from typing import NamedTuple

from ..protocol.archive import choose, smallest_cover
from ..protocol.cases import Case, Chosen, Refusal, common_ground, says_little
from ..protocol.job import Job
from ..protocol.messages import Candidate, Died, Examined, Finished, Importing, Obstacle
from ..protocol.tasks import Examine
from ..terms.doors import behind
from ..terms.nodes import Call, Node, Program, main_call
from ..terms.trees import walk
from ..terms.weights import weight
from .costs import cores
from .finds import Finds
from .processes import Ask, answers, fault_note

#: A refused candidate leaves edges for the next round's. Few are left after three.
_ROUNDS = 3
#: Of the seconds that a round's cases are due; the rest is for the stand-bys of refused ones.
_ROUND_SHARE = 0.9
#: The least that a case gets, since one that is not shrunk at all is hard to read.
_SHRINK_SECONDS_EACH = 0.01
#: Each is tried in the place of every object of every case.
_LIGHT_OBJECTS = 12
#: Hash seeds for a case that may depend on the order of a set. With those of the other steps, an
#: order of two items goes unnoticed once in a thousand times.
SET_SEEDS = range(10, 17)


class Selected(NamedTuple):
    tests: list[Chosen]
    #: Why other candidates could not be tests.
    obstacles: list[Obstacle]
    notes: list[str]


class _Opinion(NamedTuple):
    """A further look at some tests, in a process of its own and in the opposite order."""

    tests: list[Chosen]
    hash_seed: int
    #: What is to blame for a difference.
    cause: str


def _light_objects(programs: Iterable[Program]) -> tuple[Node, ...]:
    """Of the calls that built an argument or a receiver, the lightest two of each callee."""
    by_callee = defaultdict(set)
    for program in programs:
        for place, term in walk(main_call(program)):
            if place and isinstance(term, Call):
                by_callee[term.ref].add(term)
    lightest = (sorted(terms, key=_order)[:2] for terms in by_callee.values())
    return tuple(sorted(chain(*lightest), key=_order)[:_LIGHT_OBJECTS])


def _is_request(case: Case) -> bool:
    return behind(main_call(case.program).ref) is not None


def _order(term: Node) -> tuple[int, str]:
    return weight(term), repr(term)


class Selection:
    """A function gets its own direct calls first. Calls through other functions are added only
    for what all of those leave, so a helper that its callers' tests cover costs nothing."""

    def __init__(
        self,
        job: Job,
        finds: Finds,
        shrink_seconds: float,
        ask: Ask = answers,
        ask_again: Ask | None = None,
    ) -> None:
        """`ask` starts a process each time. `ask_again`, for the rounds, may keep to one."""
        self._job = job.without_files(finds.unimportable)
        self._finds, self._seconds = finds, shrink_seconds
        self._ask, self._ask_again = ask, ask_again or ask
        self._obstacles: list[Obstacle] = []
        self._notes: list[str] = []
        self._chosen: list[Chosen] = []
        self._tried: set[Candidate] = set()
        parts = (term for program in finds.examples.programs for _, term in walk(program))
        self.real_strings = frozenset(term for term in parts if type(term) is str)
        self.light_objects = _light_objects(
            m.program for a in finds.archives.values() for m in a.members
        )

    def select(self, is_final: bool = True) -> Selected:
        """Unless it `is_final`, the tests must be given to `confirm` as `earlier` ones, so that
        the many processes for the order of sets are started only once."""
        for round_ in range(1 + _ROUNDS):
            duties = list(self._duties())
            now = [pair for pair in duties if round_ or pair[0].direct]
            seconds = self._seconds * len(now) / max(len(duties), 1) * _ROUND_SHARE
            self._seconds -= seconds
            self._polish(now, seconds)
        self._prune()
        seeds = SET_SEEDS if is_final else ()
        return Selected(self.confirm(self._chosen, (), seeds), self._obstacles, self._notes)

    def _duties(self) -> Iterator[tuple[Candidate, int]]:
        """Candidates for what is still missing, each with the own mask that it alone must keep."""
        hits = reduce(or_, (chosen.case.hits for chosen in self._chosen), 0)
        for index, archive in sorted(self._finds.archives.items()):
            left = archive.taken & ~self._job.goals[index].own(hits)
            members = [member for member in archive.members if member not in self._tried]
            cover = choose(members, left)
            for candidate in sorted(cover, key=lambda c: (not c.direct, c.rank, c.weight)):
                yield candidate, candidate.takes & left
                left &= ~candidate.takes

    def _polish(self, duties: list[tuple[Candidate, int]], seconds: float) -> None:
        goals = self._job.goals
        seconds = max(seconds, len(duties) * _SHRINK_SECONDS_EACH)
        masks: dict[str, tuple[Program, int]] = {}
        for candidate, duty in duties:
            self._tried.add(candidate)
            _, mask = masks.get(repr(candidate.program), (None, 0))
            mask |= duty << goals[candidate.goal].offset
            masks[repr(candidate.program)] = candidate.program, mask
        found = dict(zip(masks, self._examine(list(masks.values()), 2, seconds), strict=True))
        written: set[str] = set()
        for candidate, duty in duties:
            key = repr(candidate.program)
            answer = found[key]
            if isinstance(answer, Refusal):
                self._obstacles.append(Obstacle(candidate.goal, duty, answer.reason))
                continue
            if lost := duty & ~goals[candidate.goal].own(answer.hits):
                reason = "depends on the time, on chance or on earlier calls"
                self._obstacles.append(Obstacle(candidate.goal, lost, reason))
            if key not in written:
                written.add(key)
                self._chosen.append(Chosen(candidate.goal, candidate.direct, answer))

    def _examine(
        self, items: Sequence[tuple[Program, int]], hash_seed: int, seconds: float
    ) -> list[Case | Refusal]:
        """If a worker dies, that is the answer on the item at hand, and another goes on."""
        found: list[Case | Refusal] = []
        ask = self._ask_again if seconds else self._ask
        while len(found) < len(items):
            task = Examine(
                list(items[len(found) :]), seconds, self.real_strings, self.light_objects
            )
            task = task._replace(examples=self._finds.examples) if seconds else task
            is_loaded = False
            for message in ask(self._job, task, hash_seed):
                is_loaded = is_loaded or (isinstance(message, Importing) and message.file is None)
                if isinstance(message, Examined):
                    found.append(message.answer)
                elif isinstance(message, Died):
                    found.append(Refusal(message.reason))
                elif isinstance(message, Finished) and message.fault:
                    self._notes.append(fault_note(message.fault))
                    found.append(Refusal("could not be examined"))
            if not is_loaded:
                found += [Refusal("the project could not be imported a second time")] * len(items)
        return found[: len(items)]

    def _prune(self) -> None:
        """Shrinking changes what a case takes, so some have become needless."""
        goals, kept = self._job.goals, []
        for index in sorted({chosen.goal for chosen in self._chosen}):
            own = [chosen for chosen in self._chosen if chosen.goal == index and chosen.direct]
            takes = [goals[index].own(chosen.case.hits) & goals[index].wanted for chosen in own]
            kept += [own[position] for position in smallest_cover(takes)]
        wanted = reduce(or_, (goal.wanted << goal.offset for goal in goals), 0)
        left = wanted & ~reduce(or_, (chosen.case.hits for chosen in kept), 0)
        others = smallest_cover([chosen.case.hits & left for chosen in self._chosen])
        self._chosen = kept + [self._chosen[position] for position in others]
        # A decorator or a constructor that other tests use is better tested by those, and one
        # request through a client serves every function that it passes.
        cases = [(chosen, chosen.case) for chosen in reversed(self._chosen)]
        for chosen in [c for c, case in cases if says_little(case) or _is_request(case)]:
            rest = [other for other in self._chosen if other is not chosen]
            taken = reduce(or_, (other.case.hits | other.case.prelude for other in rest), 0)
            if not (chosen.case.hits | chosen.case.prelude) & wanted & ~taken:
                self._chosen = rest

    def confirm(
        self, new: Sequence[Chosen], earlier: Sequence[Chosen], seeds: Iterable[int] = SET_SEEDS
    ) -> list[Chosen]:
        """Observe again in other processes, and keep what all agree on."""
        tests = [*earlier, *new]
        at_risk = [chosen for chosen in tests if chosen.case.orders_sets]
        opinions = [_Opinion([*reversed(new)], 1, "the process that it runs in")]
        opinions += [_Opinion(at_risk[::-1], seed, "the order of a set") for seed in seeds]

        def observe(opinion: _Opinion) -> list[Case | Refusal]:
            items = [(chosen.case.program, 0) for chosen in opinion.tests]
            return self._examine(items, opinion.hash_seed, 0)

        with ThreadPoolExecutor(cores()) as pool:
            observed = list(pool.map(observe, opinions))
        cases: dict[int, Case | Refusal] = {id(chosen): chosen.case for chosen in tests}
        for opinion, again in zip(opinions, observed, strict=True):
            for chosen, second in zip(opinion.tests, again, strict=True):
                if isinstance(first := cases[id(chosen)], Refusal):
                    continue
                cases[id(chosen)] = common = common_ground(first, second, opinion.cause)
                kept = 0 if isinstance(common, Refusal) else common.hits
                if lost := self._job.goals[chosen.goal].own(first.hits & ~kept):
                    reason = f"depends on {opinion.cause}"
                    self._obstacles.append(Obstacle(chosen.goal, lost, reason))
        pairs = [(chosen, cases[id(chosen)]) for chosen in tests]
        return [c._replace(case=case) for c, case in pairs if isinstance(case, Case)]
