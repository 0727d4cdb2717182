"""Make a stale test expect what its rehearsals showed. Its set-up and its call stay as they are."""

from __future__ import annotations

import ast
import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..protocol.cases import Fact
from ..protocol.rehearsals import OUTSIDE, Cause, Raised, StatementOutcome
from ..render.expressions import Body
from ..render.imports import Imports
from ..render.layout import Group, Text, lay_out, string
from ..render.statements import assertion_lines, strongest
from ..terms.nodes import RESULT
from .anatomy import expectation_of_error, is_the_call, statements, subject_of, value_of
from .document import Document, Edit, first_line, is_call_of, last_word, names_in
from .nesting import at_margin, with_blocks_merged, with_header
from .specimens import ATOMS, only_function

_SPECIAL = re.compile(r"[\\.^$*+?{}\[\]|()]")

#: A rehearsal leaves out the imports that fail, so this error is ours and the user never saw it.
_UNBOUND = re.compile(r"NameError: name '(\w+)' is not defined")


class Dropped(NamedTuple):
    """What it tested is no longer there."""

    reason: str


class Left(NamedTuple):
    """It stays as it is, and fails."""

    reason: str


def agreed(runs: Sequence[Mapping[int, StatementOutcome]]) -> dict[int, StatementOutcome] | None:
    """What all runs saw, or None if they differ in more than values and messages."""
    outlines = [{line: s.raised and s.raised[:2] for line, s in run.items()} for run in runs]
    if any(outline != outlines[0] for outline in outlines):
        return None
    common = {}
    for line, (raised, facts) in runs[0].items():
        steps = [run[line] for run in runs]
        if raised and any(s.raised and s.raised.message != raised.message for s in steps):
            raised = raised._replace(message="")
        seen = [set(map(repr, step.facts)) for step in steps]  # unlike `==`, this tells 1 from True
        common[line] = StatementOutcome(
            raised, tuple(f for f in facts if all(repr(f) in s for s in seen))
        )
    return common


def updated(
    alone: Document, steps: Mapping[int, StatementOutcome], imports: Imports
) -> Document | Dropped | Left:
    try:
        return _Rewriter(alone, steps, imports).rewritten()
    except SyntaxError:  # as where a block has lost its only statement
        return Dropped("nothing that it asserts is left")


