"""The best candidates of one function, and the fewest of them that take all they can."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from operator import or_

from ...analysis.problem import bits
from .messages import Candidate

#: Each candidate is compared with every member. A full archive keeps its cover and the best half.
_CAPACITY = 120
#: Branches that `smallest_cover` may try, since the search asks for a cover again and again.
_COVER_STEPS = 3000


def union(candidates: Iterable[Candidate]) -> int:
    return reduce(or_, (candidate.takes for candidate in candidates), 0)


class Archive:
    """Invariant: no member is outdone by another, which takes as much at no worse a rank."""

    def __init__(self) -> None:
        self.members: list[Candidate] = []
        self.taken = 0
        self._cover: list[Candidate] | None = []
        self._taken_at: dict[int, int] = {}

    def wants(self, takes: int, rank: int, weight: int) -> bool:
        for member in self.members:
            if member.rank <= rank and not takes & ~member.takes:
                return (member.takes, member.rank) == (takes, rank) and weight < member.weight
        return True

    def add(self, new: Candidate) -> bool:
        if not self.wants(new.takes, new.rank, new.weight):
            return False
        if len(self.members) >= _CAPACITY:
            spare = [member for member in self.members if member not in self.cover()]
            spare.sort(key=lambda member: (member.rank, -member.takes.bit_count()))
            self.members = self.cover() + spare[: _CAPACITY // 2]
        self.members = [m for m in self.members if m.rank < new.rank or m.takes & ~new.takes]
        self.members.append(new)
        self.taken |= new.takes
        self._cover, self._taken_at = None, {}
        return True

    def drop(self, unwanted: Callable[[Candidate], bool]) -> None:
        self.members = [member for member in self.members if not unwanted(member)]
        self.taken, self._cover, self._taken_at = union(self.members), None, {}

    def taken_at(self, rank: int) -> int:
        if rank not in self._taken_at:
            self._taken_at[rank] = union(m for m in self.members if m.rank <= rank)
        return self._taken_at[rank]

    def cover(self) -> list[Candidate]:
        if self._cover is None:
            self._cover = choose(self.members, self.taken)
        return self._cover


def choose(candidates: Sequence[Candidate], wanted: int) -> list[Candidate]:
    """The fewest that take `wanted`, where a worse rank serves only what no better one takes."""
    eligible: list[Candidate] = []
    for rank in sorted({candidate.rank for candidate in candidates}):
        left = wanted & ~union(eligible)
        eligible += [c for c in candidates if c.rank == rank and c.takes & left]
    eligible.sort(key=lambda candidate: (candidate.rank, candidate.weight))
    return [eligible[i] for i in smallest_cover([c.takes & wanted for c in eligible])]


def smallest_cover(sets: Sequence[int]) -> list[int]:
    """Indexes of few sets with the union of all; earlier sets are preferred.

    Branch and bound from the greedy answer. It is exact unless it runs out of steps.
    """
    everything = reduce(or_, sets, 0)
    holders = {bit: [i for i, s in enumerate(sets) if s >> bit & 1] for bit in bits(everything)}
    rarest_first = sorted(holders, key=lambda bit: len(holders[bit]))
    best: list[int] | None = None
    stack: list[tuple[int, list[int]]] = [(everything, [])]
    steps = 0
    while stack and (best is None or steps < _COVER_STEPS):
        left, chosen = stack.pop()
        steps += 1
        if not left:
            best = chosen if best is None or len(chosen) < len(best) else best
        elif best is None or len(chosen) + 1 < len(best):
            bit = next(bit for bit in rarest_first if left >> bit & 1)
            options = {sets[i] & left: i for i in reversed(holders[bit])}
            for gain, i in sorted(options.items(), key=lambda o: (o[0].bit_count(), -o[1])):
                stack.append((left & ~gain, [*chosen, i]))
    result = list(best or ())
    for index in sorted(result, reverse=True):
        if reduce(or_, (sets[i] for i in result if i != index), 0) == everything:
            result.remove(index)
    return sorted(result)
