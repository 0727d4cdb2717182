"""The numbers and plans of one function. Each is worked out once, when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

from ..cfg.graph import Edge, Function, Loop
from ..record.blind_spots import is_compiled_away
from ..record.recording import NO_TEST
from .memo import Memo
from .paths import Path, closest_test, describe
from .problem import Problem

if TYPE_CHECKING:
    from .path_plans import Objective

#: Each path with its refused edges, and whether the search gave up. See `path_plans.Plan`.
_Plan = tuple[list[tuple[Sequence[int], Sequence[int]]], bool]


class Basis(NamedTuple):
    """All that a function's results depend on, beside its file's source and the objective."""

    first_probe: int
    reason: str
    #: Its probes that were hit, counted from the first, and `FunctionResult.tests`.
    taken: int
    tests: dict[int, str]


class FunctionResult:
    """If `measured` is false, only `edges`, `min_calls` and `min_iterations` mean anything."""

    def __init__(
        self,
        file: str,
        graph: Function,
        taken: int,
        hits: Mapping[int, Sequence[str]],
        reason: str,
        objective: Objective,
        memo: Memo,
    ) -> None:
        self.file, self.graph, self.name, self.line = file, graph, graph.name, graph.line
        #: Why the function was not measured, or "".
        self.reason = reason
        self.measured = not reason
        #: No run can measure it, so no gate asks for it.
        self.is_out_of_reach = bool(reason) and (bool(graph.opaque) or is_compiled_away(reason))
        self._hits, self._objective, self._memo = hits, objective, memo
        self._taken = self._own(taken)
        #: Indexes into `graph.edges`.
        self.required = graph.required
        probes = zip(graph.required, graph.required_probes, strict=True)
        self.missing = [index for index, probe in probes if not self._taken >> probe & 1]
        self.edges = len(self.required)
        self.covered = self.edges - len(self.missing)

    @classmethod
    def of_basis(
        cls, file: str, graph: Function, basis: Basis, objective: Objective, memo: Memo
    ) -> FunctionResult:
        first = graph.first_probe
        hits = {own << first: [test] for own, test in basis.tests.items()}
        return cls(file, graph, basis.taken << first, hits, basis.reason, objective, memo)

    @property
    def basis(self) -> Basis:
        tests = self.tests if self.measured and self.missing else {}  # only a path names a test
        return Basis(self.graph.first_probe, self.reason, self._taken, tests)

    def _own(self, hits: int) -> int:
        graph = self.graph
        return hits >> graph.first_probe & (1 << graph.end_probe - graph.first_probe) - 1

    def took(self, edge: Edge) -> bool:
        """Was the edge seen taken? An edge that has no probe never is."""
        return edge.probe >= 0 and bool(self._taken >> edge.probe - self.graph.first_probe & 1)

    @property
    def min_calls(self) -> int:
        return self._count(None, after_run=False)[0]

    @property
    def more_calls(self) -> int:
        return self._count(None, after_run=True)[0] if self.missing else 0

    @property
    def proof(self) -> list[Edge]:
        """Required edges of which no two lie on one path. See `counting.Count`."""
        return [self.graph.edges[index] for index in self._count(None, after_run=False)[1]]

    @cached_property
    def paths(self) -> list[Path]:
        """Paths that cover the missing edges, but for the `unreachable` ones."""
        return self._paths(None, self._objective) if self.missing else []

    @cached_property
    def unreachable(self) -> Mapping[int, str]:
        """The missing edges that no call can take, each with the reason."""
        if not (self.measured and self.missing and self.graph.packed_facts):
            return {}

        def solve() -> dict[int, str]:
            from .unreachable import find_unreachable

            return find_unreachable(self.graph, self.missing)

        reasons: dict[int, str] = self._solved("unreachable", None, True, solve)
        return reasons

    @property
    def extra_calls(self) -> int:
        """How many more `paths` there are than `more_calls`, because real calls need them."""
        if not (self.missing and self.graph.packed_facts) or self.too_tangled:
            return 0
        fewest = "count-cost" if self._objective == "cost" else self._objective
        return max(0, len(self._plan(None, fewest)[0]) - self.more_calls)

    @property
    def too_tangled(self) -> bool:
        """Did the search give up? Some of `paths` may then be impossible, or fewer might do."""
        return (
            bool(self.missing and self.graph.packed_facts) and self._plan(None, self._objective)[1]
        )

    @cached_property
    def loops(self) -> list[LoopResult]:
        return [LoopResult(self, loop) for loop in self.graph.loops]

    @cached_property
    def tests(self) -> dict[int, str]:
        """Each set of this function's probes that a test hit, with the first such test."""
        tests: dict[int, str] = {}
        for hits, names in self._hits.items():
            own = self._own(hits)
            if own and (name := min(filter(NO_TEST.__ne__, names), default=None)):
                tests[own] = min(name, tests.get(own, name))
        return dict(sorted(tests.items(), key=lambda item: item[1]))

    def closest_test(self, path: Path) -> str | None:
        return closest_test(self.graph, path, self.tests)

    def _solved(
        self, what: object, loop: Loop | None, after_run: bool, solve: Callable[[], Any]
    ) -> Any:
        taken = self._taken if after_run else 0
        return self._memo.get(
            (self.graph.first_probe, loop and loop.first_edge, taken, what), solve
        )

    def _problem(self, loop: Loop | None, after_run: bool) -> Problem:
        goals = self.missing if after_run else self.required
        if loop is None:
            return Problem.of(self.graph, goals)
        from .loops import iteration_problem

        return iteration_problem(self.graph, loop, set(goals))[0]

    def _count(self, loop: Loop | None, after_run: bool) -> tuple[int, tuple[int, ...]]:
        def solve() -> tuple[int, tuple[int, ...]]:
            from .counting import count_calls

            calls, apart = count_calls(self._problem(loop, after_run))
            if loop is None:
                self.graph.release_edges()  # every function is counted, but few are shown
            return calls, apart

        count: tuple[int, tuple[int, ...]] = self._solved("count", loop, after_run, solve)
        return count

    def _plan(self, loop: Loop | None, objective: Objective) -> _Plan:
        def solve() -> _Plan:
            from .counting import Count, count_calls
            from .path_plans import plan

            count = Count(*self._count(loop, after_run=True))
            problem = self._problem(loop, after_run=True)
            if self.unreachable:
                problem = problem.avoiding(self.unreachable)
                count = count_calls(problem)
            paths, refused, too_tangled = plan(problem, count, objective)
            return list(zip(map(problem.in_function, paths), refused, strict=True)), too_tangled

        if (loop, objective) not in self._plans:
            self._plans[loop, objective] = self._solved(objective, loop, True, solve)
        return self._plans[loop, objective]

    def _paths(self, loop: Loop | None, objective: Objective) -> list[Path]:
        return describe(self.graph, self._plan(loop, objective)[0], self.missing)

    @cached_property
    def _plans(self) -> dict[tuple[Loop | None, Objective], _Plan]:
        return {}


class LoopResult:
    def __init__(self, function: FunctionResult, loop: Loop) -> None:
        self._function, self.graph, self.line, self.code = function, loop, loop.line, loop.code

    @property
    def min_iterations(self) -> int:
        return self._function._count(self.graph, after_run=False)[0]

    @property
    def more_iterations(self) -> int:
        """As many as there are `iterations`."""
        return len(self.iterations) if self._function.graph.packed_facts else self._bound

    @property
    def _bound(self) -> int:
        return self._function._count(self.graph, after_run=True)[0] if self._function.missing else 0

    @cached_property
    def iterations(self) -> list[Path]:
        """The fewest possible iterations that cover those missing edges that a call can take."""
        return self._function._paths(self.graph, "count-cost") if self._bound else []

    def way_out(self, iteration: Path) -> Literal["", "break", "return", "raise"]:
        """How the iteration leaves the loop, or "" if it comes back to the head."""
        if self._function.graph.edges[iteration.edges[-1]].head == self.graph.head:
            return ""
        if iteration.ending is None:
            return "break"
        return "return" if iteration.ending.outcome == "returned" else "raise"
