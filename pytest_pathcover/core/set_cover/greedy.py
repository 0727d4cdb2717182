"""The greedy choice, which both problems start from."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

from .family import Family


def greedy(family: Family, values: Sequence[int], budget: float = math.inf) -> list[int]:
    """Keep taking the set that fits and has the least cost for the value that it adds.

    What a set adds only falls, so it is worked out anew only when the set comes up.
    """
    left, chosen = list(values), []

    def price(number: int) -> float:
        gain = sum(map(left.__getitem__, family.sets[number]))
        return family.costs[number] / gain if gain else math.inf

    queue = sorted((price(number), number) for number in range(len(family.sets)))
    while queue:
        stated, number = heapq.heappop(queue)
        if family.costs[number] > budget or (now := price(number)) == math.inf:
            continue
        if now > stated:
            heapq.heappush(queue, (now, number))
            continue
        chosen.append(number)
        budget -= family.costs[number]
        for element in family.sets[number]:
            left[element] = 0
    return chosen
