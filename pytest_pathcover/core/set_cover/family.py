"""A family of sets with costs, numbered, and indexed both ways."""

from __future__ import annotations

import itertools
import time
from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any

from ..errors import InputError

#: On more entries no exact search gets anywhere, and HiGHS overruns its time and takes gigabytes.
_MAX_ENTRIES_TO_SEARCH = 1_000_000


class Family:
    """Sets and elements are numbered from 0, and each element is in some set.

    Lists take an eighth of the memory of Python's sets, and a family may have 10^7 entries.
    """

    def __init__(
        self, names: Sequence[Any], sets: Iterable[Iterable[Hashable]], costs: Sequence[int]
    ) -> None:
        """No set may name an element twice."""
        numbers: dict[Hashable, int] = defaultdict(itertools.count().__next__)
        #: What the caller calls each set, and each element.
        self.names, self.costs = names, costs
        self.sets = [list(map(numbers.__getitem__, members)) for members in sets]
        self.elements = list(numbers)
        self.entries = sum(map(len, self.sets))
        self.is_huge = self.entries > _MAX_ENTRIES_TO_SEARCH

    @classmethod
    def read(
        cls, sets: Mapping[Any, Iterable[Hashable]], costs: Mapping[Any, int] | None
    ) -> Family:
        """Check a caller's input. Here the sets are named by their place in `sets`."""
        prices = [1 if costs is None else whole(costs.get(n), f"the cost of {n!r}") for n in sets]
        return cls(range(len(sets)), map(dict.fromkeys, sets.values()), prices)

    @cached_property
    def holders(self) -> list[list[int]]:
        """The sets that hold each element."""
        holders: list[list[int]] = [[] for _ in self.elements]
        for number, members in enumerate(self.sets):
            for element in members:
                holders[element].append(number)
        return holders

    def part(self, sets: Iterable[int], without: Iterable[int] = ()) -> Family:
        """These sets less these elements. Sets keep their names; those left empty are dropped."""
        is_gone = set(without).__contains__
        rest = {n: list(itertools.filterfalse(is_gone, self.sets[n])) for n in sets}
        kept = [number for number, members in rest.items() if members]
        names, costs = [self.names[n] for n in kept], [self.costs[n] for n in kept]
        return Family(names, map(rest.pop, kept), costs)

    def cost(self, chosen: Iterable[int]) -> int:
        return sum(self.costs[number] for number in chosen)

    def union(self, chosen: Iterable[int]) -> set[int]:
        return set(itertools.chain.from_iterable(self.sets[number] for number in chosen))

    def without_redundant(self, chosen: Sequence[int]) -> list[int]:
        """Drop sets whose elements the others hold too, the dearest first."""
        times = Counter(itertools.chain.from_iterable(self.sets[number] for number in chosen))
        kept = []
        for number in sorted(chosen, key=lambda n: (-self.costs[n], len(self.sets[n]))):
            if 1 in map(times.__getitem__, self.sets[number]):
                kept.append(number)
            else:
                times.subtract(self.sets[number])
        return sorted(kept)


def whole(value: object, what: str) -> int:
    if not isinstance(value, int) or value < 0:
        raise InputError(f"{what} must be a whole number, 0 or more, not {value!r}")
    return value


def deadline_after(time_limit: float) -> float:
    if not isinstance(time_limit, int | float) or not time_limit >= 0:
        raise InputError(f"time_limit must be a number of seconds, not {time_limit!r}")
    return time.monotonic() + time_limit
