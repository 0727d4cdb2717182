"""Random guarded models, a replay of their tours and a brute-force search.

Each guard and action is written twice: in JavaScript for the product, and as a Python function for
these checks, which therefore share no code with its parser or its evaluation.
"""

import csv
import heapq
import math
from collections import Counter
from typing import NamedTuple

INITIAL = "p = false; q = true; n = 0;", (False, True, 0)
GUARDS = {
    "": lambda p, q, n: True,
    "p": lambda p, q, n: p,
    "!p": lambda p, q, n: not p,
    "p || !q": lambda p, q, n: p or not q,
    "q && !p": lambda p, q, n: q and not p,
    "p == q": lambda p, q, n: p == q,
    "n > 0": lambda p, q, n: n > 0,
    "n == 0": lambda p, q, n: n == 0,
    "n < 2": lambda p, q, n: n < 2,
    "2 * n >= 5 || p": lambda p, q, n: 2 * n >= 5 or p,
    "!(n != 1 && q)": lambda p, q, n: n == 1 or not q,
}
ACTIONS = {
    "": lambda p, q, n: (p, q, n),
    "p = true;": lambda p, q, n: (True, q, n),
    "p = !p;": lambda p, q, n: (not p, q, n),
    "q = false;": lambda p, q, n: (p, False, n),
    "q = p; p = n > 1;": lambda p, q, n: (n > 1, p, n),
    "n++;": lambda p, q, n: (p, q, n + 1),
    "n += 1; q = !q;": lambda p, q, n: (p, not q, n + 1),
    "n = 0;": lambda p, q, n: (p, q, 0),
    "n--;": lambda p, q, n: (p, q, n - 1),
}
#: While `n` only grows, no guard can tell this from a higher value.
ENOUGH = 3
#: How far the search follows a counter that also falls. It may then miss some tours.
FAR = 9


class Edge(NamedTuple):
    id: str
    source: str
    target: str
    guard: str = ""
    actions: str = ""
    cost: int = 1
    at_least: int = 1
    at_most: float = math.inf
    two_way: bool = False
    undo_cost: float = 1

    def targets(self, state):
        ways = [(self.source, self.target), (self.target, self.source)][: 1 + self.two_way]
        return {target for source, target in ways if source == state}


def random_edges(rng, count, falls=False, limits=True):
    states, seen, edges = "abcd"[: rng.randint(2, 4)], ["a"], []
    actions = [action for action in ACTIONS if falls or action != "n--;"] + ["n--;"] * falls
    for index in range(count):
        source, target = rng.choice(seen), rng.choice(states)
        seen.append(target)
        is_guarded = index == count - 1 or (index and rng.random() < 0.35)
        at_least = rng.choice([0, 1, 1, 1, 1, 1, 1, 1, 2]) if limits else 1
        edges.append(
            Edge(
                f"t{index}",
                source,
                target,
                guard=rng.choice(list(GUARDS)[1:]) if is_guarded else "",
                actions=rng.choice(actions) if rng.random() < 0.7 else "",
                cost=rng.choice([0, 1, 1, 1, 2, 5]),
                at_least=at_least,
                at_most=at_least + 1 if limits and rng.random() < 0.1 else math.inf,
                two_way=limits and rng.random() < 0.1,
                undo_cost=rng.choice([1, 1, 2, 3, math.inf]),
            )
        )
    return edges


def write_csv(path, edges):
    with path.open("w", newline="") as stream:
        rows = [(*edge, "" if index else INITIAL[0]) for index, edge in enumerate(edges)]
        csv.writer(stream).writerows([(*Edge._fields, "init"), *rows])


def moves(edges, state, values):
    most = FAR if any(edge.actions == "n--;" for edge in edges) else None
    for index, edge in enumerate(edges):
        if (targets := edge.targets(state)) and GUARDS[edge.guard](*values):
            p, q, n = ACTIONS[edge.actions](*values)
            if most is None or abs(n) <= most:
                for target in targets:
                    yield index, target, (p, q, n if most else min(n, ENOUGH))


def reachable(edges, origin=("a", INITIAL[1])):
    """Every (state, values) that a run gets to, and the ids of the edges that it can take."""
    found, taken = [origin], set()
    for state, values in found:
        for index, target, after in moves(edges, state, values):
            taken.add(edges[index].id)
            if (target, after) not in found:
                found.append((target, after))
    return found, taken


def best(edges, objective, end, opening=0):
    """The least (restarts, cost), with 0 for a part that the objective ignores; or None."""
    opening *= objective != "count"  # what a start transition costs each tour
    queue, seen, following = [(0, opening, "a", INITIAL[1], (0,) * len(edges))], set(), {}
    while queue:
        restarts, cost, *situation = heapq.heappop(queue)
        state, values, runs = situation = tuple(situation)
        if situation in seen:
            continue
        seen.add(situation)
        if end == "anywhere" or state == "a":
            if all(count >= edge.at_least for count, edge in zip(runs, edges, strict=True)):
                return restarts, cost
            again = restarts + (objective != "cost"), cost + opening
            heapq.heappush(queue, (*again, "a", INITIAL[1], runs))
        if (state, values) not in following:
            following[state, values] = list(moves(edges, state, values))
        for index, target, after in following[state, values]:
            edge, count = edges[index], runs[index] + 1
            if count <= edge.at_most:
                count = min(count, edge.at_least) if edge.at_most == math.inf else count
                paid = cost + edge.cost * (objective != "count")
                counts = (*runs[:index], count, *runs[index + 1 :])
                heapq.heappush(queue, (restarts, paid, target, after, counts))
    return None


def replay(edges, answer):
    """Assert that the JSON of `pathcover tour` is a set of runs that covers the model."""
    by_id = {edge.id: edge for edge in edges}
    for tour, states in zip(answer["tours"], answer["states"], strict=True):
        values = INITIAL[1]
        assert states[0] == "a"
        for id, source, target in zip(tour, states, states[1:], strict=False):
            assert target in by_id[id].targets(source)
            assert GUARDS[by_id[id].guard](*values)
            values = ACTIONS[by_id[id].actions](*values)
        assert answer["end"] == "anywhere" or states[-1] == "a"
    runs = Counter(id for tour in answer["tours"] for id in tour)
    assert all(edge.at_least <= runs[edge.id] <= edge.at_most for edge in edges)
    assert answer["cost"] == sum(by_id[id].cost * count for id, count in runs.items())
