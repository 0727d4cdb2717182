"""Bound and approximate a problem with undirected edges.

The two relaxations of `Skeleton` give lower bounds. Each also suggests which way to take the
undirected edges, once the other has repaired it, and what is left is then a directed problem.
The first suggestion meets the parity bound on undirected graphs, and the balance bound is met when
all degrees are even, so those cases come out optimal and certified.
"""

from __future__ import annotations

from collections.abc import Iterator

from ..errors import InfeasibleError
from ..exact import ratio
from ..flows.balancing import RETURN, Circulation
from ..flows.mincost import Method
from ..paths.condensation import condense
from ..paths.diagnosis import explain, odd_border
from ..paths.directed import attempt
from ..paths.incumbent import Incumbent
from ..paths.model import Model
from ..results import Moats, Potentials
from .skeleton import Oriented, Skeleton


class _Relaxation:
    """Both lower bounds on ``per_cost * cost + per_count * count``, each solved on demand."""

    def __init__(self, skeleton: Skeleton, per_cost: int, per_count: int, method: Method) -> None:
        self.skeleton, self.method = skeleton, method
        self.per_cost, self.per_count = per_cost, per_count
        self.weights = skeleton.weights(per_cost, per_count)
        self.unit = skeleton.model.scale if per_cost else 1
        self.bounds: list[tuple[int, Moats | Potentials | None]] = []

    def _record(self, uses: list[int], proof: Moats | Potentials | None) -> None:
        doubled = sum(weight * amount for weight, amount in zip(self.weights, uses, strict=True))
        self.bounds.append(((doubled + 1) // 2, proof))

    def parity(self) -> list[int]:
        skeleton, nodes = self.skeleton, self.skeleton.model.network.nodes
        lower = skeleton.lower
        uses, join = skeleton.make_even(lower, skeleton.spare_edges(lower), self.weights)
        proof = None
        if skeleton.size == len(nodes):  # an added sink has no name to give in a proof
            proof = Moats(
                home={nodes[node]: moat for node, moat in join.home.items()},
                parent=tuple(join.parent),
                width=tuple(ratio(width, 4 * self.unit) for width in join.width),
                price=ratio(self.per_count, self.unit) if self.per_cost else 0,
            )
        self._record(uses, proof)
        return uses

    def balance(self) -> Oriented:
        skeleton = self.skeleton
        oriented = skeleton.make_balanced(skeleton.lower, self.weights, 1, self.method)
        if oriented is None:
            raise InfeasibleError("the upper bounds leave no room for the walks that are needed")
        tolls = skeleton.tolls(self.per_cost, self.per_count)
        prices = list(zip(oriented.potential, tolls, strict=True))
        arrival, departure = [p - toll for p, toll in prices], [p + toll for p, toll in prices]
        self._record(oriented.uses, skeleton.model.potentials(arrival, departure, 2 * self.unit))
        return oriented

    def suggestions(self) -> Iterator[Oriented | None]:
        """Parity, then balance; balance, then parity; and balance alone as a last resort."""
        skeleton, weights, method = self.skeleton, self.weights, self.method
        yield skeleton.make_balanced(self.parity(), weights, 2, method)
        balanced = self.balance()
        undirected = [edge for edge in skeleton.spare_edges(balanced.uses) if skeleton.pairs[edge]]
        if not skeleton.odd_component(balanced.uses, undirected):
            evened, _ = skeleton.make_even(balanced.uses, undirected, weights)
            yield skeleton.make_balanced(evened, weights, 2, method)
        yield balanced


def solve_mixed(best: Incumbent, method: Method) -> None:
    """Give ``best`` bounds and, unless upper bounds prevent it, an answer."""
    model, objective = best.model, best.objective
    skeleton = Skeleton(model)
    _require_feasible_relaxations(skeleton)
    if model.walks:
        _count_by_condensing(best)
    if objective != "cost":
        _count_by_relaxing(best, skeleton, method)
    if model.origin is None:
        skeleton.lower[RETURN] = best.count_bound
    elif (limit := model.problem.upper[RETURN]) is not None and limit < best.count_bound:
        raise InfeasibleError(
            f"{model.describe_arc(RETURN)} needs {best.count_bound} or more departures, "
            f"but its upper bound is {limit}"
        )

    # At this price, one walk fewer is worth more than using every edge once more.
    price = 0 if objective == "cost" else sum(skeleton.weights(1, 0)) + 1
    relaxation = _Relaxation(skeleton, 1, price, method)
    for oriented in relaxation.suggestions():
        if oriented is not None:
            _follow(best, skeleton, oriented, method)
        if best.flow is not None and objective != "count":
            for bound, proof in relaxation.bounds:
                best.prove_cost(bound - price * best.count, proof)
        if best.optimal:
            return


def _require_feasible_relaxations(skeleton: Skeleton) -> None:
    if error := explain(skeleton.model):
        raise error
    lower = skeleton.lower
    if nodes := skeleton.odd_component(lower, skeleton.spare_edges(lower)):
        border = [e for e, (u, v) in enumerate(skeleton.ends) if (u in nodes) != (v in nodes)]
        raise odd_border(skeleton.model, nodes, sum(lower[edge] for edge in border))


def _count_by_condensing(best: Incumbent) -> None:
    """An undirected edge lies inside a strong component, so one walk can take it either way.

    That fails at the origin of a tour, where walks end, so those edges are left out.
    """
    model = best.model
    problem = model.problem.copy()
    for pair in model.pairs:
        ends = model.owner[problem.tails[pair.forward]], model.owner[problem.heads[pair.forward]]
        if pair.lower and model.origin not in ends:
            problem.lower[pair.forward] = 1
    condensed = condense(problem)
    assert condensed is not None
    best.prove_count(condensed.walks, model.antichain(condensed.antichain))


def _count_by_relaxing(best: Incumbent, skeleton: Skeleton, method: Method) -> None:
    relaxation = _Relaxation(skeleton, 0, 1, method)
    relaxation.balance()
    if best.model.origin is not None:
        relaxation.parity()
    for bound, proof in relaxation.bounds:
        best.prove_count(bound, proof)


def _follow(best: Incumbent, skeleton: Skeleton, oriented: Oriented, method: Method) -> None:
    """Solve the directed problem that ``oriented`` suggests, and offer its answer.

    Each direction first gets the whole upper bound, and a share of it if that overdraws it.
    """
    model = best.model
    for shared in False, True:
        problem = _directed_problem(model, skeleton, oriented, shared)
        found = attempt(problem, best.objective, method, model.walks)
        if found is None or found.flow is None:
            return
        if flow := model.admitted(found.flow):
            best.offer(flow)
            return


def _directed_problem(
    model: Model, skeleton: Skeleton, oriented: Oriented, shared: bool
) -> Circulation:
    problem = model.problem.copy()
    for pair, uses, net in zip(skeleton.pairs, oriented.uses, oriented.net, strict=True):
        if pair is None:
            continue
        forward = (uses + net + 1) // 2
        problem.lower[pair.forward] = min(pair.lower, forward)
        problem.lower[pair.backward] = pair.lower - problem.lower[pair.forward]
        if shared and pair.upper is not None:
            # The direction that has less so far gets the odd one of the spare uses.
            share = forward + (pair.upper - uses + (net <= 0)) // 2
            problem.upper[pair.forward], problem.upper[pair.backward] = share, pair.upper - share
    return problem
