import itertools
import random
import re
from dataclasses import replace

import networkx as nx
import pytest

from pytest_pathcover import core
from pytest_pathcover.models.best_tours import plan_tours
from pytest_pathcover.models.causes import NoTourError
from pytest_pathcover.models.length import steps_bound
from pytest_pathcover.models.machine import Machine, Transition
from pytest_pathcover.models.plan import Plan, TooLongError
from pytest_pathcover.models.undoing import strengthen
from tests.models.oracle import assert_valid, best, random_machine, ways

GOALS = [
    {"objective": "count"},
    {"objective": "count-cost"},
    {"objective": "cost"},
    {"end": "start"},
]


def attempt(solve, *arguments):
    try:
        return solve(*arguments)
    except NoTourError as error:
        return error


def score(plan):
    objective, closed = plan.machine.objective, plan.machine.end == "start"
    return plan.restarts * (objective != "cost"), plan.cost * (objective != "count" or closed)


@pytest.mark.parametrize("goal", GOALS, ids=str)
def test_tours_match_exhaustive_search(goal):
    rng = random.Random(1)
    for _ in range(200):
        machine = random_machine(rng, **goal)
        expected, plan = best(machine), attempt(plan_tours, machine)
        if expected is None:
            assert plan.kind in ("unreachable", "dead-end", "limits"), machine
        else:
            assert_valid(plan)
            assert (score(plan), plan.unproved) == (expected, ""), machine


@pytest.mark.parametrize("goal", GOALS, ids=str)
def test_without_the_exact_search_no_claim_is_false(goal):
    rng = random.Random(2)
    for _ in range(200):
        machine = random_machine(rng, **goal)
        expected, plan = best(machine), attempt(plan_tours, machine, 0)
        if isinstance(plan, NoTourError):
            assert expected is None or plan.kind == "undecided", machine
            continue
        assert_valid(plan)
        assert plan.unproved or score(plan) == expected, machine
        assert (plan.restarts_bound or 0) <= expected[0], machine
        assert (plan.cost_bound or 0) <= expected[1], machine


def overload(machine, states, entering):
    """How often the set's border must be crossed one way, and how often it can be the other."""
    must = can = 0
    for t in machine.moves:
        if (t.source in states) != (t.target in states):
            if t.two_way or (t.target in states) == entering:
                can += float("inf") if t.at_most is None else t.at_most
            else:
                must += t.at_least
    restarts = machine.end == "anywhere" and machine.start in states
    return must, float("inf") if restarts else can


@pytest.mark.parametrize("end", ["anywhere", "start"])
def test_the_cause_of_an_impossible_model_is_true_and_minimal(end):
    rng, checked = random.Random(3), 0
    for _ in range(1200):
        machine = random_machine(rng, end=end)
        error = attempt(plan_tours, machine) if best(machine) is None else None
        if error is None or error.kind != "limits":
            continue
        culprits = {t.id for t in error.transitions}
        assert best(only_limits(machine, culprits)) is None, machine
        if match := re.search(r"must (\w+) .* at least (\w+) .* at most (\w+)", str(error)):
            checked += 1
            entering = match[1] == "leave"
            must, can = overload(machine, error.states, entering)
            assert [str(must), str(can)] == [n.replace("once", "1") for n in match.groups()[1:]]
            assert must > can
            for size in range(1, len(error.states)):
                for part in itertools.combinations(error.states, size):
                    must, can = overload(machine, part, entering)
                    assert must <= can, machine
    assert checked > 10


def only_limits(machine, ids):
    """A transition that may never run stays out."""
    kept = [
        t if t.id in ids or not t.at_most else replace(t, at_most=None) for t in machine.transitions
    ]
    return replace(machine, transitions=tuple(kept))


