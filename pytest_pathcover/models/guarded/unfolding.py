"""The states of a model, each with every set of values that a run can have there.

Variables that no guard depends on are left out. A counter is followed exactly for its first few
values, and after those is only known to be at least, or at most, one of them. So the graph is
finite. Where a guard cannot be decided from that, its arc is *doubtful*. Every run of the model
is a walk in the graph, and every walk without a doubtful arc is a run: tours may use only sure
arcs, and proofs must allow for all. For a counter that only grows and is compared with constants,
enough exact values leave no doubt.
"""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right, insort
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from ...errors import UsageError
from ..machine import Machine, listed
from ..scripts.coercion import ARITHMETIC
from ..scripts.evaluation import ANYTHING, Known, Vague, Values, holds, number_ends, perform
from ..scripts.tree import Actions, Operation, Rule, ScriptError, influences, parts, variables_in

#: Copies of transitions.
MAX_ARCS = 250_000
#: Guards that are tried, and values that are stored, count too.
_MAX_WORK = 8 * MAX_ARCS
#: Of one counter, that are followed exactly.
MAX_VALUES = 4_096
_LARGEST_COUNT = 10**100
_FIRST_ALLOWANCE = 2
_UNSET = -1


class Arc(NamedTuple):
    tail: int
    head: int
    #: The index of its transition.
    move: int
    #: A run gets to its tail by sure arcs, and its guard holds there.
    is_sure: bool
    guard_holds: bool


@dataclass(frozen=True)
class Unfolding:
    """Tours begin at node 0, which lies before the start transition if the model has one."""

    #: The state of each node.
    states: list[str]
    arcs: list[Arc]
    #: How many values were followed of each counter that has more and leaves a guard in doubt.
    cut_off: dict[str, int]

    @property
    def cut_off_words(self) -> str:
        if not self.cut_off:
            return "a value grew too large to follow"
        counts = [f"{count:,} values of {name}" for name, count in self.cut_off.items()]
        return (
            f"only {listed(counts)} were followed (the limits are {MAX_VALUES:,} values of a "
            f"counter and {MAX_ARCS:,} copies of transitions)"
        )


class TooManyValuesError(UsageError):
    def __init__(self, machine: Machine, counts: Mapping[str, int]) -> None:
        names = sorted(counts, key=lambda name: -counts[name])
        culprits = listed([f"{name} ({counts[name]:,})" for name in names])
        super().__init__(
            f"{machine.name}: the states with their values pass the limit of {MAX_ARCS:,} copies "
            f"of transitions, because of the values of {culprits}; use fewer values, or plan "
            "without them by --ignore-guards"
        )


def unfoldings(machine: Machine) -> Iterator[Unfolding]:
    """Ever finer ones, while doubt is left and size allows. Only the first can be refused."""
    allowances: dict[str, int] = {}
    unfolding = _Unfolder(machine, allowances).unfold()
    yield unfolding
    while more := {name: 2 * n for name, n in unfolding.cut_off.items() if n < MAX_VALUES}:
        allowances |= more
        try:
            unfolding = _Unfolder(machine, allowances).unfold()
        except TooManyValuesError:
            return
        yield unfolding


class _Counter:
    """The values of a variable that is calculated, and so may have no end of them."""

    def __init__(self, allowance: int) -> None:
        self.allowance = allowance
        self.is_cut_off = False
        self._exact: set[str] = set()
        self._numbers: list[float] = []

    def admit(self, value: Known) -> Known:
        """The value, or else one of finitely many `Vague` ones that includes it."""
        if isinstance(value, bool) or repr(value) in self._exact:
            return value
        ends, numbers = number_ends(value), self._numbers
        if not isinstance(value, Vague):
            if isinstance(value, int) and abs(value) > _LARGEST_COUNT:
                return ANYTHING
            if len(self._exact) < self.allowance:
                self._exact.add(repr(value))
                if ends:
                    insort(numbers, ends[0])
                return value
            self.is_cut_off = True
        if ends and numbers and ends[0] >= numbers[0]:
            return Vague((numbers[bisect_right(numbers, ends[0]) - 1], math.inf))
        if ends and numbers and ends[1] <= numbers[-1]:
            return Vague((-math.inf, numbers[bisect_left(numbers, ends[1])]))
        return ANYTHING


class _Node(NamedTuple):
    state: str
    #: The number of the `Vertex` by which the run came in, or 0.
    vertex: int
    #: For each variable, the index of its value in `_Unfolder._values`.
    codes: tuple[int, ...]


class _Exit(NamedTuple):
    move: int
    target: str
    rule: Rule


