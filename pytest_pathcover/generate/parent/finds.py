"""What the search has found. Only the search adds to it; later stages read it."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import chain
from operator import or_

from ..protocol.archive import Archive
from ..protocol.job import Goal
from ..protocol.messages import Candidate, Crash, Effort, Examples, Obstacle, Proof
from ..terms.nodes import Call, Node, main_call
from ..terms.trees import walk
from ..terms.weights import weight

#: Real values kept for one parameter, over all workers.
_EXAMPLES_EACH = 40
#: Each is tried in the place of every object of every case.
_LIGHT_OBJECTS = 12


@dataclass
class Finds:
    """Invariant: no candidate takes an edge that a proof covers. Such a candidate is ill typed."""

    archives: defaultdict[int, Archive] = field(default_factory=lambda: defaultdict(Archive))
    obstacles: list[Obstacle] = field(default_factory=list)
    proofs: list[Proof] = field(default_factory=list)
    crashes: dict[tuple[str, int, str], Crash] = field(default_factory=dict)
    #: By goal and worker.
    efforts: dict[tuple[int, int], Effort] = field(default_factory=dict)
    #: Why a file cannot be imported, by its index.
    unimportable: dict[int, str] = field(default_factory=dict)
    examples: Examples = field(default_factory=lambda: Examples([], {}))
    notes: list[str] = field(default_factory=list)
    interrupted: bool = False
    #: Workers died so often that the search ended early.
    cut_short: bool = False

    def add_candidate(self, candidate: Candidate) -> bool:
        """Is it news to the other workers?"""
        if candidate.takes & self.proved(candidate.goal):
            return False
        archive = self.archives[candidate.goal]
        is_news = bool(candidate.takes & ~archive.taken_at(candidate.rank))
        return archive.add(candidate) and is_news

    def add_proof(self, proof: Proof) -> bool:
        """Is it news to the other workers?"""
        if not proof.takes & ~self.proved(proof.goal):
            return False
        self.proofs.append(proof)
        self.archives[proof.goal].drop(lambda member: bool(member.takes & proof.takes))
        return True

    def add_examples(self, new: Examples) -> None:
        self.examples.programs.extend(new.programs)
        self.examples = self.examples._replace(scripts=self.examples.scripts + new.scripts)
        for key, terms in new.arguments.items():
            known = self.examples.arguments.setdefault(key, [])
            room = max(0, _EXAMPLES_EACH - len(known))
            known += [term for term in terms if term not in known][:room]

    def proved(self, goal: int) -> int:
        return reduce(or_, (proof.takes for proof in self.proofs if proof.goal == goal), 0)

    def count_edges(self, goals: Sequence[Goal]) -> int:
        """The missing edges for which an input is known."""
        return sum(len(goals[index].edges_in(a.taken)) for index, a in self.archives.items())

    def standing_obstacles(self) -> list[Obstacle]:
        """Without the edges that another input took after all."""
        taken = {goal: archive.taken for goal, archive in self.archives.items()}
        return [o._replace(takes=o.takes & ~taken.get(o.goal, 0)) for o in self.obstacles]

    def real_strings(self) -> frozenset[str]:
        """Those in the calls that real code made."""
        parts = (term for program in self.examples.programs for _, term in walk(program))
        return frozenset(term for term in parts if type(term) is str)

    def light_objects(self) -> tuple[Node, ...]:
        """Of the calls that built an argument or a receiver, the lightest two of each callee."""
        by_callee = defaultdict(set)
        for member in chain.from_iterable(archive.members for archive in self.archives.values()):
            for place, term in walk(main_call(member.program)):
                if place and isinstance(term, Call):
                    by_callee[term.ref].add(term)
        lightest = (sorted(terms, key=_order)[:2] for terms in by_callee.values())
        return tuple(sorted(chain(*lightest), key=_order)[:_LIGHT_OBJECTS])


def _order(term: Node) -> tuple[int, str]:
    return weight(term), repr(term)