def cheapest_undos(machine):
    graph = nx.MultiDiGraph(way for t in machine.transitions for way in ways(t))
    graph.add_node(machine.start)
    goals = {machine.start} | {e for t in machine.moves if t.at_least for e in (t.source, t.target)}
    reached = nx.descendants(graph, machine.start) | {machine.start}
    needed = {s for s in reached if any(nx.has_path(graph, s, goal) for goal in goals)}
    inner = [t for t in machine.transitions if {t.source, t.target} <= needed]
    undoable = [t for t in inner if t.undo_cost is not None]
    costs = []
    for size in range(len(undoable) + 1):
        for chosen in itertools.combinations(undoable, size):
            stronger = nx.MultiDiGraph(graph.subgraph(needed))
            stronger.add_edges_from((t.target, t.source) for t in chosen)
            if nx.is_strongly_connected(stronger):
                costs.append(sum(t.undo_cost for t in chosen))
    return min(costs, default=None)


@pytest.mark.parametrize("end", ["anywhere", "start"])
def test_undos_are_the_cheapest_and_leave_one_tour(end):
    rng = random.Random(4)
    for _ in range(200):
        machine = random_machine(rng, limits=False, end=end)
        found = attempt(strengthen, machine)
        if isinstance(found, NoTourError):
            unreachable = best(replace(machine, end="anywhere")) is None
            assert found.kind == ("unreachable" if unreachable else "irreversible")
            assert unreachable or cheapest_undos(machine) is None
            continue
        assert found.cost == cheapest_undos(machine) == sum(cut.weight for cut in found.cuts)
        assert found.cost == sum(undo.transition.cost for undo in found.undos)
        for t in machine.transitions:
            charged = sum(cut.weight for cut in found.cuts if t in cut.transitions)
            assert t.undo_cost is None or charged <= t.undo_cost
        assert_valid(found.after)
        assert found.after.restarts == 0
        assert (found.before and score(found.before)) == best(machine)


def machine_of(pairs, **options):
    transitions = [
        Transition(id=f"{u}-{v}", name="", source=str(u), target=str(v)) for u, v in pairs
    ]
    return Machine(name="m", start="0", transitions=tuple(transitions), **options)


def test_no_tours_are_shorter_than_the_bound_on_steps():
    rng = random.Random(0)
    machines = [random_machine(rng, **rng.choice(GOALS)) for _ in range(300)]
    for _ in range(300):
        tree = [(rng.randrange(max(0, state - 3), state), state) for state in range(1, 12)]
        extra = [(rng.randrange(12), rng.randrange(12)) for _ in range(rng.randrange(5))]
        machines.append(machine_of(tree + extra, objective="cost"))
    for machine in machines:
        if isinstance(plan := attempt(plan_tours, machine, 0), Plan):
            assert steps_bound(machine) <= plan.steps


@pytest.mark.parametrize(
    "branch",
    [
        pytest.param(lambda n: [(1500, f"x{n}")], id="dead ends"),
        pytest.param(lambda n: [(n, f"x{n}")], id="dead ends all along"),
        pytest.param(lambda n: [(1500, f"x{n}"), (f"x{n}", 0)], id="ways back"),
        pytest.param(lambda n: [(1499, f"x{n}"), (f"x{n}", 1500)], id="a narrow end"),
    ],
)
def test_tours_that_are_too_long_are_refused_without_planning(branch, monkeypatch):
    monkeypatch.setattr(core, "covering_paths", None)
    pairs = [pair for n in range(1500) for pair in [(n, n + 1), *branch(n)]]
    with pytest.raises(TooLongError, match="over 1,000,000 steps"):
        plan_tours(machine_of(pairs))


def test_undos_are_found_for_a_model_whose_tours_are_too_long(monkeypatch):
    monkeypatch.setattr("pytest_pathcover.models.unguarded.MAX_STEPS", 50)
    pairs = [pair for n in range(10) for pair in [(n, n + 1), (10, f"x{n}")]]
    found = strengthen(machine_of(pairs))
    assert (found.before, found.after.steps) == (None, 29)
