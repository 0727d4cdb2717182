"""Better tours and bounds for a model of middling size, from an integer program and HiGHS.

Column `a` is how often arc `a` is taken. Each node at which a tour may end has one more column, an
arc back to node 0, so the tours are a circulation. A circulation may hold cycles that no tour gets
to; each time one does, rows are added that forbid it, and the program is solved again.
"""

from __future__ import annotations

import math
import time
from collections import Counter, defaultdict
from collections.abc import Mapping
from importlib.util import find_spec

from ...core.components import weak_components
from .walks import Best, Graph, Tours

MAX_ARCS = 20_000
#: Beyond this, floating point could make a bound false.
_MAX_COST = 10**6


def can_solve(graph: Graph) -> bool:
    fits = len(graph.arcs) <= MAX_ARCS and max(graph.costs) <= _MAX_COST
    return fits and find_spec("highspy") is not None


def solve(graph: Graph, best: Best, proves: bool, deadline: float) -> None:
    """It `proves` bounds if the graph has the doubtful arcs."""
    if best.is_settled or not can_solve(graph):
        return
    program = _Program(graph, best, deadline)
    if best.objective != "cost":
        if best.tours is None or best.restarts > best.restarts_bound:
            tours = program.minimise([0] * len(graph.arcs), 1)
            if proves and tours == math.inf:
                best.is_impossible = best.tours is None
            elif proves:
                best.restarts_bound = max(best.restarts_bound, int(tours) - 1)
        if best.tours is None or best.is_settled:
            return
        program.limit_tours(best.restarts + 1)
    cost = program.minimise([graph.costs[arc.move] for arc in graph.arcs], 0)
    if proves and cost == math.inf:
        best.is_impossible = best.tours is None
    elif proves:
        best.cost_bound = max(best.cost_bound, int(cost))


