"""The tours that were found for a model, with what is proved about them."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from ..errors import UsageError
from .machine import Machine, Number, TourStep, Transition

MAX_STEPS = 1_000_000


class TooLongError(UsageError):
    def __init__(self, machine: Machine) -> None:
        super().__init__(
            f"{machine.name}: its tours have over {MAX_STEPS:,} steps, which is the limit"
        )


class Stop(NamedTuple):
    """Where a restart is needed: the next tour has transitions that no run can go on to."""

    #: The number of the tour that ends here, from 1.
    tour: int
    state: str
    out_of_reach: tuple[Transition, ...]


@dataclass(frozen=True, kw_only=True)
class Plan:
    machine: Machine
    tours: tuple[tuple[TourStep, ...], ...]
    #: Why the plan is not proved best for the model's objective, or "".
    unproved: str
    #: No plan has fewer restarts. None if that was not asked.
    restarts_bound: int | None
    #: No plan costs less, unless the objective forbids its restarts. None if that was not asked.
    cost_bound: Number | None
    #: These two are worked out for models with guards.
    stops: tuple[Stop, ...] = ()
    #: The optional transitions that no run can take.
    barred: tuple[Transition, ...] = ()

    @property
    def restarts(self) -> int:
        return len(self.tours) - 1

    @property
    def steps(self) -> int:
        return sum(map(len, self.tours))

    @cached_property
    def runs(self) -> Counter[Transition]:
        return Counter(step.transition for tour in self.tours for step in tour)

    @property
    def cost(self) -> Number:
        return sum(transition.cost * runs for transition, runs in self.runs.items())
