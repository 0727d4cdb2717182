"""Runs of statements: reaching each, and what pragmas excuse."""

from __future__ import annotations

from abc import ABC, abstractmethod

from astroid import nodes

from . import knowledge
from .draft import Draft, DraftEdge, Lines, Place
from .expressions import Expressions
from .graph import NO_PROBE, Level, Outcome
from .headers import header, headline, is_bare_annotation
from .pragmas import Pragmas
from .source import Source

_DECISIONS = frozenset({"true", "false", "entered", "exhausted", "matched", "unmatched", "caught"})
_LEAVING = (nodes.Raise, nodes.Return, nodes.Break, nodes.Continue)


class Blocks(Expressions, ABC):
    def __init__(self, source: Source, level: Level, draft: Draft, pragmas: Pragmas) -> None:
        super().__init__(source, level, draft)
        self.pragmas = pragmas
        #: Whether the block around the current statement is excluded. A pragma on a statement's
        #: first line covers its first clause only; its other clauses go by this.
        self._block_excluded = False

    def block(self, body: list[nodes.NodeNG], excluded: bool) -> None:
        draft = self.draft
        saved = self.excluded, self._block_excluded
        self._block_excluded = excluded
        body = [statement for statement in body if self._has_code(statement)]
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
                excuse(draft.frontier)
            self._statement(statement, headers[index])
        self.excluded, self._block_excluded = saved

    def _has_code(self, node: nodes.NodeNG) -> bool:
        return type(node) not in (nodes.Global, nodes.Nonlocal) and not is_bare_annotation(node)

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
        self._construct(node, step.place, lines)
        self._excuse_branches(first, lines)

    def _excuse_branches(self, first: int, lines: Lines) -> None:
        if self.pragmas.excuses_branch(*lines):
            steps = self.draft.steps[first:]
            excuse([s for s in steps if s.outcome in _DECISIONS and s.place.line <= lines[1]])

    def _outcome(
        self, fork: int, outcome: Outcome, place: Place, node: nodes.NodeNG, lines: Lines
    ) -> DraftEdge:
        step = self.require(self.draft.add(fork, outcome, place), node)
        step.lines = step.decided_at = lines
        return step

    @abstractmethod
    def _construct(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        """Add what happens once the statement is reached."""


def excuse(steps: list[DraftEdge]) -> None:
    for step in steps:
        if step.outcome in _DECISIONS or step.outcome == "completed":
            step.required, step.excused = False, True


def _is_placeholder(node: nodes.NodeNG) -> bool:
    """Is this `...`, or an arm that the type checker has shown to be dead?"""
    if type(node) is nodes.Expr and type(node.value) is nodes.Const:
        return node.value.value is ...
    return knowledge.is_assert_never(node)
