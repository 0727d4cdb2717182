"""Choosing the fewest candidates."""

from functools import reduce
from itertools import combinations, permutations
from operator import or_
from random import Random

from pytest_pathcover.generate.protocol.archive import Archive, choose, smallest_cover
from pytest_pathcover.generate.protocol.messages import Candidate


def union(sets):
    return reduce(or_, sets, 0)


def test_the_cover_is_as_small_as_exhaustive_search_finds():
    random = Random(0)
    for _ in range(200):
        sets = [random.getrandbits(10) & random.getrandbits(10) for _ in range(8)]
        chosen = [sets[index] for index in smallest_cover(sets)]
        assert union(chosen) == union(sets)
        fewer = combinations(sets, len(chosen) - 1)
        assert all(union(others) != union(sets) for others in fewer)


def test_a_worse_rank_does_not_replace_better_ones_to_save_a_call():
    plain = [Candidate(0, takes, 0, 1, None, True) for takes in (0b01, 0b10)]
    assert choose([Candidate(0, 0b11, 4, 1, None, True), *plain], 0b11) == plain


def outdoes(one, other):
    return one.rank <= other.rank and not other.takes & ~one.takes


def test_an_archive_loses_no_edge_and_keeps_nothing_that_is_outdone():
    random, archive, offered = Random(0), Archive(), []
    for _ in range(60):
        takes = random.getrandbits(8) & random.getrandbits(8) | 1
        offered.append(Candidate(0, takes, random.randrange(3), random.randrange(9), None, True))
        archive.add(offered[-1])
        members = archive.members
        assert archive.taken == union(c.takes for c in offered)
        assert archive.taken == union(c.takes for c in archive.cover())
        assert archive.taken_at(1) == union(c.takes for c in offered if c.rank <= 1)
        assert all(any(outdoes(member, c) for member in members) for c in offered)
        assert not any(outdoes(*two) for two in permutations(members, 2))
    archive.drop(lambda member: member.takes & 1)
    assert (archive.taken, archive.cover()) == (0, [])
