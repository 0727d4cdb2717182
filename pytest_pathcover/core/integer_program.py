"""Close the gap in the NP-hard cases with HiGHS, within a time limit.

There is one integer variable per arc. For walks, a second commodity flows from the source to every
required part over arcs in use, which forces the answer to be connected. Rounds of cuts tighten the
linear relaxation first. HiGHS works in floating point, so it gets only numbers that it can hold,
and each of its answers is checked exactly before it is accepted.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any

from .balancing import RETURN
from .components import weak_components
from .errors import InfeasibleError
from .incumbent import Incumbent
from .model import Model

_LARGEST = 10**6  # of a cost or a bound that HiGHS is given
_TOLERANCE = 1e-5
_CUT_ROUNDS = 100


def close_gap(best: Incumbent, time_limit: float) -> str:
    """Improve ``best`` and its bounds. Return why the search stopped, in case it is not done."""
    model = best.model
    if not time_limit:
        return "the time limit is 0"
    if max(*model.problem.lower, *(p.lower for p in model.pairs), best.count_bound) > _LARGEST:
        return "the lower bounds are too large for an exact search"
    try:
        import highspy
    except ImportError:
        return "an exact search needs HiGHS: pip install 'pytest-pathcover[solvers]'"

    program = _Program(highspy, model, time.monotonic() + time_limit)
    fewest = max(best.count_bound, int(model.walks and bool(model.required_arcs())))
    most = model.problem.upper[RETURN]
    if best.objective != "cost":
        if best.flow is None or best.count > best.count_bound:
            counts = [int(arc == RETURN) for arc in range(len(model.problem.costs))]
            best.prove_count(program.minimise(best, counts, fewest, most), None)
        most = best.count
    if best.objective == "cost" or (best.objective == "count-cost" and best.flow is not None):
        # Costs that are too fine are rounded down, which keeps the bound true.
        costs = model.problem.costs
        grain = math.gcd(*costs) or 1
        grain *= -(-max(costs) // (grain * _LARGEST)) or 1
        coarse = [cost // grain for cost in costs]
        best.prove_cost(grain * program.minimise(best, coarse, fewest, most), None)
    return f"the search reached its time limit of {time_limit:g} s"


class _Program:
    """Column ``a`` is the flow on arc ``a``; the commodity's columns, if any, come after."""

    def __init__(self, highspy: Any, model: Model, deadline: float) -> None:
        self.highspy, self.model, self.deadline = highspy, model, deadline
        problem = model.problem
        self.ends = [
            (model.owner[tail], model.owner[head])
            for tail, head in zip(problem.tails, problem.heads, strict=True)
        ]
        self.lower = problem.lower[:]  # of a pair, on its forward arc
        for pair in model.pairs:
            self.lower[pair.forward] = pair.lower
        self.root = model.owner[problem.source]
        self.cuts: list[tuple[list[int], int]] = []

    def minimise(self, best: Incumbent, weights: list[int], fewest: int, most: int | None) -> int:
        """Offer ``best`` the lightest answer with a count in this range; return a lower bound."""
        if best.optimal or time.monotonic() >= self.deadline:
            return 0
        self.lower[RETURN] = fewest
        highs = self._relaxation(weights, most)
        bound = self._tighten(highs)
        if best.flow is not None and bound >= _weigh(weights, best.flow):
            return bound

        arcs = len(weights)
        highs.changeColsIntegrality(arcs, list(range(arcs)), [1] * arcs)
        if self.model.walks:
            self._add_commodity(highs)
        if best.flow is not None and max(best.flow) <= _LARGEST:
            highs.setSolution(arcs, list(range(arcs)), best.flow)
        status = self._run(highs)
        statuses = self.highspy.HighsModelStatus
        if status == statuses.kInfeasible and best.flow is None:
            raise InfeasibleError("an exhaustive search found nothing that meets all the bounds")
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            return bound
        solution = highs.getSolution()
        if solution.value_valid:
            flow = self.model.admitted([round(value) for value in solution.col_value[:arcs]])
            if flow is not None:
                best.offer(flow)
        dual = highs.getInfo().mip_dual_bound
        if status == statuses.kOptimal:
            return max(bound, round(dual))
        return max(bound, _round_up(dual))

    def _run(self, highs: Any) -> Any:
        left = self.deadline - time.monotonic()
        if left <= 0:
            return None
        highs.setOptionValue("time_limit", left)
        highs.run()
        return highs.getModelStatus()

    def _relaxation(self, weights: list[int], most: int | None) -> Any:
        problem = self.model.problem
        highs = self.highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        lower = [self.lower[RETURN], *problem.lower[1:]]
        upper = [_as_float(limit) for limit in [most, *problem.upper[1:]]]
        highs.addVars(len(weights), lower, upper)
        highs.changeColsCost(len(weights), list(range(len(weights))), weights)
        rows = _Rows()
        for row in _incidence(problem.size, zip(problem.tails, problem.heads, strict=True), 0):
            rows.add(row, 0, 0)
        for pair in self.model.pairs:
            rows.add({pair.forward: 1, pair.backward: 1}, pair.lower, _as_float(pair.upper))
        for arcs, least in self.cuts:
            rows.add(dict.fromkeys(arcs, 1), least, math.inf)
        rows.pass_to(highs)
        return highs

    def _tighten(self, highs: Any) -> int:
        """Add violated cuts to the linear relaxation, for up to half the time; return its bound."""
        halfway = (time.monotonic() + self.deadline) / 2
        bound = 0
        for _ in range(_CUT_ROUNDS):
            if self._run(highs) != self.highspy.HighsModelStatus.kOptimal:
                break
            bound = _round_up(highs.getInfo().objective_function_value)
            cuts = self._violated_cuts(highs.getSolution().col_value)
            if not cuts or time.monotonic() > halfway:
                break
            self.cuts += cuts
            rows = _Rows()
            for arcs, least in cuts:
                rows.add(dict.fromkeys(arcs, 1), least, math.inf)
            rows.pass_to(highs)
        return bound

    def _violated_cuts(self, flow: Sequence[float]) -> list[tuple[list[int], int]]:
        """Try the parts of the flow, and the parts of what it adds to the lower bounds."""
        extra = [amount - lower for amount, lower in zip(flow, self.lower, strict=True)]
        for pair in self.model.pairs:
            extra[pair.forward] += extra[pair.backward]
            extra[pair.backward] = 0
        cuts = {}
        for amounts, threshold in (flow, 0), (flow, 0.5), (extra, 0), (extra, 0.3), (extra, 0.6):
            pairs = zip(self.ends, amounts, strict=True)
            edges = [ends for ends, amount in pairs if amount > threshold + _TOLERANCE]
            for arcs, least in self._borders(weak_components(self.model.problem.size, edges)):
                if arcs and sum(flow[arc] for arc in arcs) < least - 0.01:
                    cuts[tuple(arcs)] = least
        return [(list(arcs), least) for arcs, least in cuts.items()]

    def _borders(self, part: list[int]) -> list[tuple[list[int], int]]:
        """For each part, the arcs that leave it and the least that they must carry.

        As much leaves as enters, so that is half of what must cross the border, rounded up. A
        walk that visits a part must also leave it, unless the source is there.
        """
        leaving: dict[int, list[int]] = {}
        crossings: dict[int, int] = {}
        visited = set()
        for arc, (tail, head) in enumerate(self.ends):
            here, there = part[tail], part[head]
            if here != there:
                leaving.setdefault(here, []).append(arc)
                for label in here, there:
                    crossings[label] = crossings.get(label, 0) + self.lower[arc]
            elif self.lower[arc] and self.model.walks and here != part[self.root]:
                visited.add(here)
        return [
            (arcs, max((crossings[label] + 1) // 2, int(label in visited)))
            for label, arcs in leaving.items()
        ]

    def _add_commodity(self, highs: Any) -> None:
        size, arcs = self.model.problem.size, len(self.ends)
        required = [ends for ends, lower in zip(self.ends, self.lower, strict=True) if lower]
        part = weak_components(size, required)
        targets = {part[tail] for tail, _ in required} - {part[self.root]}
        if not targets:
            return
        highs.addVars(arcs, [0] * arcs, [len(targets)] * arcs)
        rows = _Rows()
        between = [(part[tail], part[head]) for tail, head in self.ends]
        for label, row in enumerate(_incidence(size, between, arcs)):
            if label != part[self.root]:
                rows.add(row, int(label in targets), int(label in targets))
        for arc, (here, there) in enumerate(between):
            if here != there:
                rows.add({arc: len(targets), arcs + arc: -1}, 0, math.inf)
        rows.pass_to(highs)


class _Rows:
    """Constraints, collected so that they reach HiGHS in one call."""

    def __init__(self) -> None:
        self.lower: list[float] = []
        self.upper: list[float] = []
        self.starts: list[int] = []
        self.columns: list[int] = []
        self.values: list[int] = []

    def add(self, row: dict[int, int], lower: float, upper: float) -> None:
        self.lower.append(lower)
        self.upper.append(upper)
        self.starts.append(len(self.columns))
        self.columns += row
        self.values += row.values()

    def pass_to(self, highs: Any) -> None:
        matrix = len(self.columns), self.starts, self.columns, self.values
        highs.addRows(len(self.lower), self.lower, self.upper, *matrix)


def _incidence(size: int, arcs: Iterable[tuple[int, int]], first: int) -> list[dict[int, int]]:
    """For each node, inflow less outflow, over the columns from ``first`` on."""
    rows: list[dict[int, int]] = [{} for _ in range(size)]
    for column, (tail, head) in enumerate(arcs, first):
        if tail != head:
            rows[tail][column], rows[head][column] = -1, 1
    return rows


def _as_float(upper: int | None) -> float:
    """Dropping a huge upper bound only relaxes the problem."""
    return math.inf if upper is None or upper > _LARGEST else upper


def _round_up(bound: float) -> int:
    return math.ceil(bound - _TOLERANCE - 1e-7 * bound) if 0 < bound < math.inf else 0


def _weigh(weights: list[int], flow: list[int]) -> int:
    return sum(weight * amount for weight, amount in zip(weights, flow, strict=True))
