"""Observe the tests again in other processes, and keep what all agree on.

This is done once, for the covering tests and the extra ones together, since starting a process
costs more than observing dozens of tests in it.
"""

from __future__ import annotations

from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

from ..protocol.cases import Case, Chosen, Refusal, Symptom, common_ground
from ..protocol.job import Job
from ..protocol.messages import Obstacle
from ..protocol.tasks import Examine
from ..render.statements import asserted
from .budget import MOST_SET_SEEDS
from .costs import cores
from .examining import Examination, examine
from .processes import Ask
from .selection import Selected

#: Beyond the hash seeds that the other stages use.
_FIRST_SET_SEED = 10


class _Opinion(NamedTuple):
    """A further look at some tests, in a process of its own and in the opposite order."""

    #: Their positions.
    tests: list[int]
    hash_seed: int
    #: What is to blame for a difference.
    cause: str


def confirm(job: Job, selected: Selected, ask: Ask, set_seeds: int = MOST_SET_SEEDS) -> Selected:
    """The tests that stand, with the obstacles and notes so far and those of this stage.

    A test that may depend on the order of a set is observed under `set_seeds` more hash seeds.
    """
    tests, obstacles, notes = selected.tests, list(selected.obstacles), list(selected.notes)
    every = list(reversed(range(len(tests))))
    at_risk = [position for position in every if tests[position].case.orders_sets]
    opinions = [_Opinion(every, 1, "the process that it runs in")]
    seeds = range(_FIRST_SET_SEED, _FIRST_SET_SEED + set_seeds)
    opinions += [_Opinion(at_risk, seed, "the order of a set") for seed in seeds]

    def observe(opinion: _Opinion) -> Examination:
        items = [(tests[position].case.program, 0) for position in opinion.tests]
        return examine(job, Examine(items), opinion.hash_seed, ask)

    with ThreadPoolExecutor(cores()) as pool:
        observed = list(pool.map(observe, opinions))
    cases: list[Case | Refusal] = [test.case for test in tests]
    for opinion, again in zip(opinions, observed, strict=True):
        notes += again.notes
        for position, second in zip(opinion.tests, again.answers, strict=True):
            if isinstance(first := cases[position], Refusal):
                continue
            cases[position] = common = common_ground(first, second, opinion.cause)
            kept, goal = 0 if isinstance(common, Refusal) else common.hits, tests[position].goal
            if lost := job.goals[goal].own(first.hits & ~kept):
                obstacles.append(Obstacle(goal, lost, f"depends on {opinion.cause}"))
    pairs = zip(tests, cases, strict=True)
    standing = [_narrowed(test, case) for test, case in pairs if isinstance(case, Case)]
    return Selected(standing, obstacles, notes)


def _narrowed(test: Chosen, case: Case) -> Chosen:
    """A kill goes with the assertion that made it."""
    has_its_words = (case.message, case.warning) == (test.case.message, test.case.warning)
    standing = [*asserted(case), Symptom.ENDING, Symptom.NEVER_ENDS]
    standing += [Symptom.MESSAGE] * has_its_words
    return test._replace(case=case, kills=tuple(k for k in test.kills if k.by in standing))
