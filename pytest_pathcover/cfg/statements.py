"""Control flow of statements: one handler a construct, each continuing the draft's frontier."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from astroid import nodes

from . import knowledge
from .blocks import excuse
from .draft import Block, DraftEdge, Lines, Place
from .events import Event, Store
from .graph import NO_PROBE, Loop
from .guards import Guards
from .headers import header
from .source import one_line


class Statements(Guards):
    def _construct(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        _HANDLERS.get(type(node), Statements._simple)(self, node, place, lines)

    def _simple(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        draft = self.draft
        parts = []
        if type(node) is nodes.Assign:
            self._assignment(node.targets, node.value)
        elif type(node) is nodes.AnnAssign:
            self._assignment([node.target], node.value)
        elif type(node) in (nodes.Import, nodes.ImportFrom):
            draft.note("run", node)
            for name, alias in node.names:
                draft.note("store", node, Store(alias or name.partition(".")[0]))
        elif type(node) is nodes.AugAssign:
            named = type(node.target) is nodes.AssignName
            parts = [node.value, node.target] if named else [node.target, node.value]
        elif type(node) in (nodes.Expr, nodes.Delete):
            parts = list(node.get_children())
        for part in parts:
            self.value(part)
        if not knowledge.cannot_raise(node):
            draft.may_raise(place)
            self._stop_at_no_return(node, place)

    def _assignment(self, targets: list[nodes.NodeNG], value: nodes.NodeNG | None) -> None:
        if value is not None:
            self.value(value)
        # Once one target is stored, a name in the value may mean something else.
        is_fixed = len(targets) == 1 or type(value) is nodes.Const
        for target in targets:
            if is_fixed and _are_paired_constants(target, value):
                for pair in zip(target.elts, value.elts, strict=True):  # type: ignore[union-attr]
                    self.assign(*pair)
                continue
            if type(target) in (nodes.Tuple, nodes.List):
                self.draft.note("run", target)
            self.assign(target, value if is_fixed else None)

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
        if node.decorators or isinstance(node, nodes.ClassDef):
            self.draft.note("run", node)
        self.draft.note("store", node, Store(node.name))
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
        draft.note("assert", node.test)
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
        draft.note("again", node)
        first = len(draft.steps) - 1
        draft.frontier, false = self.test(node.test, lines)
        code = one_line(f"while {self.place(node.test).code}")
        self._loop(node, step.tail, first, false, place._replace(code=code))

    def _for(self, node: nodes.For, place: Place, lines: Lines) -> None:
        draft = self.draft
        self.value(node.iter)
        draft.note("start", node)
        draft.may_raise(place)
        place = self.loop_place(node)
        head = draft.join()
        first = len(draft.steps)
        if knowledge.truth(node.iter) is not False:
            draft.frontier = [self._outcome(head, "entered", place, node, lines)]
            draft.note("next", node, True)
            self.unsplit(node.target)
        exhausted = []
        if not knowledge.is_endless(node.iter):
            exhausted = [self._outcome(head, "exhausted", place, node, lines)]
            exhausted[0].events = (Event("next", node, False),)
        self._loop(node, head, first, exhausted, place)

    def _loop(
        self,
        node: nodes.For | nodes.While,
        head: int,
        first: int,
        done: list[DraftEdge],
        place: Place,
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
        draft.note("match", node)
        draft.asks += len(node.cases)
        draft.may_raise(place)
        after: list[DraftEdge] = []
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
                excuse(arrivals)  # they lead only to an excluded catch-all
            after += draft.frontier
            draft.frontier = rejected
        draft.frontier += after

    def _case_test(self, case: nodes.MatchCase, lines: Lines) -> list[DraftEdge]:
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
        draft.note("case", case, True)
        self._captures(case)
        if rejected and (self.splits or case.guard is None):
            rejected[0].events = (Event("case", case, False),)
        elif rejected:  # the guard may have run, and failed
            matched, draft.frontier = draft.frontier, rejected[:]
            self._captures(case)
            draft.frontier = matched
        if self.splits and case.guard is not None:
            draft.frontier, failed = self.test(case.guard)
            rejected += failed
        return rejected

    def _captures(self, case: nodes.MatchCase) -> None:
        for name in case.pattern.nodes_of_class(nodes.AssignName):
            self.value(name)
        if case.guard is not None and not self.splits:
            self.value(case.guard)


def _are_paired_constants(target: nodes.NodeNG, value: nodes.NodeNG | None) -> bool:
    """As in `low, high = 0, None`."""
    if value is None or type(target) is not nodes.Tuple or type(value) is not nodes.Tuple:
        return False
    are_names = all(type(part) is nodes.AssignName for part in target.elts)
    are_constants = all(type(part) is nodes.Const for part in value.elts)
    return are_names and are_constants and len(target.elts) == len(value.elts)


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
