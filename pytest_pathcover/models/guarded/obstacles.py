"""What stands in the way of a guarded model's runs, in its own names."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import pairwise

from ...core.components import strong_components
from ..causes import NoTourError
from ..machine import Machine, Transition, listed
from ..plan import Stop
from .unfolding import Unfolding
from .walks import Graph, Tours


def never_taken(machine: Machine, unfolding: Unfolding, graph: Graph) -> NoTourError:
    """`graph` has the doubtful arcs too, so what it misses is proved impossible."""
    transitions = machine.transitions
    lost = [transitions[move] for move in graph.missing if move not in graph.taken]
    if lost:
        return _stopped_by_guards(machine, unfolding, graph, lost)
    stuck = [transitions[move] for move in graph.missing]
    states = list(dict.fromkeys(transition.target for transition in stuck))
    can_end = {arc.head for arc in graph.arcs}
    beyond = [arc for arc in unfolding.arcs if arc.head not in can_end]
    trapped, leaving = {unfolding.states[arc.head] for arc in beyond}, defaultdict(set)
    for arc in beyond:
        leaving[arc.move].add(arc.tail)
    shut = [
        transition
        for move, transition in enumerate(transitions)
        if transition.guard and transition.source in trapped and leaving[move] <= can_end | {0}
    ]
    return NoTourError(
        "dead-end",
        f"no run returns to {machine.start} after {listed([t.label for t in stuck])}"
        + (f", as the guards of {_with_guards(shut)} are false from there on" if shut else "")
        + "; let tours end anywhere, or see `pathcover strengthen`",
        states,
        stuck,
    )


def not_found(machine: Machine, unfolding: Unfolding, sure: Graph) -> NoTourError:
    wanted = [machine.transitions[move] for move in sure.missing]
    return NoTourError(
        "undecided",
        f"found no tour that takes {_with_guards(wanted)}, and no proof that there is none: "
        + unfolding.cut_off_words,
        transitions=wanted,
    )


def conflicting_limits(machine: Machine) -> NoTourError:
    limited = [transition for transition in machine.transitions if transition.at_most is not None]
    limits = listed([f"{t.label} at most {t.at_most:,}" for t in limited])
    return NoTourError(
        "limits",
        f"no tours from {machine.start} take every required transition and obey both the guards "
        f"and the limits on runs: {limits}",
        transitions=limited,
    )


def stops(machine: Machine, unfolding: Unfolding, tours: Tours) -> tuple[Stop, ...]:
    """The tours after which something is still owed that no run could go on to."""
    if not tours[1:]:
        return ()
    component = strong_components(len(unfolding.states), [arc[:2] for arc in unfolding.arcs])
    ahead = [0] * (max(component) + 1)
    links = {(component[arc.tail], component[arc.head], arc.move) for arc in unfolding.arcs}
    for tail, head, move in sorted(links, reverse=True):
        ahead[tail] |= ahead[head] | 1 << move
    found = []
    runs = Counter(arc.move for arc in tours[0])
    for number, (tour, following) in enumerate(pairwise(tours), 1):
        end = tour[-1].head if tour else 0
        cut_off = tuple(
            machine.transitions[move]
            for move in dict.fromkeys(arc.move for arc in following)
            if runs[move] < machine.transitions[move].at_least
            and not ahead[component[end]] >> move & 1
        )
        if cut_off:
            found.append(Stop(number, unfolding.states[end], cut_off))
        runs.update(arc.move for arc in following)
    return tuple(found)


def _stopped_by_guards(
    machine: Machine, unfolding: Unfolding, graph: Graph, lost: list[Transition]
) -> NoTourError:
    """Each is stopped by its own guard, or lies behind guards that are never true."""
    visited = set(unfolding.states)
    shut = [
        transition
        for move, transition in enumerate(machine.transitions)
        if move not in graph.taken and any(source in visited for source, _ in transition.directions)
    ]
    is_shut = set(shut).__contains__
    reasons = []
    if direct := list(filter(is_shut, lost)):
        reasons.append(f"no run can take {_with_guards(direct)}, as the guard is never true there")
    if behind := [transition for transition in lost if not is_shut(transition)]:
        unvisited = tuple(t for t in machine.transitions if t.source not in visited or t.two_way)
        beyond = Machine(name=machine.name, start=machine.start, transitions=unvisited)
        leading = beyond.reached_from([t.source for t in behind], backwards=True)
        doors = [t for t in shut if {t.source, t.target} & leading - visited] or shut
        reasons.append(
            f"no run gets to {listed([t.label for t in behind])}, behind {_with_guards(doors)}"
        )
    states = list(dict.fromkeys(transition.source for transition in lost))
    return NoTourError("guard", "; ".join(reasons), states, lost)


def _with_guards(transitions: Sequence[Transition]) -> str:
    return listed([transition.guarded_label for transition in transitions])
