"""A graph under construction.

The `frontier` is the list of steps whose head is not known yet: all the ways control can arrive at
the next piece of code. An empty frontier means that the next code is dead. Jumps park their
steps in the innermost `Block` that takes that kind of jump, until its statement is finished.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any, Literal, NamedTuple

from .events import Event, Kind
from .graph import ENTRY, EXIT, NO_PROBE, Loop, Outcome, Site

Jump = Literal["break", "continue", "return", "raise"]
Lines = tuple[int, int]

_LIKELY_TO_RAISE = re.compile(r"[(\[/]|\b(assert|await|import|yield)\b")


class Place(NamedTuple):
    """A piece of source, with columns in characters."""

    line: int
    column: int
    end_line: int
    end_column: int
    code: str


class DraftEdge:
    """An `Edge` that can still be changed."""

    required = False
    probe = NO_PROBE
    oddness = 0
    way = 0
    #: The user has excused the step from testing.
    excused = False
    #: Nothing that only this step leads to is required.
    waived = False
    #: The code after the step that may raise, if there is any.
    risk: Place | None = None
    #: The step makes the interpreter report one of these lines.
    lines: Lines | None = None
    #: Lines that some Python versions report here as well.
    maybe_lines: tuple[Lines, ...] = ()
    #: For the outcome of a decision, the lines that make it.
    decided_at: Lines | None = None
    #: What the step shows about names, and what the code after it does to them.
    events: tuple[Event, ...] = ()
    #: Where `and`, `or` or a ternary ends with this step: the operand that is its value, and the
    #: truth that it was found to have.
    result: tuple[Any, bool | None] = None, None

    def __init__(self, tail: int, outcome: Outcome, place: Place) -> None:
        self.tail = tail
        self.head = EXIT
        self.outcome = outcome
        self.place = place


class Block:
    """A statement that intercepts some kinds of jump."""

    def __init__(self, *takes: Jump, has_handlers: bool = False, guards: bool = True) -> None:
        self.takes = takes
        #: Whether an exception from any point inside it changes what runs next.
        self.guards = guards and "raise" in takes
        self.has_handlers = has_handlers
        self.parked: defaultdict[Jump, list[DraftEdge]] = defaultdict(list)

    def has_jumps(self) -> bool:
        return any(kind != "raise" for kind in self.parked)


class Draft:
    def __init__(self, place: Place, sites: list[Site]) -> None:
        self.sites = sites
        self.size = 2
        self._start = [DraftEdge(ENTRY, "jump", place)]  # stands for the call, until the first join
        self.steps = self._start[:]
        self.frontier = self._start[:]
        self.blocks: list[Block] = []
        self.loops: list[Loop] = []
        #: How many tests and patterns have outcomes here.
        self.asks = 0

    def join(self, raises: bool = True) -> int:
        """Make the node where the frontier meets. In a guarded block, an exception may leave it."""
        if self.frontier == self._start:
            self.steps.clear()
            self.frontier = []
            return ENTRY
        node = self.size
        self.size += 1
        arrivals, self.frontier = self.frontier, []
        for step in arrivals:
            step.head = node
        if raises and self.blocks and any(block.guards for block in self.blocks):
            risk = next((step.risk for step in arrivals if step.risk), None)
            escape = self.add(node, "interrupted", risk or arrivals[0].place)
            escape.oddness = 3 if risk is None else 1 if _LIKELY_TO_RAISE.search(risk.code) else 2
            self.jump("raise", [escape])
        return node

    def add(self, tail: int, outcome: Outcome, place: Place) -> DraftEdge:
        step = DraftEdge(tail, outcome, place)
        self.steps.append(step)
        return step

    def extend(self, outcome: Outcome, place: Place) -> DraftEdge:
        """Continue the frontier by one step."""
        step = self.add(self.join(), outcome, place)
        self.frontier = [step]
        return step

    def leave(self, outcome: Outcome, place: Place, oddness: int = 0) -> None:
        """End the frontier with an exception."""
        self.extend(outcome, place).oddness = oddness
        self.jump("raise", self.take())

    def take(self) -> list[DraftEdge]:
        steps, self.frontier = self.frontier, []
        return steps

    def jump(self, kind: Jump, steps: list[DraftEdge]) -> None:
        for block in reversed(self.blocks):
            if kind in block.takes:
                block.parked[kind] += steps
                return
        if kind in ("break", "continue"):
            raise SyntaxError(f"'{kind}' outside a loop", ("", steps[0].place.line, 0, ""))

    def may_raise(self, place: Place) -> None:
        for step in self.frontier:
            step.risk = place

    def note(self, kind: Kind, node: Any, detail: Any = None) -> None:
        event = (Event(kind, node, detail),)
        for step in self.frontier:
            step.events += event

    def implied_probe(self) -> int:
        """The probe that already shows the next step taken, if nothing can happen in between."""
        if len(self.frontier) == 1 and self.frontier[0].risk is None:
            return self.frontier[0].probe
        return NO_PROBE

    def new_probe(self, site: Site) -> int:
        self.sites.append(site)
        return len(self.sites) - 1