class _Unfolder:
    def __init__(self, machine: Machine, allowances: Mapping[str, int]) -> None:
        self._machine = machine
        rules = [transition.rule for transition in machine.transitions]
        self._assignments = [*machine.setup.actions, *(a for r in rules for a in r.assignments)]
        tested = (variable.name for rule in rules for variable in variables_in(rule.guard))
        names = influences(tested, self._assignments)
        self._slots = {name: slot for slot, name in enumerate(names)}
        self._counters = {
            name: _Counter(allowances.get(name, _FIRST_ALLOWANCE))
            for name, value in self._assignments
            if name in self._slots and any(map(_calculates, parts(value)))
        }
        self._exits: dict[str, list[_Exit]] = defaultdict(list)
        for move, transition in enumerate(machine.transitions):
            for source, target in transition.directions:
                self._exits[source].append(_Exit(move, target, self._relevant(transition.rule)))
        self._values: list[Known] = []
        # Keyed by `repr`, as True == 1, and NaN differs from itself.
        self._codes: dict[str, int] = {}
        self._nodes: list[_Node] = []
        self._numbers: dict[_Node, int] = {}
        self._arcs: list[Arc] = []
        self._work = 0

    def unfold(self) -> Unfolding:
        """Breadth first and sure arcs first, so the shortest runs get the exact values."""
        machine, setup = self._machine, self._relevant(self._machine.setup)
        blank = _Node(machine.start, 0, (_UNSET,) * len(self._slots))
        root, _ = self._take(blank, {}, _Exit(0, machine.start, setup), is_real=True)
        assert root is not None
        self._nodes.append(root._replace(state=machine.first.source) if machine.first else root)
        if not machine.first:
            self._numbers[root] = 0
        doubtful = self._expand(0, is_real=True)
        real = len(self._nodes)
        for tail, head, move in doubtful:
            self._arcs.append(Arc(tail, self._number(head), move, False, False))
        self._expand(real, is_real=False)

        guards = (machine.transitions[move].rule.guard for move in {m: 0 for *_, m in doubtful})
        tested = (variable.name for guard in guards for variable in variables_in(guard))
        cut_off = {
            name: counter.allowance
            for name in influences(tested, self._assignments)
            if (counter := self._counters.get(name)) and counter.is_cut_off
        }
        return Unfolding([node.state for node in self._nodes], self._arcs, cut_off)

    def _expand(self, tail: int, is_real: bool) -> list[tuple[int, _Node, int]]:
        """Expand the nodes from `tail` on. If runs do get to them, hold back the doubtful arcs."""
        held_back, machine = [], self._machine
        while tail < len(self._nodes):
            node = self._nodes[tail]
            pairs = zip(self._slots, node.codes, strict=True)
            values = {name: self._values[code] for name, code in pairs if code != _UNSET}
            exits = self._exits[node.state]
            if machine.first and not tail:
                exits = [e for e in exits if machine.transitions[e.move] is machine.first]
            for way in exits:
                head, is_sure = self._take(node, values, way, is_real)
                if head and is_real and not is_sure:
                    held_back.append((tail, head, way.move))
                elif head:
                    self._arcs.append(Arc(tail, self._number(head), way.move, is_real, is_sure))
            self._work += len(exits) + len(self._slots) // 8
            if len(self._arcs) + len(held_back) > MAX_ARCS or self._work > _MAX_WORK:
                raise TooManyValuesError(machine, self._value_counts())
            tail += 1
        return held_back

    def _take(
        self, node: _Node, values: Values, way: _Exit, is_real: bool
    ) -> tuple[_Node | None, bool]:
        """Where the transition leads, or None if its guard is false; and whether that is sure."""
        guard, actions, leaves, enters = way.rule
        passage = leaves.actions if leaves and leaves.number != node.vertex else ()
        allowed: bool | None = None
        try:
            if passage:
                perform(passage, values := dict(values))
            allowed = holds(guard, values) if guard else True
            if allowed is False:
                return None, True
            if actions:
                perform(actions, values := dict(values))
        except ScriptError:
            if is_real and (allowed or not any(isinstance(v, Vague) for v in values.values())):
                raise
            # Perhaps no run gets here with such values.
            allowed, values = None, dict.fromkeys(self._slots, ANYTHING)
        codes = node.codes
        if passage or actions:
            changed = list(codes)
            for name, _ in passage + actions:
                changed[self._slots[name]] = self._code(name, values[name])
            codes = tuple(changed)
        return _Node(way.target, enters, codes), bool(allowed)

    def _code(self, name: str, value: Known) -> int:
        if name in self._counters:
            value = self._counters[name].admit(value)
        code = self._codes.setdefault(repr(value), len(self._values))
        if code == len(self._values):
            self._values.append(value)
        return code

    def _number(self, node: _Node) -> int:
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _relevant(self, rule: Rule) -> Rule:
        def kept(actions: Actions) -> Actions:
            return tuple(action for action in actions if action.name in self._slots)

        leaves = rule.leaves and rule.leaves._replace(actions=kept(rule.leaves.actions))
        return rule._replace(actions=kept(rule.actions), leaves=leaves)

    def _value_counts(self) -> dict[str, int]:
        columns = zip(*{node.codes for node in self._nodes}, strict=True)
        counts = zip(self._slots, (len(set(c) - {_UNSET}) for c in columns), strict=True)
        return {name: count for name, count in counts if count > 1}


def _calculates(part: object) -> bool:
    return isinstance(part, Operation) and part.symbol in (*ARITHMETIC, "//", "%")
