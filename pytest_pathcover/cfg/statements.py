"""Control flow of statements: one handler a construct, each continuing the draft's frontier."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from astroid import nodes

from . import knowledge
from .draft import Block, Draft, Jump, Lines, Place, Step
from .expressions import Expressions
from .graph import NO_PROBE, WAYS_PER_FINALLY, Level, Loop, Outcome
from .headers import header, headline
from .pragmas import Pragmas
from .source import Source, one_line

_ALL_JUMPS: tuple[Jump, ...] = ("break", "continue", "return", "raise")
_DECISIONS = frozenset({"true", "false", "entered", "exhausted", "matched", "unmatched", "caught"})
_LEAVING = (nodes.Raise, nodes.Return, nodes.Break, nodes.Continue)


class Statements(Expressions):
    def __init__(self, source: Source, level: Level, draft: Draft, pragmas: Pragmas) -> None:
        super().__init__(source, level, draft)
        self.pragmas = pragmas
        #: Whether the block around the current statement is excluded. A pragma on a statement's
        #: first line covers its first clause only; its other clauses go by this.
        self._block_excluded = False
        self._finally_count = 0
        #: How many `with` and `finally` blocks so far are left by a jump as well as normally.
        self._shared_exits = 0

    def block(self, body: list[nodes.NodeNG], excluded: bool) -> None:
        draft = self.draft
        saved = self.excluded, self._block_excluded
        self._block_excluded = excluded
        body = [statement for statement in body if not _has_no_code(statement)]
        headers = [header(self.source, statement) for statement in body]
        excused = [
            excluded or self.pragmas.excludes(*lines) or _is_placeholder(statement)
            for statement, lines in zip(body, headers, strict=True)
        ]
        excused_from = len(body)
        while excused_from and excused[excused_from - 1]:
            excused_from -= 1
        for index, statement in enumerate(body):
            if not draft.frontier:
                break
            self.excluded = excused[index]
            if index >= excused_from or (self.excluded and isinstance(statement, _LEAVING)):
                _excuse(draft.frontier)
            self._statement(statement, headers[index])
        self.excluded, self._block_excluded = saved

    def _clause(self, body: list[nodes.NodeNG], after: nodes.NodeNG) -> None:
        """Add an `else` or `finally` clause."""
        if body:
            marked = self.pragmas.excludes_clause(after.end_lineno, body[0].lineno)
            self.block(body, self._block_excluded or marked)

    def _statement(self, node: nodes.NodeNG, lines: Lines) -> None:
        draft = self.draft
        probe = draft.implied_probe() if self.splits else NO_PROBE
        step = self.require(draft.extend("reached", headline(self.source, node)), node, probe)
        step.lines = lines
        step.excused = self.excluded
        if not (self.splits or self.source.starts_line(node.lineno, node.col_offset)):
            step.required = False
        first = len(draft.steps)
        _HANDLERS.get(type(node), Statements._simple)(self, node, step.place, lines)
        self._excuse_branches(first, lines)

    def _excuse_branches(self, first: int, lines: Lines) -> None:
        if self.pragmas.excuses_branch(*lines):
            _excuse([step for step in self.draft.steps[first:] if step.place.line <= lines[1]])

    def _outcome(
        self, fork: int, outcome: Outcome, place: Place, node: nodes.NodeNG, lines: Lines
    ) -> Step:
        step = self.require(self.draft.add(fork, outcome, place), node)
        step.lines = step.decided_at = lines
        return step

    def _simple(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        draft = self.draft
        if type(node) is nodes.Assign:
            parts = [node.value, *node.targets]
        elif type(node) is nodes.AnnAssign:
            parts = [node.value, node.target] if node.value else [node.target]
        elif type(node) is nodes.AugAssign:
            named = type(node.target) is nodes.AssignName
            parts = [node.value, node.target] if named else [node.target, node.value]
        else:
            parts = list(node.get_children()) if type(node) in (nodes.Expr, nodes.Delete) else []
        for part in parts:
            self.value(part)
        if not knowledge.cannot_raise(node):
            draft.may_raise(place)
            self._stop_at_no_return(node, place)

    def _stop_at_no_return(self, node: nodes.NodeNG, place: Place) -> None:
        draft = self.draft
        if knowledge.never_completes(node):
            draft.leave("raised", place)
        elif knowledge.probably_never_completes(node):
            fork = draft.join()
            draft.jump("raise", [draft.add(fork, "raised", place)])
            draft.frontier = [draft.add(fork, "jump", place)]
            draft.frontier[0].waived = True

    def _definition(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        for decorator in knowledge.decorators(node):
            self.value(decorator)
        if isinstance(node, nodes.ClassDef):
            for argument in (*node.bases, *node.keywords):
                self.value(argument)
        else:
            self.defaults(node.args)
        self.scopes.append((node, self.excluded))
        self.draft.write(node.name)
        self.draft.may_raise(place)

    def _return(self, node: nodes.Return, place: Place, lines: Lines) -> None:
        draft = self.draft
        if not knowledge.cannot_raise(node.value):
            self.value(node.value)
            draft.may_raise(place)
            self._stop_at_no_return(node, place)
            if not draft.frontier:
                return
        probe = draft.implied_probe() if self.splits else NO_PROBE
        step = draft.extend("returned", place)
        if any(block.has_handlers for block in draft.blocks):
            self.require(step, node, probe).decided_at = lines
            nearest = next(b for b in draft.blocks[::-1] if b.has_handlers or "return" in b.takes)
            if not self.splits and not nearest.has_handlers:
                step.required = False  # an exception would leave by the same arc
        draft.jump("return", draft.take())

    def _raise(self, node: nodes.Raise, place: Place, lines: Lines) -> None:
        for part in node.get_children():
            self.value(part)
        self.draft.leave("raised", place)

    def _assert(self, node: nodes.Assert, place: Place, lines: Lines) -> None:
        draft = self.draft
        for part in node.get_children():
            self.unsplit(part)
        draft.may_raise(place)
        if knowledge.truth(node.test) is False:
            draft.leave("raised", place)

    def _break_or_continue(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        self.draft.jump("break" if type(node) is nodes.Break else "continue", self.draft.take())

    def _if(self, node: nodes.If, place: Place, lines: Lines) -> None:
        draft = self.draft
        draft.frontier, false = self.test(node.test, lines)
        self.block(node.body, self.excluded)
        after, draft.frontier = draft.frontier, false
        self._clause(node.orelse, node.body[-1])
        draft.frontier += after

    def _while(self, node: nodes.While, place: Place, lines: Lines) -> None:
        draft = self.draft
        step = draft.extend("jump", place)
        step.lines = lines
        first = len(draft.steps) - 1
        draft.frontier, false = self.test(node.test, lines)
        code = one_line(f"while {self.place(node.test).code}")
        self._loop(node, step.tail, first, false, place._replace(code=code))

    def _for(self, node: nodes.For, place: Place, lines: Lines) -> None:
        draft = self.draft
        self.value(node.iter)
        draft.may_raise(place)
        place = self.loop_place(node)
        head = draft.join()
        first = len(draft.steps)
        if knowledge.truth(node.iter) is not False:
            draft.frontier = [self._outcome(head, "entered", place, node, lines)]
            self.unsplit(node.target)
        exhausted = []
        if not knowledge.is_endless(node.iter):
            exhausted = [self._outcome(head, "exhausted", place, node, lines)]
        self._loop(node, head, first, exhausted, place)

    def _loop(
        self, node: nodes.For | nodes.While, head: int, first: int, done: list[Step], place: Place
    ) -> None:
        """Add a loop's body, which the frontier enters, and its `else`, which `done` enters."""
        draft = self.draft
        block = Block("break", "continue")
        if not done:
            # The only way out of an endless loop may be an exception, or an abandoned generator.
            escape = draft.add(head, "interrupted", place)
            escape.oddness = 2
            draft.jump("raise", [escape])
        if draft.frontier:
            body = len(draft.steps)
            draft.blocks.append(block)
            self.block(node.body, self.excluded)
            draft.blocks.pop()
            for step in draft.take() + block.parked["continue"]:
                step.head = head
            draft.loops.append(Loop(node.lineno, place.code, head, first, body, len(draft.steps)))
        draft.frontier = done
        self._clause(node.orelse, node.body[-1])
        draft.frontier += block.parked["break"]

    def _match(self, node: nodes.Match, place: Place, lines: Lines) -> None:
        draft = self.draft
        self.value(node.subject)
        draft.may_raise(place)
        after: list[Step] = []
        statement_excluded = self.excluded
        for case in node.cases:
            if not draft.frontier:
                break
            lines = header(self.source, case)
            self.excluded = statement_excluded or self.pragmas.excludes(*lines)
            first = len(draft.steps)
            arrivals = draft.frontier
            rejected = self._case_test(case, lines)
            self._excuse_branches(first, lines)
            chosen = draft.frontier
            self.block(case.body, self.excluded)
            if not rejected and not any(step.required for step in chosen):
                _excuse(arrivals)  # they lead only to an excluded catch-all
            after += draft.frontier
            draft.frontier = rejected
        draft.frontier += after

    def _case_test(self, case: nodes.MatchCase, lines: Lines) -> list[Step]:
        """Leave the ways into the case's body in the frontier, and return the ways past it."""
        draft, pattern = self.draft, case.pattern
        place = self.place(pattern)
        place = place._replace(code=one_line(f"case {place.code}"))
        guard = True if case.guard is None else knowledge.truth(case.guard)
        refutable = not knowledge.is_irrefutable(pattern)
        if not self.splits:
            refutable |= guard is not True
        fork = draft.join()
        rejected = [self._outcome(fork, "unmatched", place, pattern, lines)] if refutable else []
        if self.splits or guard is not False:
            draft.frontier = [self._outcome(fork, "matched", place, pattern, lines)]
        for name in pattern.nodes_of_class(nodes.AssignName):
            draft.write(name.name)
        if self.splits and case.guard is not None:
            draft.frontier, failed = self.test(case.guard)
            rejected += failed
        return rejected

    def _with(self, node: nodes.With, place: Place, lines: Lines) -> None:
        draft = self.draft
        block = Block(*_ALL_JUMPS)
        for index, (manager, target) in enumerate(node.items):
            self.value(manager)
            if target is not None:
                self.unsplit(target)
            draft.may_raise(place)
            if index == 0:
                draft.blocks.append(block)  # from here on the first manager sees exceptions
        self.block(node.body, self.excluded)
        draft.blocks.pop()
        self._shared_exits += block.has_jumps()
        after: list[Step] = []
        for kind, steps in [(None, draft.take()), *block.parked.items()]:
            if not steps:
                continue
            draft.frontier = steps
            draft.may_raise(place)  # `__exit__` runs
            step = draft.extend("jump", place)
            step.lines, step.risk = lines, place
            if kind is None:
                after += draft.take()
                continue
            if kind == "raise" and any(knowledge.may_suppress(m) for m, _ in node.items):
                after.append(draft.add(step.tail, "suppressed", place))
                after[-1].lines, after[-1].oddness = lines, 1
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
        if draft.frontier:
            probe = draft.implied_probe() if self.splits else NO_PROBE
            step = self.require(draft.extend("completed", place), node, probe)
            if not self.splits and self._shared_exits != shared_exits:
                step.required = False  # a jump may leave by the same arc
        draft.blocks.pop()
        self._clause(node.orelse, node.handlers[-1])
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

    def _handlers(self, node: nodes.Try, place: Place) -> list[Step]:
        draft = self.draft
        fork = draft.join()
        after: list[Step] = []
        for handler in node.handlers:
            self._handler(handler, fork)
            after += draft.take()
            if knowledge.catches_everything(handler):
                return after
        draft.jump("raise", [draft.add(fork, "jump", place)])
        return after

    def _star_handlers(self, node: nodes.TryStar, place: Place) -> list[Step]:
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