class _Rewriter:
    def __init__(
        self, alone: Document, steps: Mapping[int, StatementOutcome], imports: Imports
    ) -> None:
        self._document, self._steps, self._imports = alone, steps, imports
        self._test = only_function(alone)
        self._statements = list(statements(self._test.body))
        self._checks = [node for node in self._statements if subject_of(node)]

    def rewritten(self) -> Document | Dropped | Left:
        expects = expectation_of_error(self._test)
        call = expects[0].body[-1] if expects else None
        if OUTSIDE in self._steps and (error := self._steps[OUTSIDE].raised):
            return _given_up(error, "its set-up")
        for node in self._statements:
            error = self._error(node)
            if error and node is not call and (node not in self._checks or self._is_inline(node)):
                if expects or not is_the_call(node, self._test):
                    return _given_up(error, "its set-up")
                if error.cause is not Cause.DELIBERATE:
                    return _given_up(error, "its call")
                return with_blocks_merged(self._document.edited(self._raising(node, error)))
        edits: list[Edit] = []
        if expects and call and (error := self._error(call)):
            old = expects[1].context_expr
            assert isinstance(old, ast.Call)
            if error.cause is not Cause.DELIBERATE and last_word(old.args[0]) != error.ref[1]:
                return _given_up(error, "its call")
            is_escaped = any(is_call_of(keyword.value, "escape") for keyword in old.keywords)
            text = "\n".join(lay_out(self._raises(error, is_escaped), expects[0].col_offset + 4))
            edits.append(self._document.replacing(old, text.lstrip().replace("\n    ", "\n")))
        elif expects and call:
            return self._no_longer_raising(*expects, call)
        return self._with_new_assertions(edits)

    def _error(self, node: ast.stmt) -> Raised | None:
        return self._steps[node.lineno].raised if node.lineno in self._steps else None

    def _is_inline(self, node: ast.stmt) -> bool:
        """Is it an assertion that holds the test's call?"""
        return self._checks == [node] and not names_in(node) & {"result", "output"}

    def _raises(self, error: Raised, is_escaped: bool = False) -> Text:
        arguments: list[Text] = [[self._imports.name(error.ref)]]
        pattern = string(error.message)
        if error.message.strip():
            if is_escaped or _SPECIAL.search(error.message):
                pattern = [self._imports.name(("re", "escape")), Group("(", [pattern], ")")]
            arguments.append(["match=", *pattern])
        return [self._imports.name(("pytest", "raises")), Group("(", arguments, ")")]

    def _raising(self, node: ast.stmt, error: Raised) -> list[Edit]:
        document, indent = self._document, node.col_offset
        value = subject_of(node) or value_of(node)
        call = at_margin(document, value) if value else textwrap.dedent(document.block(node))
        call = f"_ = {call}" if value and not isinstance(value, ast.Call | ast.Await) else call
        header = "\n".join(lay_out(["with ", *self._raises(error), ":"], indent))
        text = f"{header}\n{textwrap.indent(call.rstrip(), ' ' * (indent + 4))}\n"
        return [Edit(document.line_start(first_line(node)), len(document.text), text)]

    def _no_longer_raising(
        self, block: ast.With, item: ast.withitem, call: ast.stmt
    ) -> Document | Dropped | Left:
        document, value = self._document, value_of(call)
        others: list[ast.withitem | str] = [other for other in block.items if other is not item]
        indent = block.col_offset + 4 * bool(others)
        if value is None or not self._steps[call.lineno].facts:
            return Dropped("its call no longer raises, and returns nothing that can be asserted")
        text = with_header(document, others, block.col_offset) if others else ""
        text += self._asserting(value, self._steps[call.lineno].facts, indent, is_call=True)
        edits = [document.replacing_lines(block, text)]
        caught = names_in(item.optional_vars) if item.optional_vars else set()
        edits += [document.replacing_lines(n, "") for n in self._checks if names_in(n) & caught]
        self._checks = [node for node in self._checks if not names_in(node) & caught]
        return self._with_new_assertions(edits)

    def _with_new_assertions(self, edits: list[Edit]) -> Document | Dropped | Left:
        document = self._document
        stale = [node for node in self._checks if node.lineno in self._steps]
        #: A line that the test has, or has been given, is not written again.
        written = {document.block(node) for node in self._checks if node not in stale}
        for node in stale:
            (error, facts), subject = self._steps[node.lineno], subject_of(node)
            if error and error.cause is Cause.ACCIDENT and not facts:
                return _given_up(error, "its assertion")
            if not (facts or error):
                return Left("what it asserts now differs from run to run, or cannot be written")
            if error or subject is None:
                subject = ast.Name("result")
            elif isinstance(subject, ast.Attribute) and subject.attr == "call_args_list":
                subject = subject.value
            text = self._asserting(subject, facts, node.col_offset, self._is_inline(node))
            new = [one for one in re.split(r"(?m)^(?= *assert )", text) if one not in written]
            written.update(new)
            edits.append(document.replacing_lines(node, "".join(new)))
        if not edits:
            return Left("it fails for another reason than what it expects")
        document = document.edited(edits)
        test = only_function(document)
        if expectation_of_error(test) or any(map(subject_of, statements(test.body))):
            return document
        return Dropped("nothing that it asserts is left")

    def _asserting(
        self, subject: ast.expr, facts: Sequence[Fact], indent: int, is_call: bool
    ) -> str:
        """A call is made once, however many assertions there are."""
        facts, body, lines = strongest(facts), Body(self._imports), []
        is_written = hasattr(subject, "lineno")
        source = at_margin(self._document, subject) if is_written else ast.unparse(subject)
        if is_call and (len(facts) > 1 or "\n" in source or not isinstance(subject, ATOMS)):
            lines, source = textwrap.indent(f"result = {source}", "    ").split("\n"), "result"
        body.variables[RESULT] = source
        lines += [line for fact in facts for line in assertion_lines(fact, body)]
        return "".join(f"{' ' * (indent - 4)}{line}\n" for line in lines)


def _given_up(error: Raised, part: str) -> Dropped | Left:
    if error.cause is Cause.ACCIDENT:
        return Left(f"{part} now fails with {error.summary}, which may be a bug")
    if error.cause is Cause.MISSING:
        if unbound := _UNBOUND.match(error.summary):
            return Dropped(f"`{unbound[1]}` is gone")
        return Dropped(f"what it calls is gone, or takes other arguments ({error.summary})")
    return Dropped(f"{part} is now rejected ({error.summary})")
