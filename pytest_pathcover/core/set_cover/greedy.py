"""The greedy choice, which both problems start from."""

from __future__ import annotations

import heapq
import math
from collections.abc import Sequence

from .family import Family


def greedy(family: Family, values: Sequence[int], budget: float = math.inf) -> list[int]:
    """Keep taking the set that fits and has the least cost for the value that it adds.

    What a set adds only falls, so its place in the queue is corrected only when it comes up.
    """
    left, chosen = list(values), []
    gains = [sum(map(left.__getitem__, members)) for members in family.sets]

    def price(number: int) -> float:
        return family.costs[number] / gains[number] if gains[number] else math.inf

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
            if value := left[element]:
                left[element] = 0
                for holder in family.holders[element]:
                    gains[holder] -= value
    return chosen
