"""Close the gap in the NP-hard cases with HiGHS, within a time limit.

The flow on each arc is a continuous variable. The integer variables are the choices that make the
problem hard: how an undirected edge divides its bounds between its directions, and which optional
arcs connect the required parts to the source. Once they are made, what is left is a minimum-cost
flow, which is solved again exactly. So floating point can affect the bound, but never the answer.
"""

from __future__ import annotations

import math
import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from ..components import weak_components
from ..errors import InfeasibleError
from ..flows.balancing import RETURN, balance
from .incumbent import Incumbent
from .model import Model

_LARGEST = 10**6  # of a cost or a bound that HiGHS is given
_TOLERANCE = 1e-5
_GAP = 0.9  # weights are whole, so a gap below 1 is none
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
    return f"HiGHS did not settle it within the time limit of {time_limit:g} s"


class _Choice(NamedTuple):
    """An integer column that is a lower, or else an upper, bound on the flow on ``arc``.

    What it leaves of ``total`` is the same kind of bound on ``partner``, if there is one.
    """

    arc: int
    partner: int | None
    total: int
    is_lower: bool


class _Program:
    """Column ``a`` is the flow on arc ``a``. The choices come next, and then the commodity."""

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

        choices, columns = self._add_choices(highs)
        if best.flow is not None:
            # HiGHS works out the commodity of this first solution by itself.
            known = best.flow + [min(choice.total, best.flow[choice.arc]) for choice in choices]
            start = self.highspy.HighsSolution()
            start.col_value = known + [0] * (highs.getNumCol() - len(known))
            highs.setSolution(start)
        status = self._run(highs)
        statuses = self.highspy.HighsModelStatus
        if status == statuses.kInfeasible and best.flow is None:
            raise InfeasibleError("an exhaustive search found nothing that meets all the bounds")
        if status not in (statuses.kOptimal, statuses.kTimeLimit):
            return bound
        solution = highs.getSolution()
        if solution.value_valid:
            values = solution.col_value
            self._offer(best, choices, [round(values[column]) for column in columns])
        info = highs.getInfo()
        if status == statuses.kOptimal:
            dual = info.mip_dual_bound if choices else info.objective_function_value
            return max(bound, math.ceil(dual - (1 - _GAP) / 2))
        return max(bound, _round_up(info.mip_dual_bound)) if choices else bound

    def _offer(self, best: Incumbent, choices: list[_Choice], values: list[int]) -> None:
        problem = self.model.problem.copy()
        problem.lower[RETURN] = self.lower[RETURN]
        for (arc, partner, total, is_lower), value in zip(choices, values, strict=True):
            shares = [(arc, value)] if partner is None else [(arc, value), (partner, total - value)]
            for bounded, share in shares:
                if is_lower:
                    problem.lower[bounded] = max(problem.lower[bounded], share)
                else:
                    problem.upper[bounded] = share
        if any(spare is not None and spare < 0 for spare in problem.spare()):
            return
        solved = balance(problem, best.objective)
        if solved and (flow := self.model.admitted(solved.flow)):
            best.offer(flow)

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
        highs.setOptionValue("mip_abs_gap", _GAP)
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

    def _add_choices(self, highs: Any) -> tuple[list[_Choice], list[int]]:
        """Turn the relaxation into the integer program; return the choices and their columns."""
        choices = []
        for forward, backward, lower, upper in self.model.pairs:
            if lower:
                choices.append(_Choice(forward, backward, lower, True))
            if upper and upper <= _LARGEST:
                choices.append(_Choice(forward, backward, upper, False))
        required = [ends for ends, lower in zip(self.ends, self.lower, strict=True) if lower]
        part = weak_components(self.model.problem.size, required)
        targets = {part[tail] for tail, _ in required} - {part[self.root]}
        links = []
        if self.model.walks and targets:
            links = [arc for arc, (tail, head) in enumerate(self.ends) if part[tail] != part[head]]
        choices += [_Choice(arc, None, 1, True) for arc in links]

        columns = list(range(len(self.ends), len(self.ends) + len(choices)))
        highs.addVars(len(choices), [0] * len(choices), [choice.total for choice in choices])
        highs.changeColsIntegrality(len(choices), columns, [1] * len(choices))
        rows = _Rows()
        for column, (arc, partner, total, is_lower) in zip(columns, choices, strict=True):
            sign = 1 if is_lower else -1
            rows.add({arc: sign, column: -sign}, 0, math.inf)
            if partner is not None:
                rows.add({partner: sign, column: sign}, sign * total, math.inf)
        if links:
            # One unit of a second commodity goes from the source to each part, over chosen links.
            first = columns[-1] + 1
            highs.addVars(len(links), [0] * len(links), [len(targets)] * len(links))
            between = [(part[self.ends[arc][0]], part[self.ends[arc][1]]) for arc in links]
            for label, row in enumerate(_incidence(len(part), between, first)):
                if label != part[self.root]:
                    rows.add(row, int(label in targets), int(label in targets))
            for column in range(first, first + len(links)):
                rows.add({column - len(links): len(targets), column: -1}, 0, math.inf)
        rows.pass_to(highs)
        return choices, columns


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
