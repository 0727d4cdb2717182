"""The numbers and plans of one function. Each is worked out once, when it is first asked for."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from ..cfg.graph import Edge, Function, Loop
from ..record.doubts import is_compiled_away
from ..record.recording import NO_TEST
from .memo import Memo
from .paths import Path, closest_test, describe
from .problem import Problem

if TYPE_CHECKING:
    from .planning import Objective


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
        """Paths that cover the missing edges."""
        return self._plan(None, self._objective) if self.missing else []

    @cached_property
    def unreachable(self) -> Mapping[int, str]:
        """The missing edges that are known to be beyond any call, each with the reason."""
        return {}

    @property
    def extra_calls(self) -> int:
        """How many more `paths` there are than `more_calls`, because real calls need them."""
        return 0

    @property
    def too_tangled(self) -> bool:
        """Did the search for possible paths give up? Some of `paths` may then be impossible."""
        return False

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

    def _problem(self, loop: Loop | None, after_run: bool) -> tuple[Problem, Sequence[int]]:
        goals = self.missing if after_run else self.required
        if loop is None:
            return Problem.of(self.graph, goals), range(len(self.graph.edges))
        from .loops import iteration_problem

        return iteration_problem(self.graph, loop, set(goals))

    def _count(self, loop: Loop | None, after_run: bool) -> tuple[int, tuple[int, ...]]:
        def solve() -> tuple[int, tuple[int, ...]]:
            from .counting import count_calls

            calls, apart = count_calls(self._problem(loop, after_run)[0])
            if loop is None:
                self.graph.release_edges()  # every function is counted, but few are shown
            return calls, apart

        count: tuple[int, tuple[int, ...]] = self._solved("count", loop, after_run, solve)
        return count

    def _plan(self, loop: Loop | None, objective: Objective) -> list[Path]:
        def solve() -> list[list[int]]:
            from .counting import Count
            from .planning import plan_paths

            problem, indexes = self._problem(loop, after_run=True)
            plan = plan_paths(problem, Count(*self._count(loop, after_run=True)), objective)
            return [[indexes[index] for index in path] for path in plan]

        return describe(self.graph, self._solved(objective, loop, True, solve), self.missing)


class LoopResult:
    def __init__(self, function: FunctionResult, loop: Loop) -> None:
        self._function, self.graph, self.line, self.code = function, loop, loop.line, loop.code

    @property
    def min_iterations(self) -> int:
        return self._function._count(self.graph, after_run=False)[0]

    @property
    def more_iterations(self) -> int:
        return self._function._count(self.graph, after_run=True)[0] if self._function.missing else 0

    @cached_property
    def iterations(self) -> list[Path]:
        """The cheapest of the fewest iterations that cover the loop's missing edges."""
        return self._function._plan(self.graph, "count-cost") if self.more_iterations else []

    def way_out(self, iteration: Path) -> Literal["", "break", "return", "raise"]:
        """How the iteration leaves the loop, or "" if it comes back to the head."""
        if self._function.graph.edges[iteration.edges[-1]].head == self.graph.head:
            return ""
        if iteration.ending is None:
            return "break"
        return "return" if iteration.ending.outcome == "returned" else "raise"
