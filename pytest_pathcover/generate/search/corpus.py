"""The programs worth changing for one function, and how its search stands."""

from __future__ import annotations

from collections import Counter, defaultdict, deque
from collections.abc import Iterator, Mapping
from functools import cached_property
from random import Random
from typing import Any

from ...analysis.problem import Problem, bits
from ...cfg.graph import Edge
from ..protocol.archive import Archive
from ..protocol.job import Goal
from ..protocol.messages import HANGS, Approach
from ..sandbox.runner import Ending, Run
from ..terms.nodes import Program
from ..terms.weights import weight
from .ranking import ILL_TYPED, INDIRECT

#: Seeds kept for each site: varied enough to escape a dead end, and few enough to be drawn.
_PER_SITE = 10
#: How often the seed is the one that came closest to turning a comparison, and how often any.
_CLOSEST, _ANY_SEED = 0.3, 0.2
#: Runs without progress after which a covered function is left with the calls that it has.
_PATIENCE_PER_CALL = 1500
#: Runs that even a function with the fewest calls gets, to find plainer ones.
_POLISH = 50
#: Stopped runs that took an edge, after which it is left as blocked. All that lies behind it is
#: then lost, and the way round may take many guesses. A run that hangs counts for so many.
_BLOCKED_RUNS, _HANGING = 400, 50
#: Rounds of fast code without progress, after which more is stood in for and patched.
_STUCK = 8
#: That comes sooner where plain inputs mostly fail: after so many runs, with this share of them.
_FAIR_TRIAL, _MOSTLY = 40, 0.4
#: The latest seeds that got somewhere new are kept apart, and drawn this often.
_LEADS, _LEAD = 3, 0.25
#: One run in so many may replace a seed that is just as close, to drift along a plateau.
_DRIFT = 8

#: Something that a run compared: a point, an action and the operands.
Hint = tuple[int, str, tuple[Any, ...]]


class Seed:
    __slots__ = ("hints", "is_slow", "program", "reach", "weight")

    def __init__(
        self, program: Program, weight: int, reach: int = 0, is_slow: bool = False
    ) -> None:
        self.program, self.weight, self.is_slow = program, weight, is_slow
        #: The sites that its run hit. It stands for the run's time, and is the same on any machine.
        self.reach = reach
        #: None until it has been traced.
        self.hints: list[Hint] | None = None


