"""Why a model has no tours, in its own names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from typing import Literal

import networkx as nx

from .. import core
from .machine import Machine, Transition, listed

Kind = Literal["unreachable", "guard", "dead-end", "limits", "irreversible", "undecided"]
#: Has the model any tours? None if that could not be told.
_Test = Callable[[Machine], bool | None]

#: The most limits that are lifted one by one, to find those at fault.
MAX_LIFTED = 40


class NoTourError(Exception):
    """Every kind but "undecided" is a proof that the model cannot be covered as asked."""

    def __init__(
        self,
        kind: Kind,
        reason: str,
        states: Sequence[str] = (),
        transitions: Sequence[Transition] = (),
    ) -> None:
        super().__init__(reason if kind == "undecided" else f"impossible: {reason}")
        self.kind, self.states, self.transitions = kind, states, transitions


def require_routes(machine: Machine) -> None:
    """Refuse required transitions that no tour can get to, or back from."""
    required = [move for move in machine.moves if move.at_least]
    reached = machine.reached_from([machine.start])
    if lost := [move for move in required if move.source not in reached]:
        states = list(dict.fromkeys(move.source for move in lost))
        raise NoTourError(
            "unreachable",
            f"nothing leads from {machine.start} to {listed(states)}, "
            f"so these transitions are unreachable: {_labels(lost)}",
            states,
            lost,
        )
    if machine.end == "start":
        returning = machine.reached_from([machine.start], backwards=True)
        if stuck := [move for move in required if move.target not in returning]:
            states = list(dict.fromkeys(move.target for move in stuck))
            raise NoTourError(
                "dead-end",
                f"nothing leads from {listed(states)} back to {machine.start}, so no tour returns "
                f"after {_labels(stuck)}; let tours end anywhere, or see `pathcover strengthen`",
                states,
                stuck,
            )


def explain(machine: Machine, error: core.InfeasibleError, is_possible: _Test) -> NoTourError:
    """Name the limits at fault. The core's own witness may hold nodes that are not states."""
    found = [(_overloaded(machine, entering), entering) for entering in (True, False)]
    if machine.end == "anywhere":  # a tour need not leave any set of states
        del found[1]
    if witnesses := [(states, entering) for states, entering in found if states]:
        return _too_few_ways(machine, *min(witnesses, key=lambda pair: len(pair[0])))
    if error.witness is not None and error.witness.kind == "odd":
        states = [state for state in machine.states if state in error.witness.nodes]
        border = [move for move in _border(machine, set(states)) if move.directions]
        return NoTourError(
            "limits",
            f"a tour must leave {{{listed(states)}}} as often as it enters, but the limits of "
            f"{_labels(border)} fix the crossings at {error.witness.available}, an odd number",
            states,
            border,
        )
    return _conflicting_limits(machine, is_possible)


def _conflicting_limits(machine: Machine, is_possible: _Test) -> NoTourError:
    """No set of states is overloaded, so lift each limit that the impossibility survives."""
    limited = [n for n, move in enumerate(machine.transitions) if move.at_most is not None]
    minimal = len(limited) <= MAX_LIFTED
    for index in limited if minimal else ():
        transitions = list(machine.transitions)
        transitions[index] = replace(transitions[index], at_most=None)
        lifted = replace(machine, transitions=tuple(transitions))
        possible = is_possible(lifted)
        minimal &= possible is not None
        if possible is False:
            machine = lifted
    culprits = [move for move in machine.transitions if move.at_most is not None]
    limits = listed([f"{move.label} at most {_times(move.at_most or 0)}" for move in culprits])
    return NoTourError(
        "limits",
        f"no tours from {machine.start} take every required transition with {limits}"
        + ("; no smaller set of these limits forbids it" if minimal and culprits[1:] else ""),
        transitions=culprits,
    )


def _overloaded(machine: Machine, entering: bool) -> list[str]:
    """A minimal set of states that cannot be entered, or left, as often as it must be."""
    graph: nx.MultiDiGraph[str] = nx.MultiDiGraph()
    graph.add_nodes_from(machine.states)
    supply: Counter[str] = Counter()
    for move in machine.moves:
        tail, head = (move.target, move.source) if entering else (move.source, move.target)
        forced = 0 if move.two_way else move.at_least
        supply[head] += forced
        supply[tail] -= forced
        spare = None if move.at_most is None else move.at_most - forced
        graph.add_edge(tail, head, upper=spare, directed=not move.two_way)
    if machine.end == "anywhere":  # a restart leads from any state to the start
        graph.add_edges_from((machine.start, state) for state in machine.states[1:])
    witness = core.minimal_witness(graph, supply)
    return [state for state in machine.states if witness and state in witness.nodes]


def _too_few_ways(machine: Machine, states: list[str], entering: bool) -> NoTourError:
    inside = set(states)
    border = _border(machine, inside)
    ways = [move for move in border if move.two_way or (move.target in inside) == entering]
    duties = [
        m for m in border if m.at_least and not m.two_way and (m.source in inside) == entering
    ]
    must, can = ("leave", "enter") if entering else ("enter", "leave")
    return NoTourError(
        "limits",
        f"tours must {must} {{{listed(states)}}} at least "
        f"{_times(sum(move.at_least for move in duties))} (by {_labels(duties)}), but can {can} "
        f"at most {_times(sum(move.at_most or 0 for move in ways))} (by {_labels(ways)})",
        states,
        duties + ways,
    )


def _border(machine: Machine, inside: Collection[str]) -> list[Transition]:
    return [move for move in machine.moves if (move.source in inside) != (move.target in inside)]


def _labels(transitions: Sequence[Transition]) -> str:
    return listed([transition.label for transition in transitions])


def _times(count: int) -> str:
    return "once" if count == 1 else f"{count:,} times"
