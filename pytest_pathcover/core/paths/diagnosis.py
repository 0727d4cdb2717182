"""Explain why a problem has no answer, with a witness in the caller's own names."""

from __future__ import annotations

from collections.abc import Sequence

from ..components import strong_components
from ..errors import InfeasibleError
from ..flows.balancing import balance
from ..reachability import reachable
from ..results import Witness, WitnessKind
from ..witnesses.minimal import Shipment, overloaded_nodes
from .model import Model

_NAMES_SHOWN = 6


def explain(model: Model) -> InfeasibleError | None:
    """Return the error to raise if no flow exists, or no walk passes something required."""
    stranded = _stranded(model) if model.walks else None
    if stranded is None and balance(model.problem, "count") is None:
        return _overloaded(model)
    return stranded


def odd_border(model: Model, nodes: set[int], crossings: int) -> InfeasibleError:
    """The error for ``nodes`` whose edges to the rest must be used an odd number of times."""
    inside = [owner in nodes for owner in model.owner]
    return InfeasibleError(
        f"the bounds fix the crossings between {_node_names(model, inside)} and the other nodes "
        f"at {crossings}, but what goes in must come out",
        _witness(model, inside, "odd", crossings + 1, crossings),
    )


def _overloaded(model: Model) -> InfeasibleError:
    """Take the smaller of a minimal set that cannot be emptied and one that cannot be filled."""
    problem = model.problem
    # The two sides of a node without bounds are one node as far as feasibility goes.
    merged = list(range(problem.size))
    for arc in model.node_of_arc:
        if not problem.lower[arc] and problem.upper[arc] is None:
            merged[problem.heads[arc]] = problem.tails[arc]
    supply = [0] * problem.size
    for side, amount in enumerate(problem.imbalance()):
        supply[merged[side]] += amount
    tails, heads = [merged[s] for s in problem.tails], [merged[s] for s in problem.heads]
    shipment = Shipment(tails, heads, problem.spare(), supply)

    sides: list[tuple[WitnessKind, Shipment]] = [
        ("outflow", shipment),
        ("inflow", shipment.mirrored()),
    ]
    for search in _overloaded_node, overloaded_nodes:
        options = [(marks, *side) for side in sides if any(marks := search(side[1]))]
        if options:
            break
    found, kind, shipment = min(options, key=lambda option: sum(option[0]))
    limiting = shipment.leaving(found)
    needed = sum(problem.lower[arc] for arc in shipment.mirrored().leaving(found))
    available = sum(problem.upper[arc] or 0 for arc in limiting)

    inside = [found[side] for side in merged]
    verb = "leave" if kind == "outflow" else "enter"
    message = f"at least {needed} must {verb} {_node_names(model, inside)}, but "
    if limiting:
        culprits = _shorten([model.describe_arc(arc) for arc in limiting])
        message += f"at most {available} can, by {culprits}"
    else:
        message += "no edge does"
    return InfeasibleError(message, _witness(model, inside, kind, needed, available))


def _overloaded_node(shipment: Shipment) -> list[bool]:
    """Mark one node that is a witness by itself, if there is one: no search can do better."""
    stuck = list(shipment.supply)
    for tail, head, limit in zip(shipment.tails, shipment.heads, shipment.capacities, strict=True):
        if tail != head:
            stuck[tail] = 0 if limit is None else stuck[tail] - limit
    first = next((node for node, amount in enumerate(stuck) if amount > 0), None)
    return [node == first for node in range(len(stuck))]


def _stranded(model: Model) -> InfeasibleError | None:
    """Find a side that must be visited and that is cut off, with all that leads to or from it."""
    problem = model.problem
    reason = {}
    for arc in reversed(model.required_arcs()):
        for end in problem.tails[arc], problem.heads[arc]:
            reason[model.owner[end]] = reason[model.departure[model.owner[end]]] = arc
    forward = [(tail, head) for _, tail, head in problem.open_arcs()]
    backward = [(head, tail) for tail, head in forward]

    kind: WitnessKind
    for kind in "unreachable", "dead-end":
        start, verb = (
            (problem.source, "enter") if kind == "unreachable" else (problem.sink, "leave")
        )
        seen = reachable(forward, [start])
        if lost := [side for side in reason if side not in seen]:
            first = min(lost, key=strong_components(problem.size, forward).__getitem__)
            behind = reachable(backward, [first])
            inside = [side in behind for side in range(problem.size)]
            return InfeasibleError(
                f"{model.describe_arc(reason[first])} is required, "
                f"but no walk can {verb} {_node_names(model, inside)}",
                _witness(model, inside, kind, 1, 0),
            )
        forward, backward = backward, forward
    return None


def _witness(
    model: Model,
    inside: Sequence[bool],
    kind: WitnessKind,
    needed: int,
    available: int,
) -> Witness:
    return Witness(**vars(model.cut(inside)), needed=needed, available=available, kind=kind)


def _node_names(model: Model, inside: Sequence[bool]) -> str:
    nodes = enumerate(model.network.nodes)
    names = [repr(name) for node, name in nodes if inside[node] or inside[model.departure[node]]]
    return "{" + _shorten(names) + "}"


def _shorten(names: list[str]) -> str:
    hidden = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {hidden} more" if hidden > 0 else "")