class _Program:
    def __init__(self, graph: Graph, best: Best, deadline: float) -> None:
        import highspy

        self._graph, self._best, self._deadline = graph, best, deadline
        self._statuses = highspy.HighsModelStatus
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("mip_rel_gap", 0.0)
        self._ends = [(arc.tail, arc.head) for arc in graph.arcs]
        self._ends += [(node, 0) for node in range(graph.size) if graph.is_end[node]]
        self._returns = range(len(graph.arcs), count := len(self._ends))
        highs.addVars(count, [0] * count, [math.inf] * count)
        highs.changeColsIntegrality(count, list(range(count)), [1] * count)
        balances: dict[int, dict[int, int]] = defaultdict(dict)
        for column, (tail, head) in enumerate(self._ends):
            if tail != head:
                balances[tail][column], balances[head][column] = -1, 1
        for balance in balances.values():
            self._add_row(balance, 0, 0)
        self._copies: dict[int, list[int]] = defaultdict(list)
        for column, arc in enumerate(graph.arcs):
            self._copies[arc.move].append(column)
        for move, columns in self._copies.items():
            self._add_row(dict.fromkeys(columns, 1), graph.lower[move], graph.upper[move])
        self.limit_tours(math.inf)
        self._count_entered_components()

    def limit_tours(self, most: float) -> None:
        self._add_row(dict.fromkeys(self._returns, 1), 1, most)

    def minimise(self, arc_weights: list[int], tour_weight: int) -> float:
        """Offer the lightest tours. Return a lower bound, which is infinite if there are none."""
        highs, bound = self._highs, 0
        weights = arc_weights + [tour_weight] * len(self._returns)
        highs.changeColsCost(len(weights), list(range(len(weights))), weights)
        to_beat = self._best.restarts + 1 if tour_weight else self._best.cost
        while (left := self._deadline - time.monotonic()) > 0:
            highs.setOptionValue("time_limit", left)
            highs.run()
            status = highs.getModelStatus()
            if status == self._statuses.kInfeasible:
                return math.inf
            if status not in (self._statuses.kOptimal, self._statuses.kTimeLimit):
                break
            if 0 < (dual := highs.getInfo().mip_dual_bound) < math.inf:
                bound = max(bound, math.ceil(dual - 1e-5 - 1e-7 * dual))
            solution = highs.getSolution()
            if (self._best.tours and bound >= to_beat) or not solution.value_valid:
                break
            flow = [round(amount) for amount in solution.col_value[: len(self._ends)]]
            if not self._forbid_strays(flow):
                self._best.offer(self._tours(flow))
                break
        return bound

    def _count_entered_components(self) -> None:
        """Runs inside a strong component count only if a tour enters it.

        This spares most rounds where guards force restarts. A further column holds the runs that
        count, for each transition and component.
        """
        graph, component = self._graph, self._graph.component
        entries: dict[int, list[int]] = defaultdict(list)
        for column, (tail, head, *_) in enumerate(graph.arcs):
            if component[tail] != component[head]:
                entries[component[head]].append(column)
        for move, columns in self._copies.items():
            if not (least := graph.lower[move]):
                continue
            counted: list[int] = []
            inner: dict[int, list[int]] = defaultdict(list)
            for column in columns:
                here, there = (component[node] for node in self._ends[column])
                (inner[here] if here == there != component[0] else counted).append(column)
            for part, copies in inner.items():
                counted.append(share := self._highs.getNumCol())
                self._highs.addVar(0, least)
                self._add_row({share: -1} | dict.fromkeys(copies, 1), 0, math.inf)
                self._add_row({share: -1} | dict.fromkeys(entries[part], least), 0, math.inf)
            if inner:
                self._add_row(dict.fromkeys(counted, 1), least, math.inf)

    def _forbid_strays(self, flow: list[int]) -> bool:
        """Tours either enter a stray part, or run its transitions often enough elsewhere."""
        graph, ends = self._graph, self._ends
        used = [column for column, amount in enumerate(flow) if amount]
        part = weak_components(graph.size, [ends[column] for column in used])
        runs: Counter[int] = Counter()
        strays: dict[int, set[int]] = defaultdict(set)
        for column in used:
            if column < len(graph.arcs):
                tail, _, move, *_ = graph.arcs[column]
                if part[tail]:
                    strays[part[tail]].add(move)
                else:
                    runs[move] += flow[column]
        short = {
            move for moves in strays.values() for move in moves if runs[move] < graph.lower[move]
        }
        for label, moves in strays.items():
            self._require_entry([own == label for own in part], moves & short)
        # Else the next solution may just move a stray to other copies of its states.
        self._require_entry([own != 0 for own in part], short)
        return bool(short)

    def _require_entry(self, is_inside: list[bool], moves: set[int]) -> None:
        entries = [c for c, (u, v) in enumerate(self._ends) if is_inside[v] and not is_inside[u]]
        for move in sorted(moves):
            least = self._graph.lower[move]
            elsewhere = {c: 1 for c in self._copies[move] if not is_inside[self._ends[c][0]]}
            self._add_row(elsewhere | dict.fromkeys(entries, least), least, math.inf)

    def _tours(self, flow: list[int]) -> Tours:
        """Hierholzer's circuit through node 0, cut at the arcs that return to it."""
        unused: dict[int, list[int]] = defaultdict(list)
        for column, amount in enumerate(flow):
            unused[self._ends[column][0]] += [column] * amount
        trail: list[int] = []
        circuit: list[int] = []
        while trail or unused[0]:
            if exits := unused[self._ends[trail[-1]][1] if trail else 0]:
                trail.append(exits.pop())
            else:
                circuit.append(trail.pop())
        circuit.reverse()
        cuts = [place for place, column in enumerate(circuit) if column in self._returns]
        tours: Tours = [[]]
        for column in circuit[cuts[0] + 1 :] + circuit[: cuts[0]] if cuts else ():
            if column in self._returns:
                tours.append([])
            else:
                tours[-1].append(self._graph.arcs[column])
        return [tour for tour in tours if tour] or [[]]

    def _add_row(self, row: Mapping[int, int], lower: float, upper: float) -> None:
        self._highs.addRow(lower, upper, len(row), list(row), list(row.values()))