def _excuse(steps: list[Step]) -> None:
    for step in steps:
        if step.outcome in _DECISIONS:
            step.required, step.excused = False, True


def _has_no_code(node: nodes.NodeNG) -> bool:
    if type(node) is nodes.AnnAssign:
        return node.value is None and type(node.target) is nodes.AssignName
    return type(node) is nodes.Global or type(node) is nodes.Nonlocal


def _is_placeholder(node: nodes.NodeNG) -> bool:
    """Is this `...`, or an arm that the type checker has shown to be dead?"""
    if type(node) is nodes.Expr and type(node.value) is nodes.Const:
        return node.value.value is ...
    return knowledge.is_assert_never(node)


_HANDLERS: dict[type, Callable[[Statements, Any, Place, Lines], None]] = {
    nodes.FunctionDef: Statements._definition,
    nodes.AsyncFunctionDef: Statements._definition,
    nodes.ClassDef: Statements._definition,
    nodes.Return: Statements._return,
    nodes.Raise: Statements._raise,
    nodes.Assert: Statements._assert,
    nodes.Break: Statements._break_or_continue,
    nodes.Continue: Statements._break_or_continue,
    nodes.If: Statements._if,
    nodes.While: Statements._while,
    nodes.For: Statements._for,
    nodes.AsyncFor: Statements._for,
    nodes.Match: Statements._match,
    nodes.With: Statements._with,
    nodes.AsyncWith: Statements._with,
    nodes.Try: Statements._try,
    nodes.TryStar: Statements._try,
}