class Corpus:
    """All masks here are the goal's own."""

    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.archive = Archive()
        #: Taken by any run, even one that cannot be a test.
        self.reached = 0
        self.proved = 0
        self.given_up = 0
        #: Of a private function, such as a decorator, what any test takes by importing it.
        self.at_import = 0
        self._by_site: defaultdict[int, list[Seed]] = defaultdict(list)
        #: For each site, the seed that gets there with the least work.
        self._cheapest: dict[int, Seed] = {}
        #: Seeds that were the first to reach a site, or a comparison in a helper.
        self.leads: deque[Seed] = deque(maxlen=_LEADS)
        #: The watched expressions, of any function, that the runs aimed at this one have met.
        self.points_met: set[int] = set()
        self._planned: list[int] = []
        self._paths: set[int] = set()
        self._stopped: defaultdict[int, int] = defaultdict(int)
        #: For each watched point, the seed that came closest to turning it, and how close.
        self.closest: dict[int, tuple[float, Seed]] = {}
        #: Runs aimed at this goal since it last made progress, and what they cost, in rounds.
        self.stale_runs = 0
        self.stale_effort = 0
        self._was_stuck = False
        self.runs = 0
        #: Of those, the ones that had a program to run.
        self.inputs = 0
        self.solver_calls = 0
        #: How the runs that were aimed at it failed, in words.
        self.setbacks: Counter[str] = Counter()

    @property
    def missing(self) -> int:
        return self.goal.wanted & ~(
            self.archive.taken | self.proved | self.given_up | self.at_import
        )

    @property
    def poorly_taken(self) -> int:
        return self.archive.taken & ~self.archive.taken_at(0)

    def is_settled(self) -> bool:
        """Nothing is missing, and fewer or better calls are impossible or no longer hoped for."""
        if self.missing:
            return False
        spare = max(0, len(self.archive.cover()) - self.goal.bound)
        dubious = self.archive.taken & ~self.archive.taken_at(ILL_TYPED - 1)
        effort = min(2 * spare, 8) + bool(dubious) + bool(self.poorly_taken)
        return self.stale_runs >= max(
            effort * _PATIENCE_PER_CALL, _POLISH * bool(self.archive.taken)
        )

    def is_stuck(self) -> bool:
        """Have plain inputs had their chance, so that tests of a poorer kind are worth finding?"""
        self._was_stuck |= self.stale_effort >= _STUCK
        self._was_stuck |= (
            self.inputs >= _FAIR_TRIAL and self.setbacks.total() > _MOSTLY * self.inputs
        )
        return self._was_stuck and bool(self.missing)

    def progress(self) -> None:
        self.stale_runs = self.stale_effort = 0

    def note_stopped(self, takes: int, obstacle: str) -> None:
        """Give up on an edge that keeps being stopped, and on all that lies behind it."""
        for site in bits(takes & self.missing):
            self._stopped[site] += _HANGING if obstacle == HANGS else 1
            if self._stopped[site] >= _BLOCKED_RUNS:
                self.given_up = self.goal.cut_off(self.given_up & ~self.archive.taken | 1 << site)

    def is_new_path(self, own: int) -> bool:
        return own not in self._paths

    def add(self, seed: Seed, own: int, random: Random) -> None:
        self._paths.add(own)
        if own & ~self.reached:
            self.progress()
            self.leads.append(seed)
        self.reached |= own
        sites = list(bits(own))
        for site in sites:
            best = self._cheapest.setdefault(site, seed)
            if (seed.reach, seed.weight) < (best.reach, best.weight):
                self._cheapest[site] = seed
            if len(self._by_site[site]) < _PER_SITE:
                self._by_site[site].append(seed)
        seeds = self._by_site[random.choice(sites)]
        rival = random.randrange(len(seeds))
        if seed.weight <= 2 * seeds[rival].weight and rival:  # the first finder stays
            seeds[rival] = seed

    def pick(self, random: Random) -> Seed | None:
        """A seed that got as near as any to some edge that is still wanted."""
        if self.leads and self.missing and random.random() < _LEAD:
            return random.choice(self.leads)
        if self.closest and random.random() < _CLOSEST:
            return random.choice(list(self.closest.values()))[1]
        wanted = self.missing or self.poorly_taken
        sites = self._near(random.choice(list(bits(wanted)))) if wanted else []
        if not sites or random.random() < _ANY_SEED:
            sites = list(self._by_site)
        return random.choice(self._by_site[random.choice(sites)]) if sites else None

    def wanted_line(self, random: Random) -> int:
        """The line of a missing edge, if possible of one whose other side was taken."""
        edges = self._frontier()
        return random.choice(edges).end_line if edges else self.goal.graph.end_line

    def seed_and_line(self, random: Random, is_cheap: bool = False) -> tuple[Seed, int] | None:
        """The line of such an edge, with a seed that came as near as any, or the cheapest such."""
        edge = random.choice(self._frontier())
        sites = self._near(edge.probe - self.goal.graph.first_probe)
        seeds = self._by_site.get(random.choice(sites), []) if sites else []
        seeds = [self._cheapest[random.choice(sites)]] if seeds and is_cheap else seeds
        return (random.choice(seeds), edge.end_line) if seeds else None

    def _frontier(self) -> list[Edge]:
        leaving = self._shape[0]
        edges = [self.goal.graph.edges[edge] for edge in self.goal.edges_in(self.missing)]
        near = [e for e in edges if any(self.reached >> site & 1 for site in leaving[e.tail])]
        return near or edges

    def _near(self, site: int) -> list[int]:
        """The site if it was reached, else the other ways out of the nearest node that was."""
        if self.reached >> site & 1:
            return [site]
        leaving, arriving, tails = self._shape
        layer, seen = tails.get(site, []), set()
        while layer:
            seen.update(layer)
            found = [s for node in layer for s in leaving[node] if self.reached >> s & 1]
            if found:
                return found
            layer = sorted({tail for node in layer for tail in arriving[node]} - seen)
        return []

    @cached_property
    def _shape(self) -> tuple[dict[int, list[int]], dict[int, list[int]], dict[int, list[int]]]:
        """The sites that leave each node, the nodes before each node, and each site's tails."""
        leaving, arriving, tails = defaultdict(list), defaultdict(list), defaultdict(list)
        for edge in self.goal.graph.edges:
            arriving[edge.head].append(edge.tail)
            if edge.probe >= 0:
                leaving[edge.tail].append(edge.probe - self.goal.graph.first_probe)
                tails[edge.probe - self.goal.graph.first_probe].append(edge.tail)
        return leaving, arriving, tails

    def plan(self, wanted: int) -> list[int]:
        """The fewest paths that take `wanted`, each as the part of it that the path takes."""
        from ...analysis.counting import count_calls
        from ...analysis.path_plans import plan_paths

        problem = Problem.of(self.goal.graph, self.goal.edges_in(wanted))
        paths = plan_paths(problem, count_calls(problem))
        return [sum({self.goal.bit(edge) for edge in path}) & wanted for path in paths]

    def make_plan(self) -> None:
        """Plan the paths that `pair` aims at, unless the calls are already as few as can be."""
        if not self._planned and len(self.archive.cover()) > self.goal.bound:
            self._planned = self.plan(self.archive.taken)

    @cached_property
    def tours(self) -> list[int]:
        """For each loop, the fewest iterations that take its missing edges."""
        from ...analysis.counting import count_calls
        from ...analysis.loops import iteration_problem

        graph, wanted = self.goal.graph, set(self.goal.edges_in(self.goal.wanted))
        return [
            count_calls(iteration_problem(graph, loop, wanted)[0]).calls for loop in graph.loops
        ]

    def pair(self, random: Random) -> tuple[Program, Program]:
        """Two programs which between them take much of one planned path."""
        members = [m for m in self.archive.members if m.rank <= INDIRECT] or self.archive.members
        if random.random() < 0.5 or not self._planned:
            options = self.archive.cover()
            return random.choice(options).program, random.choice(options).program
        path = random.choice(self._planned)
        options = random.sample(members, min(len(members), 6))
        first = max(options, key=lambda member: (member.takes & path).bit_count())
        second = max(members, key=lambda member: (member.takes & path & ~first.takes).bit_count())
        return first.program, second.program

    def approaches(self, decides: Mapping[int, int]) -> Iterator[Approach]:
        """For each site that no candidate takes. `decides` gives each watched point's sites."""
        for site in bits(self.goal.wanted & ~self.archive.taken & ~self.proved):
            nearest = next(iter(self._near(site)), None)
            seeds = self._by_site.get(nearest, []) if nearest is not None else []
            seed, distance = min(seeds, key=lambda seed: seed.weight, default=None), None
            misses = [miss for point, miss in self.closest.items() if decides[point] >> site & 1]
            if misses and nearest != site:
                distance, seed = min(misses, key=lambda miss: miss[0])
            yield Approach(site, nearest, seed.program if seed else None, distance)

    def note_run(self, run: Run) -> None:
        """Count a run that was aimed at this goal."""
        self.inputs += 1
        if run.ending is Ending.STOPPED:
            self.setbacks[f"were stopped ({run.obstacle})"] += 1
        elif run.ending is Ending.UNPREPARED:
            self.setbacks[f"raised {type(run.error).__name__} before the call"] += 1
        elif run.ending is Ending.CRASHED:
            self.setbacks[f"crashed with {type(run.error).__name__}"] += 1

    def note_gaps(self, program: Program, gaps: Mapping[int, float], is_slow: bool) -> None:
        """Keep the program where it came closer than any other to turning a comparison."""
        for point, gap in list(gaps.items()):
            best = self.closest.get(point)
            if (
                best is None
                or gap < best[0]
                or (
                    gap == best[0]
                    and self.runs % _DRIFT == 0
                    and weight(program) <= best[1].weight + 2
                )
            ):
                self.closest[point] = gap, Seed(program, weight(program), is_slow=is_slow)
