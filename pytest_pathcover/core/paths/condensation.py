"""The fewest walks that meet the lower bounds, when upper bounds are ignored.

A plain minimum flow is too small: it can cover a loop with a cycle that no walk reaches. But one
walk that enters a strong component can do all that is required inside it. So each component
shrinks to a point, or to an arc of lower bound 1 if it holds a required arc, and the minimum flow
of the acyclic graph that remains is exact.
"""

from __future__ import annotations

from typing import NamedTuple

from ..components import strong_components
from ..flows.balancing import RETURN, Circulation, balance, balance_without_return
from ..reachability import reachable


class Condensed(NamedTuple):
    walks: int
    antichain: list[int]
    """Required arcs no two of which lie on one walk. Each needs walks of its own: one if it lies
    on a cycle, else as many as its lower bound. Empty if the return arc's bound sets the count."""
    component: list[int]
    acyclic: Circulation
    original: list[int]
    """For each arc of ``acyclic``, the arc of the problem that it stands for."""

    def entrances(self) -> list[int]:
        """An arc into each component with a required arc. The fewest walks can use them all."""
        fewest = balance(self.acyclic, "count")
        assert fewest is not None
        arcs = list(self.acyclic.open_arcs())
        last = max(self.component)
        loops = {tail for _, tail, head in arcs if head > last}
        into = {head: arc for arc, _, head in arcs if fewest.flow[arc] and head in loops}
        return [self.original[arc] for arc in into.values()]


def condense(problem: Circulation) -> Condensed | None:
    """Return the least count and its proof, or None if a required arc is on no walk."""
    arcs = list(problem.open_arcs())
    component = strong_components(problem.size, [(tail, head) for _, tail, head in arcs])
    lower = problem.lower
    inner_arc = {
        component[tail]: arc
        for arc, tail, head in reversed(arcs)
        if lower[arc] and component[tail] == component[head]
    }

    # Arcs enter a component at the node with its number, and leave it from `exits`.
    exits = list(range(max(component) + 1))
    for offset, part in enumerate(inner_arc, len(exits)):
        exits[part] = offset
    acyclic = Circulation(
        len(exits) + len(inner_arc), component[problem.source], exits[component[problem.sink]]
    )
    acyclic.lower[RETURN] = lower[RETURN]
    original = [RETURN]
    for part, arc in inner_arc.items():
        acyclic.add_arc(part, exits[part], 1)
        original.append(arc)
    for arc, tail, head in arcs:
        if component[tail] != component[head]:
            acyclic.add_arc(exits[component[tail]], component[head], lower[arc])
            original.append(arc)

    if not _feasible(acyclic):
        return None
    # The count is known before the rest is routed, which would take as long as the walks are.
    _, left, cut = balance_without_return(acyclic)
    walks = lower[RETURN] + left
    antichain = [
        original[arc]
        for arc, tail, head in acyclic.open_arcs()
        if cut and acyclic.lower[arc] and cut[head] and not cut[tail]
    ]
    return Condensed(walks, sorted(antichain), component, acyclic, original)


def _feasible(problem: Circulation) -> bool:
    """Without upper bounds it is enough that every required arc lies on a walk (Lemma 5.1)."""
    tails, heads = problem.tails[1:], problem.heads[1:]
    after = reachable(zip(tails, heads, strict=True), [problem.source])
    before = reachable(zip(heads, tails, strict=True), [problem.sink])
    arcs = zip(problem.tails, problem.heads, problem.lower, strict=True)
    return all(tail in after and head in before for tail, head, lower in arcs if lower)
