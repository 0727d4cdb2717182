"""Shrink a set cover problem without changing its least cost, and split it into parts."""

from __future__ import annotations

import time
from collections.abc import Iterator, Sequence
from typing import Any

from .family import Family

#: Comparing sets needs them as Python's sets, at about 100 bytes an entry.
_MAX_ENTRIES_TO_COMPARE = 4_000_000


def reduce(family: Family, deadline: float) -> tuple[list[Any], Family]:
    """Return the names of sets that some cheapest cover has, and what is left to cover.

    Each step removes a set or an element, so this ends even with no deadline.
    """
    taken: list[Any] = []
    while family.sets:
        everything = range(len(family.sets))
        forced = {holders[0] for holders in family.holders if len(holders) == 1}
        forced.update(number for number in everything if not family.costs[number])
        if forced:
            taken += [family.names[number] for number in forced]
            family = family.part(everything, family.union(forced))
        elif family.entries > _MAX_ENTRIES_TO_COMPARE:
            break
        else:
            # Neither step spoils the other: a set that replaces another holds all its elements.
            needless = _needless_sets(family, deadline)
            implied = _implied_elements(family, deadline)
            if not needless and not implied:
                break
            family = family.part((n for n in everything if n not in needless), implied)
        if time.monotonic() >= deadline:
            break
    return taken, family


def _needless_sets(family: Family, deadline: float) -> set[int]:
    """Those within another that costs no more."""
    needless: set[int] = set()
    sets, costs = list(map(frozenset, family.sets)), family.costs
    for number, candidates in _possible_supersets(family.sets, family.holders, deadline):
        members, cost = sets[number], costs[number]
        for other in candidates:
            is_as_good = costs[other] <= cost and members <= sets[other]
            if is_as_good and other != number and other not in needless:
                needless.add(number)
                break
    return needless


def _implied_elements(family: Family, deadline: float) -> set[int]:
    """Those that are covered whenever some other element is."""
    implied: set[int] = set()
    holders = list(map(frozenset, family.holders))
    for element, candidates in _possible_supersets(family.holders, family.sets, deadline):
        if element not in implied:
            own = holders[element]
            implied.update(e for e in candidates if e != element and own <= holders[e])
    return implied


def _possible_supersets(
    rows: Sequence[list[int]], columns: Sequence[list[int]], deadline: float
) -> Iterator[tuple[int, list[int]]]:
    """Each row, from the last, with the rows that share its rarest member."""
    for number in reversed(range(len(rows))):
        if time.monotonic() >= deadline:
            return
        yield number, min(map(columns.__getitem__, rows[number]), key=len, default=[])


def independent_parts(family: Family) -> list[Family]:
    """Parts that share no element, the smallest first."""
    groups = []
    seen_sets: set[int] = set()
    seen_elements: set[int] = set()
    for first in range(len(family.sets)):
        if first in seen_sets:
            continue
        group = [first]
        seen_sets.add(first)
        for number in group:  # it grows
            elements = set(family.sets[number]) - seen_elements
            seen_elements |= elements
            for element in elements:
                found = set(family.holders[element]) - seen_sets
                seen_sets |= found
                group += found
            if len(group) == len(family.sets):
                return [family]
        groups.append(sorted(group))
    return sorted(map(family.part, groups), key=lambda part: part.entries)
