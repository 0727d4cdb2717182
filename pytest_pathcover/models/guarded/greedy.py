"""Good tours, quickly: go on to the nearest transition that is still owed, then cut detours."""

from __future__ import annotations

import heapq
import math
import random
from collections import Counter
from collections.abc import Callable, Sequence

from .unfolding import Arc
from .walks import Best, Graph, Tours

_MAX_ATTEMPTS = 200
#: Arcs looked at, after which no attempt begins. No clock is used, so the tours never vary.
_MAX_WORK = 1_500_000


def find_tours(graph: Graph, best: Best, advice: Sequence[int], max_steps: int) -> None:
    """`advice` is how often the best tours without guards take each transition."""
    rng, work = random.Random(0), 0
    for attempt in range(_MAX_ATTEMPTS):
        if best.is_settled or work > _MAX_WORK:
            return
        walker = _Walker(graph, advice if attempt % 4 != 1 else graph.lower, rng)
        is_careful = best.objective != "cost" or attempt % 2 == 0
        if tours := walker.cover(is_careful, best.objective == "cost", max_steps):
            best.offer(walker.shorten(tours))
        work += walker.work + len(graph.lower)


class _Walker:
    def __init__(self, graph: Graph, advice: Sequence[int], rng: random.Random) -> None:
        self._graph, self._advice, self._rng = graph, advice, rng
        self._runs = [0] * len(graph.lower)
        #: Nodes from which nothing that is owed can be reached.
        self._barren: set[int] = set()
        self.work = 0

    def cover(self, is_careful: bool, restarts_are_free: bool, max_steps: int) -> Tours | None:
        """A careful walk puts off the steps that it cannot come back from."""
        graph, runs = self._graph, self._runs
        component, dear = graph.component, (max(graph.costs) + 1) * graph.size * is_careful

        def price(arc: Arc) -> float:
            """A repeat that the tours without guards make too is probably no waste."""
            if arc.head in self._barren and runs[arc.move] >= graph.lower[arc.move]:
                return math.inf
            cost = 0 if runs[arc.move] < self._advice[arc.move] else graph.costs[arc.move]
            return cost + dear * (component[arc.tail] != component[arc.head])

        def is_owed(arc: Arc) -> bool:
            return runs[arc.move] < graph.lower[arc.move]

        tours: Tours = []
        tour: list[Arc] = []
        owed, steps = sum(graph.lower), 0
        while steps <= max_steps:
            node = tour[-1].head if tour else 0
            path = self._nearest(node, is_owed, price, barren=self._barren) if owed else None
            if path and tour and restarts_are_free and graph.is_end[node]:
                fresh = self._nearest(0, is_owed, price)
                if fresh and graph.cost(fresh[:-1]) < graph.cost(path[:-1]):
                    path = None
            is_last = path is None
            if path is None:
                if owed and not tour:
                    return None
                path = [] if graph.is_end[node] else self._nearest(node, self._ends, self._cost)
                if path is None:
                    return None
            for arc in path:
                owed -= is_owed(arc)
                runs[arc.move] += 1
            tour += path
            steps += len(path)
            if is_last:
                tours.append(tour)
                tour = []
                if not owed:
                    return tours
        return None

    def shorten(self, tours: Tours) -> Tours:
        """Drop the tours, and replace the stretches, that cover nothing that others do not."""
        lower, runs = self._graph.lower, self._runs
        kept: Tours = []
        for number, tour in enumerate(tours):
            own = Counter(arc.move for arc in tour)
            is_only = not kept and number == len(tours) - 1
            if is_only or any(runs[move] - count < lower[move] for move, count in own.items()):
                kept.append(tour)
            else:
                for move, count in own.items():
                    runs[move] -= count
        return [self._shortened(tour) for tour in kept]

    def _shortened(self, tour: list[Arc]) -> list[Arc]:
        shorter: list[Arc] = []
        spare: list[Arc] = []
        for arc in tour:
            if self._runs[arc.move] > self._graph.lower[arc.move]:
                self._runs[arc.move] -= 1
                spare.append(arc)
            else:
                shorter += *self._shortcut(spare, {arc.tail}.__contains__), arc
                spare = []
        return shorter + self._shortcut(spare, self._graph.is_end.__getitem__)

    def _shortcut(self, stretch: list[Arc], is_goal: Callable[[int], bool]) -> list[Arc]:
        if not stretch or is_goal(stretch[0].tail):
            return []
        limit = self._graph.cost(stretch)
        path = self._nearest(stretch[0].tail, lambda arc: is_goal(arc.head), self._cost, limit)
        for arc in path or stretch:
            self._runs[arc.move] += 1
        return path or stretch

    def _ends(self, arc: Arc) -> bool:
        return self._graph.is_end[arc.head]

    def _cost(self, arc: Arc) -> int:
        return self._graph.costs[arc.move]

    def _nearest(
        self,
        source: int,
        is_goal: Callable[[Arc], bool],
        price: Callable[[Arc], float],
        limit: float = math.inf,
        barren: set[int] | None = None,
    ) -> list[Arc] | None:
        """Dijkstra's search for a path below `limit`. If none exists, `barren` gets all it saw."""
        graph = self._graph
        came_by: dict[int, Arc | None] = {}
        queue: list[tuple[float, int, float, Arc | None]] = [(0, 0, 0, None)]
        while queue:
            distance, steps, _, last = heapq.heappop(queue)
            if last and is_goal(last):
                path = [last]
                while earlier := came_by[path[-1].tail]:
                    path.append(earlier)
                return path[::-1]
            node = last.head if last else source
            if node not in came_by:
                came_by[node] = last
                self.work += len(graph.leaving[node])
                for arc in graph.leaving[node]:
                    further = distance + price(arc)
                    if further < limit and self._runs[arc.move] < graph.upper[arc.move]:
                        heapq.heappush(queue, (further, steps + 1, self._rng.random(), arc))
        if barren is not None:
            barren.update(came_by)
        return None
