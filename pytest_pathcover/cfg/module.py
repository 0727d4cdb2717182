"""The graph `<module>`: a file's own statements, with each class body where it runs."""

from __future__ import annotations

from collections.abc import Sequence

from astroid import nodes

from .draft import Block, Draft, DraftEdge, Lines, Place
from .graph import EXIT, Evidence, Level
from .headers import first_line, header, headline, is_bare_annotation
from .pragmas import Pragmas
from .source import Source
from .statements import Statements

#: coverage.py's name for leaving a module's code.
_MODULE_EXIT = -1, -1


class ModuleStatements(Statements):
    def __init__(self, source: Source, level: Level, draft: Draft, pragmas: Pragmas) -> None:
        super().__init__(source, level, draft, pragmas)
        #: Annotated assignments in compound statements, each with its probe at level `branch`.
        self._annotated: list[tuple[int, nodes.AnnAssign]] = []

    def module(self, node: nodes.Module, local_classes: Sequence[nodes.ClassDef]) -> None:
        """`local_classes` are those that stand in a function."""
        # Nothing may come before a `__future__` import, not even a probe.
        self.block([part for part in node.body if not _is_future(part)], excluded=False)
        if local_classes:
            self._local_classes(local_classes)

    def _has_code(self, node: nodes.NodeNG) -> bool:
        return is_bare_annotation(node) or super()._has_code(node)

    def _statement(self, node: nodes.NodeNG, lines: Lines) -> None:
        if is_bare_annotation(node):
            # Outside a function `x: int` runs, but from Python 3.14 not always. It is never
            # required, so that all versions count alike.
            step = self.draft.extend("jump", headline(self.source, node))
            step.maybe_lines, step.risk = (lines,), step.place
            return
        if type(node) is nodes.AnnAssign and node.parent is not node.scope():
            self._annotated.append((len(self.draft.sites), node))
        super()._statement(node, lines)

    def annotation_evidence(self) -> dict[int, Evidence]:
        """Level `branch`: what shows `x: int = 1` reached, inside a compound statement.

        From Python 3.14, reading the annotations reports its line even if it never ran, by an arc
        from the first line of the class or module. That arc must not count.
        """
        evidence: dict[int, Evidence] = {}
        for probe, node in self._annotated:
            scope = node.scope()
            start = first_line(scope) if type(scope) is nodes.ClassDef else 1
            outermost = next(a for a in node.node_ancestors() if a.parent is scope)
            if outermost.lineno > start:
                sources = (
                    (start + 1, node.lineno - 1),
                    (node.end_lineno + 1, len(self.source.lines)),
                )
                clue = sources, ((node.lineno, node.end_lineno),)
                evidence[probe] = (clue,), ()
        return evidence

    def _construct(self, node: nodes.NodeNG, place: Place, lines: Lines) -> None:
        super()._construct(node, place, lines)
        if type(node) is nodes.ClassDef and self.draft.frontier:
            completed, raised = self._class_body(node, place)
            self.draft.jump("raise", raised)
            self.draft.frontier = completed

    def _class_body(
        self, node: nodes.ClassDef, place: Place
    ) -> tuple[list[DraftEdge], list[DraftEdge]]:
        """Add the body, and return the ways out of it: normal ones, and by an exception."""
        draft = self.draft
        frame = Block("raise", guards=False)
        draft.blocks.append(frame)
        self.block(node.body, self.excluded)
        draft.blocks.pop()
        # The body has its own frame, so a tracer sees it left, and then the `class` line again.
        start, end = first_line(node), len(draft.steps)
        left, back = (-start, -start), header(self.source, node)
        completed = self._pass_through(draft.take(), place, left, back)
        if completed:  # from Python 3.14 an annotated body ends on the class's first line
            draft.steps[end].maybe_lines = ((start, start),)
        return completed, self._pass_through(frame.parked["raise"], place, left, back)

    def _pass_through(
        self, steps: list[DraftEdge], place: Place, *reported: Lines
    ) -> list[DraftEdge]:
        """Continue these steps by optional ones, at which a tracer reports these lines."""
        draft = self.draft
        for lines in reported if steps else ():
            draft.frontier = steps
            step = draft.add(draft.join(raises=False), "jump", place)
            step.lines, step.risk = lines, place  # the metaclass and the decorators run next
            steps = [step]
        return steps

    def _local_classes(self, classes: Sequence[nodes.ClassDef]) -> None:
        """A class in a function runs once a call, so one import may run it any number of times.

        Each is therefore a cycle through one node, which lies on every path to the exit.
        """
        draft = self.draft
        endings = [step for step in draft.steps if step.head == EXIT]
        start = headline(self.source, classes[0])
        draft.frontier = self._pass_through(endings, start, _MODULE_EXIT)
        hub = draft.join()
        for node in classes:
            place = headline(self.source, node)
            draft.frontier = [draft.add(hub, "jump", place)]
            draft.note("reset", node)
            completed, raised = self._class_body(node, place)
            for step in completed + raised:
                step.head = hub
        draft.frontier = [draft.add(hub, "jump", start)]


def _is_future(node: nodes.NodeNG) -> bool:
    return type(node) is nodes.ImportFrom and node.modname == "__future__"
