"""The best answer and the best lower bounds so far. The only place that decides "optimal"."""

from __future__ import annotations

from ..flows.balancing import RETURN, Objective
from ..results import Antichain, Certificate, Cut, Moats, Potentials
from .model import Model


class Incumbent:
    """``count_bound`` holds for every answer. ``cost_bound`` holds for every answer that is no
    worse than ``flow`` in count, and stays true because a better flow never has a higher count.
    (For the objective "cost" it holds for every answer.)
    """

    def __init__(self, model: Model, objective: Objective) -> None:
        self.model = model
        self.objective = objective
        self.flow: list[int] | None = None
        self.count = self.cost = 0
        self.count_bound = self._certified_count = model.problem.lower[RETURN]
        self.cost_bound = self._certified_cost = 0
        self._count_proof: Cut | Antichain | Potentials | Moats | None = None
        self._cost_proof: Potentials | Moats | None = None

    def offer(self, flow: list[int]) -> None:
        """Keep ``flow``, which must be a valid answer, if it is the best yet."""
        count, cost = flow[RETURN], self.model.problem.cost_of(flow)
        if self.objective == "cost":
            better = (cost, count) < (self.cost, self.count)
        else:
            better = (count, cost) < (self.count, self.cost)
        if self.flow is None or better:
            self.flow, self.count, self.cost = flow, count, cost

    def prove_count(self, bound: int, proof: Cut | Antichain | Potentials | Moats | None) -> None:
        """Record a lower bound. Without a ``proof`` it is true, but no checker can confirm it."""
        self.count_bound = max(self.count_bound, bound)
        if proof is not None and bound > self._certified_count:
            self._certified_count, self._count_proof = bound, proof

    def prove_cost(self, bound: int, proof: Potentials | Moats | None) -> None:
        self.cost_bound = max(self.cost_bound, bound)
        if proof is not None and bound > self._certified_cost:
            self._certified_cost, self._cost_proof = bound, proof

    @property
    def optimal(self) -> bool:
        return self._meets(self.count_bound, self.cost_bound)

    def certificate(self) -> Certificate | None:
        if not self._meets(self._certified_count, self._certified_cost):
            return None
        return Certificate(value=self._count_proof, cost=self._cost_proof)

    def _meets(self, count_bound: int, cost_bound: int) -> bool:
        return (
            self.flow is not None
            and (self.objective == "cost" or self.count <= count_bound)
            and (self.objective == "count" or self.cost <= cost_bound)
        )
