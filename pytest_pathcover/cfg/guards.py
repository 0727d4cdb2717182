"""`with` and `try`: the statements that intercept exceptions and jumps."""

from __future__ import annotations

from astroid import nodes

from . import knowledge
from .blocks import Blocks, excuse
from .draft import Block, Draft, DraftEdge, Jump, Lines, Place
from .events import Kind
from .graph import NO_PROBE, WAYS_PER_FINALLY, Level
from .headers import header, headline
from .pragmas import Pragmas
from .source import Source, one_line

_ALL_JUMPS: tuple[Jump, ...] = ("break", "continue", "return", "raise")


class Guards(Blocks):
    def __init__(self, source: Source, level: Level, draft: Draft, pragmas: Pragmas) -> None:
        super().__init__(source, level, draft, pragmas)
        self._finally_count = 0
        #: How many `with` and `finally` blocks so far are left by a jump as well as normally.
        self._shared_exits = 0

    def _with(self, node: nodes.With, place: Place, lines: Lines) -> None:
        draft = self.draft
        block = Block(*_ALL_JUMPS)
        event: Kind = "pause" if type(node) is nodes.AsyncWith else "run"
        for index, (manager, target) in enumerate(node.items):
            self.value(manager)
            draft.note(event, node)
            if target is not None:
                self.unsplit(target)
            draft.may_raise(place)
            if index == 0:
                draft.blocks.append(block)  # from here on the first manager sees exceptions
        self.block(node.body, self.excluded)
        draft.blocks.pop()
        self._shared_exits += block.has_jumps()
        after: list[DraftEdge] = []
        for kind, steps in [(None, draft.take()), *block.parked.items()]:
            if not steps:
                continue
            draft.frontier = steps
            draft.may_raise(place)  # `__exit__` runs
            step = draft.extend("jump", place)
            step.lines, step.risk = lines, place
            draft.note(event, node)
            if kind is None:
                after += draft.take()
                continue
            if kind == "raise" and any(knowledge.may_suppress(m) for m, _ in node.items):
                after.append(draft.add(step.tail, "suppressed", place))
                after[-1].lines, after[-1].oddness = lines, 1
                after[-1].events = step.events
            draft.jump(kind, draft.take())
        draft.frontier = after

    def _try(self, node: nodes.Try | nodes.TryStar, place: Place, lines: Lines) -> None:
        draft = self.draft
        cleanup = Block(*_ALL_JUMPS)
        if node.finalbody:
            draft.blocks.append(cleanup)
        if node.handlers:
            self._try_except(node, place)
        else:
            self.block(node.body, self.excluded)
        if node.finalbody:
            draft.blocks.pop()
            self._finally(node, cleanup, place)

    def _try_except(self, node: nodes.Try | nodes.TryStar, place: Place) -> None:
        draft = self.draft
        guarded = Block("raise", has_handlers=True)
        draft.blocks.append(guarded)
        shared_exits = self._shared_exits
        self.block(node.body, self.excluded)
        arrivals = draft.frontier
        if arrivals:
            probe = draft.implied_probe() if self.splits else NO_PROBE
            step = self.require(draft.extend("completed", place), node, probe)
            if not self.splits and self._shared_exits != shared_exits:
                step.required = False  # a jump may leave by the same arc
        draft.blocks.pop()
        self._clause(node.orelse, node.handlers[-1])
        if arrivals and step.excused:
            excuse(arrivals)  # they lead only to an excluded `else`
        after, draft.frontier = draft.frontier, guarded.parked["raise"]
        if draft.frontier:
            add = self._star_handlers if type(node) is nodes.TryStar else self._handlers
            after += add(node, place)
        draft.frontier = after

    def _handler(self, handler: nodes.ExceptHandler, fork: int) -> None:
        lines = header(self.source, handler)
        self.excluded = self._block_excluded or self.pragmas.excludes(*lines)
        caught = "" if handler.type is None else " " + self.place(handler.type).code
        star = "*" if type(handler.parent) is nodes.TryStar else ""
        place = headline(self.source, handler)._replace(code=one_line(f"except{star}{caught}"))
        step = self._outcome(fork, "caught", place, handler, lines)
        step.required &= self.splits or handler.body[0].lineno > lines[1]
        self.draft.frontier = [step]
        for part in (handler.type, handler.name):
            if part is not None:
                self.unsplit(part)
        self.block(handler.body, self.excluded)

    def _handlers(self, node: nodes.Try, place: Place) -> list[DraftEdge]:
        draft = self.draft
        fork = draft.join()
        after: list[DraftEdge] = []
        for handler in node.handlers:
            self._handler(handler, fork)
            after += draft.take()
            if knowledge.catches_everything(handler):
                return after
        draft.jump("raise", [draft.add(fork, "jump", place)])
        return after

    def _star_handlers(self, node: nodes.TryStar, place: Place) -> list[DraftEdge]:
        """One exception group may run several `except*` handlers, in order."""
        draft = self.draft
        handled: list[int] = []  # nodes at which some handler has ended normally
        pending = [draft.join()]  # nodes at which an exception is on its way out
        for handler in node.handlers:
            draft.frontier = [draft.add(tail, "jump", place) for tail in handled + pending]
            fork = draft.join()
            block = Block("raise")
            draft.blocks.append(block)
            self._handler(handler, fork)
            draft.blocks.pop()
            for steps, ends in (draft.take(), handled), (block.parked["raise"], pending):
                if steps:
                    draft.frontier = steps
                    ends.append(draft.join())
        draft.jump("raise", [draft.add(tail, "jump", place) for tail in pending])
        after = [draft.add(tail, "jump", place) for tail in handled]
        for step in after:
            step.maybe_lines = tuple(header(self.source, handler) for handler in node.handlers)
        return after

    def _finally(self, node: nodes.Try | nodes.TryStar, cleanup: Block, place: Place) -> None:
        """Add the block once. Its ways in and out are paired by `Edge.way`."""
        draft = self.draft
        ways = [way for way in [(None, draft.take()), *cleanup.parked.items()] if way[1]]
        self._finally_count += 1
        self._shared_exits += cleanup.has_jumps()
        base = self._finally_count * WAYS_PER_FINALLY
        entries = []
        for number, (_, steps) in enumerate(ways, base):
            draft.frontier = steps
            entries.append(draft.add(draft.join(raises=False), "jump", place))
            entries[-1].way = number
        draft.frontier = entries
        self._clause(node.finalbody, (node.orelse or node.handlers or node.body)[-1])
        if not draft.frontier:
            return
        end = draft.join()
        for number, (kind, _) in enumerate(ways, base):
            step = draft.add(end, "jump", place)
            step.way = -number
            if kind is None:
                draft.frontier = [step]
            else:
                draft.jump(kind, [step])
