"""Edges that no call can take, each with the reason and with all that the reason assumes."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Iterable

from ..cfg import facts
from ..cfg.graph import ENTRY, Edge, Function
from ..cfg.source import one_line
from .following import ANYTHING, PROOF, USUAL, Follower, View, facts_of, follower
from .unfolding import unfold_function

_WITH_NAN = PROOF._replace(rarity=facts.NAN)
_NEVER = {
    "true": "`{}` is always false here",
    "false": "`{}` is always true here",
    "matched": "`{}` never matches here",
    "unmatched": "`{}` always matches here",
    "entered": "`{}` never has an item here",
    "exhausted": "`{}` never runs out here",
}
_LINES_CITED = 3


def find_unreachable(function: Function, missing: Collection[int]) -> dict[int, str]:
    """The reason for each of the `missing` edges that no call can take."""
    if not function.packed_facts or not any(s.provable for s in facts_of(function).subjects):
        return {}
    proof = _Proof(function)
    required = set(function.required)
    # The plan needs this unfolding anyway, and what usual values can reach needs no proof.
    usual = unfold_function(follower(function, USUAL))
    view = PROOF
    if (usual and required.issubset(usual.origins)) or required <= proof.reached(view):
        return {}
    if proof.expects_nan():
        view = _WITH_NAN
    # A test that took a refused edge has shown some assumption to be false.
    taken = required.difference(missing)
    for candidate in view, ANYTHING:
        if taken <= (reached := proof.reached(candidate)):
            return proof.reasons(candidate, [index for index in missing if index not in reached])
    return {}


class _Proof:
    def __init__(self, function: Function) -> None:
        self._function, self._edges = function, function.edges
        self._reached: dict[View, set[int]] = {}

    def reached(self, view: View) -> set[int]:
        if view not in self._reached:
            self._reached[view] = _reached(follower(self._function, view))
        return self._reached[view]

    def expects_nan(self) -> bool:
        """Has a comparison an arm of its own for the outcome that only NaN gives it?"""
        edges, reached = self._edges, self.reached(PROOF)
        known = follower(self._function, _WITH_NAN)
        can_be_nan = [s.classes[facts.NAN] != s.classes[facts.RARE] for s in known.subjects]
        causes = self._causes(PROOF)
        return any(can_be_nan) and any(
            edges[index].outcome == "reached"
            and edges[causes[index]].head == edges[index].tail
            and any(can_be_nan[subject] for subject in known.asked_by(causes[index]))
            for index in (self.reached(_WITH_NAN) - reached) & causes.keys()
        )

    def reasons(self, view: View, dead: Iterable[int]) -> dict[int, str]:
        causes = self._causes(view)
        reasons = {}
        for index in dead:
            cause = causes.get(index, index)
            words = self._never(view, cause)
            reason = words if cause == index else f"at l.{self._edges[cause].line}, {words}"
            assumed = " and ".join(self._assumptions(view, index))
            reasons[index] = f"{reason}, assuming {assumed}" if assumed else reason
        return reasons

    def _causes(self, view: View) -> dict[int, int]:
        """For each edge that is not reached, an outcome before it that its fork never has."""
        edges, reached = self._edges, self.reached(view)
        nodes = {ENTRY, *(edges[index].head for index in reached)}
        leaving = defaultdict(list)
        for index, edge in enumerate(edges):
            if index not in reached:
                leaving[edge.tail].append(index)
        causes = {index: index for node in sorted(nodes) for index in leaving.pop(node, ())}
        pending = sorted(causes, key=lambda index: edges[index].outcome in _NEVER)
        while pending:
            index = pending.pop()
            for later in leaving.pop(edges[index].head, ()):
                causes[later] = causes[index]
                pending.append(later)
        return causes

    def _never(self, view: View, index: int) -> str:
        edge = self._edges[index]
        if edge.outcome not in _NEVER:
            return "no call goes on from here in this way"
        has_sibling = any(
            self._edges[other].tail == edge.tail and self._edges[other].outcome != "interrupted"
            for other in self.reached(view)
        )
        phrase = _NEVER[edge.outcome] if has_sibling else "`{}` always raises here"
        words = phrase.format(one_line(edge.code))
        lines = self._telling_lines(follower(self._function, view._replace(is_proof=False)), index)
        return f"{words} (see {', '.join(f'l.{line}' for line in lines)})" if lines else words

    def _telling_lines(self, known: Follower, index: int) -> list[int]:
        """The nearest earlier lines that say something of what this edge asks about."""
        edges, edge = self._edges, self._edges[index]
        asked = {s for s in known.asked_by(index) if known.subjects[s].text}
        before, lines = {edge.tail}, set()
        for earlier in reversed(range(index)):
            other: Edge = edges[earlier]
            if other.head in before and other.outcome != "interrupted":
                before.add(other.tail)
                if other.line != edge.line and asked.intersection(known.told_by(earlier)):
                    lines.add(other.line)
        return sorted(lines)[-_LINES_CITED:]

    def _assumptions(self, view: View, index: int) -> list[str]:
        if index not in self.reached(ANYTHING):
            return []
        subjects = facts_of(self._function).subjects
        annotated = frozenset(n for n, subject in enumerate(subjects) if subject.annotation)
        assumed = []
        if index in self.reached(view._replace(distrusted=annotated)):
            needed = [
                n
                for n in sorted(annotated)
                if index in self.reached(view._replace(distrusted=frozenset([n])))
            ]
            named = dict.fromkeys(subjects[n].annotation for n in needed or sorted(annotated))
            assumed = [f"that the annotation `{one_line(text)}` holds" for text in named]
            view = view._replace(distrusted=annotated.difference(needed or annotated))
        else:
            view = view._replace(distrusted=annotated)
        if index in self.reached(view._replace(rarity=facts.NAN)):
            assumed.append("ordinary values: no NaN, and no overloaded operator or iterator")
        elif index in self.reached(view._replace(rarity=facts.WILD)):
            assumed.append("ordinary values, with no overloaded operator or iterator")
        return assumed


def _reached(known: Follower) -> set[int]:
    """The edges that a call may get to, whether or not it then comes to an end."""
    edges = known.function.edges
    if known.is_idle:
        return set(range(len(edges)))
    if unfolding := unfold_function(known):
        return set(unfolding.origins)
    # Too many memories to keep apart. Their union at each node allows more, so it is still sound.
    memories, reached, changed = {ENTRY: known.at_entry}, set(), True
    while changed:
        changed = False
        for index, edge in enumerate(edges):
            for memory in known.after(index, memories[edge.tail]) if edge.tail in memories else ():
                reached.add(index)
                if edge.head not in memories or memory & ~memories[edge.head]:
                    memories[edge.head] = memories.get(edge.head, 0) | memory
                    changed = True
    return reached
