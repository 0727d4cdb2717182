"""From all candidates to few cases: chosen, shrunk and observed."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import reduce
from itertools import chain
from operator import or_
from typing import NamedTuple

from ..protocol.archive import choose, smallest_cover
from ..protocol.cases import Case, Chosen, Refusal, says_little
from ..protocol.job import Job
from ..protocol.messages import Candidate, Obstacle
from ..protocol.tasks import Examine
from ..terms.doors import behind
from ..terms.nodes import Program, main_call
from ..terms.weights import weight
from .costs import Workload, workload_of
from .examining import examine
from .finds import Finds
from .processes import Ask, answers

#: A refused candidate leaves edges for the next round's. Few are left after three.
_ROUNDS = 3
#: Of the seconds that a round's cases are due; the rest is for the stand-bys of refused ones.
_ROUND_SHARE = 0.9
#: The least that a case gets, since one that is not shrunk at all is hard to read.
_SHRINK_SECONDS_EACH = 0.01
#: Programs that are examined between two looks at the clock.
_BATCH = 20


class Selected(NamedTuple):
    tests: list[Chosen]
    #: Why other candidates could not be tests.
    obstacles: list[Obstacle]
    notes: list[str]


class _Duty(NamedTuple):
    candidate: Candidate
    #: Of the goal's own sites, those that it alone must keep.
    mask: int


def _is_request(case: Case) -> bool:
    return behind(main_call(case.program).ref) is not None


class Selection:
    """A function gets its own direct calls first. Calls through other functions are added only
    for what all of those leave, so a helper that its callers' tests cover costs nothing."""

    def __init__(
        self,
        job: Job,
        finds: Finds,
        shrink_seconds: float,
        ask: Ask = answers,
        has_time_for: Callable[[Workload], bool] = lambda load: True,
    ) -> None:
        """`ask` is given a task for each batch, and may keep to one process."""
        self._job = job.without_files(finds.unimportable)
        self._finds, self._seconds, self._ask = finds, shrink_seconds, ask
        self._has_time_for = has_time_for
        self._stock = finds.real_strings(), finds.light_objects(), finds.examples
        self._obstacles: list[Obstacle] = []
        self._notes: list[str] = []
        self._chosen: list[Chosen] = []
        self._tried: set[Candidate] = set()

    def select(self) -> Selected:
        for batch, seconds in self._batches():
            if not self._has_time_for(workload_of(self._job, self._chosen)):
                self._notes.append(self._out_of_time())
                break
            self._polish(batch, seconds)
        self._prune()
        return Selected(self._chosen, self._obstacles, self._notes)

    def _batches(self) -> Iterator[tuple[list[_Duty], float]]:
        """Each with its seconds. Those that take most edges come first, should time run out."""
        for round_ in range(1 + _ROUNDS):
            duties = list(self._duties())
            each = self._seconds / max(len(duties), 1) * _ROUND_SHARE
            by_program = defaultdict(list)
            for duty in duties:
                if round_ or duty.candidate.direct:
                    by_program[repr(duty.candidate.program)].append(duty)
            groups = sorted(by_program.values(), key=lambda g: -sum(d.mask.bit_count() for d in g))
            for start in range(0, len(groups), _BATCH):
                batch = list(chain(*groups[start : start + _BATCH]))
                self._seconds -= each * len(batch)
                yield batch, each * len(batch)

    def _out_of_time(self) -> str:
        edges = sum(len(self._job.goals[c.goal].edges_in(mask)) for c, mask in self._duties())
        return (
            f"inputs for {edges:,} more edges were found, but the budget left no time to check "
            "them; run it again, or with a larger budget"
        )

    def _duties(self) -> Iterator[_Duty]:
        """Candidates for what is still missing."""
        hits = reduce(or_, (chosen.case.hits for chosen in self._chosen), 0)
        for index, archive in sorted(self._finds.archives.items()):
            left = archive.taken & ~self._job.goals[index].own(hits)
            members = [member for member in archive.members if member not in self._tried]
            cover = choose(members, left)
            for candidate in sorted(cover, key=lambda c: (not c.direct, c.rank, c.weight)):
                yield _Duty(candidate, candidate.takes & left)
                left &= ~candidate.takes

    def _polish(self, duties: list[_Duty], seconds: float) -> None:
        goals = self._job.goals
        seconds = max(seconds, len(duties) * _SHRINK_SECONDS_EACH)
        masks: dict[str, tuple[Program, int]] = {}
        for candidate, duty in duties:
            self._tried.add(candidate)
            _, mask = masks.get(repr(candidate.program), (None, 0))
            mask |= duty << goals[candidate.goal].offset
            masks[repr(candidate.program)] = candidate.program, mask
        # Lightest first, so that the time which those leave goes to the ones that need it.
        masks = dict(sorted(masks.items(), key=lambda item: weight(item[1][0])))
        task = Examine(list(masks.values()), seconds, *self._stock)
        examination = examine(self._job, task, 2, self._ask)
        self._notes += examination.notes
        found = dict(zip(masks, examination.answers, strict=True))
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
