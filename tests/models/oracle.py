"""Random models, and their best tours by exhaustive search."""

import heapq
import math
from collections import Counter

from pytest_pathcover.models.machine import Machine, Transition


def random_machine(rng, limits=True, **options):
    states = "abcd"[: rng.randint(2, 4)]
    transitions, seen = [], ["a"]
    for index in range(rng.randint(1, 6)):
        source, target = rng.choice(seen if rng.random() < 0.95 else states), rng.choice(states)
        seen.append(target)
        at_least = rng.choice([0, 0, 1, 1, 1, 1, 2])
        limited = limits and rng.random() < 0.4
        transitions.append(
            Transition(
                id=f"t{index}",
                name="",
                source=source,
                target=target,
                cost=rng.choice([0, 1, 1, 2, 5]),
                at_least=at_least,
                at_most=at_least + rng.choice([0, 0, 1]) if limited else None,
                two_way=rng.random() < 0.2,
                undo_cost=rng.choice([None, 0, 1, 1, 2, 3, 7]),
            )
        )
    first = None
    if rng.random() < 0.3:
        first = Transition(id="go", name="", source=rng.choice("xb"), target="a", cost=3)
        transitions.append(first)
    return Machine(name="m", start="a", transitions=tuple(transitions), first=first, **options)


def ways(transition):
    yield transition.source, transition.target
    if transition.two_way:
        yield transition.target, transition.source


def best(machine):
    """The least (restarts, cost), with 0 for a part that the objective ignores; or None."""
    transitions = machine.transitions
    per_restart = int(machine.objective != "cost")
    per_cost = int(machine.objective != "count" or machine.end == "start")
    opening = machine.first.cost * per_cost if machine.first else 0
    queue = [(0, opening, machine.start, tuple(int(t is machine.first) for t in transitions))]
    seen = set()
    while queue:
        restarts, cost, state, runs = heapq.heappop(queue)
        if (state, runs) in seen:
            continue
        seen.add((state, runs))
        done = all(n >= t.at_least for n, t in zip(runs, transitions, strict=True))
        if done and (machine.end == "anywhere" or state == machine.start):
            return restarts, cost
        if machine.end == "anywhere":
            heapq.heappush(queue, (restarts + per_restart, cost + opening, machine.start, runs))
        for index, t in enumerate(transitions):
            count = min(runs[index] + 1, t.at_least) if t.at_most is None else runs[index] + 1
            for source, target in ways(t):
                if source == state and count <= (math.inf if t.at_most is None else t.at_most):
                    after = (*runs[:index], count, *runs[index + 1 :])
                    heapq.heappush(queue, (restarts, cost + t.cost * per_cost, target, after))
    return None


def assert_valid(plan):
    machine = plan.machine
    assert plan.tours
    for tour in plan.tours:
        state = machine.first.source if machine.first else machine.start
        assert not machine.first or tour[0].transition is machine.first
        for transition, source, target in tour:
            assert source == state
            assert (source, target) in ways(transition)
            state = target
        assert machine.end == "anywhere" or state == machine.start
    runs = Counter(step.transition for tour in plan.tours for step in tour)
    for t in machine.transitions:
        assert t.at_least <= runs[t] <= (math.inf if t.at_most is None else t.at_most)
    assert plan.cost == sum(step.transition.cost for tour in plan.tours for step in tour)
