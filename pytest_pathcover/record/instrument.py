"""Compile a file with a probe at each site that its graphs name."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Callable
from types import CodeType
from typing import Any

from ..cfg.graph import SourceGraphs
from ..cfg.source import Source, room_for_deep_trees
from .expression_probes import ExpressionProbes, at, without_not
from .syntax import ProbeSyntax

_DECLARED = re.compile(r"\b(?:global|nonlocal)\s+((?:\w+(?:\s|\\)*,(?:\s|\\)*)*\w+)")
_ENDS_ON_ANY_LINE = (ast.If, ast.For, ast.AsyncFor, ast.While, ast.Match, ast.Try, ast.TryStar)

Body = list[ast.stmt]
Prepare = Callable[[ast.Module], None]
Spare = Callable[[ast.Module], set[ast.GeneratorExp]]


def instrument(
    data: bytes,
    graphs: SourceGraphs,
    path: str,
    prepare: Prepare | None = None,
    spare: Spare | None = None,
) -> tuple[CodeType, list[int]]:
    """Return the code, for `probes.attach`, and the probes that were not placed.

    `prepare` may change the tree first, if it keeps the position of every site. `spare` chooses
    generator expressions that stay as they are.
    """
    try:
        return _instrument(data, graphs, path, prepare, spare)
    except RecursionError:
        # The limit is shared with the user's threads, so it is raised only when it must be.
        with room_for_deep_trees():
            return _instrument(data, graphs, path, prepare, spare)


def _instrument(
    data: bytes, graphs: SourceGraphs, path: str, prepare: Prepare | None, spare: Spare | None
) -> tuple[CodeType, list[int]]:
    source = Source(data)
    tree = source.parse()
    if prepare is not None:
        prepare(tree)
    wanted = [
        probe
        for function in graphs.functions
        if not function.opaque
        for probe in range(function.first_probe, function.end_probe)
    ]
    declared = frozenset(re.findall(r"\w+", " ".join(_DECLARED.findall(source.text))))
    probes = _StatementProbes({graphs.sites[probe]: probe for probe in wanted}, declared)
    probes.locals = _NoLocals()
    probes.spared = spare(tree) if spare else ()
    tree.body = probes.block(tree.body)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        code = compile(tree, path, "exec", dont_inherit=True)
    return code, [probe for probe in wanted if probes.placed.get(probe) != 1]


class _NoLocals(set[str]):
    """The locals of a module or class body, where no name may be read a second time.

    Other code can rebind a global, and a metaclass's namespace sees every look-up.
    """

    def add(self, name: str) -> None:
        pass


class _StatementProbes(ExpressionProbes):
    def block(self, body: Body) -> Body:
        result = []
        for node in body:
            if (probe := self.claim("reached", node)) is not None:
                decorators = getattr(node, "decorator_list", None)
                result.append(at(decorators[0] if decorators else node).statement(probe))
            handler = _HANDLERS.get(type(node))
            if handler is None:
                self.children(node)
            else:
                handler(self, node)
            result.append(node)
        return result

    def _enter(self, body: Body, outcome: str, node: Any, where: Any = None) -> Body:
        """Instrument a body, led by the probe of the outcome that enters it."""
        probe = self.claim(outcome, node)
        lead = [] if probe is None else [at(where or node).statement(probe)]
        return lead + self.block(body)

    def _function(self, node: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        self.children(node, skip="body")
        outer, self.locals = self.locals, self.parameters(node.args)
        node.body = self.block(node.body)
        self.locals = outer

    def _class(self, node: ast.ClassDef) -> None:
        self.children(node, skip="body")
        outer, self.locals = self.locals, _NoLocals()
        node.body = self.block(node.body)
        self.locals = outer

    def _with(self, node: ast.With | ast.AsyncWith) -> None:
        self.children(node, skip="body")
        node.body = self.block(node.body)

    def _if_or_while(self, node: ast.If | ast.While) -> None:
        leaf, flipped = without_not(node.test)
        if type(leaf) is ast.BoolOp or self.find("true", leaf) is None:
            node.test = self.test(node.test)
            node.body, node.orelse = self.block(node.body), self.block(node.orelse)
            return
        # A test of one operand needs no probe inside it: each clause shows one outcome.
        into_body, into_else = ("false", "true") if flipped else ("true", "false")
        where = leaf if leaf.lineno == leaf.end_lineno else node
        node.test = self.value(node.test)
        node.body = self._enter(node.body, into_body, leaf, where)
        node.orelse = self._enter(node.orelse, into_else, leaf, where)

    def _for(self, node: ast.For | ast.AsyncFor) -> None:
        node.iter, node.target = self.value(node.iter), self.value(node.target)
        node.body = self._enter(node.body, "entered", node)
        node.orelse = self._enter(node.orelse, "exhausted", node)

    def _match(self, node: ast.Match) -> None:
        node.subject = self.value(node.subject)
        cases = []
        for case in node.cases:
            syntax = at(case.pattern)
            unmatched = self.claim("unmatched", case.pattern)
            if case.guard is None:
                case.body = self._enter(case.body, "matched", case.pattern)
            else:
                case.guard = self.test(case.guard)
                if unmatched is not None:
                    case.guard = syntax.either(case.guard, syntax.note_failed_guard())
                if (matched := self.claim("matched", case.pattern)) is not None:
                    case.guard = syntax.both(syntax.true(matched), case.guard)
                case.body = self.block(case.body)
            cases.append(case)
            if unmatched is not None:
                cases.append(syntax.unmatched_case(unmatched, case.guard is not None))
        node.cases = cases

    def _try(self, node: ast.Try | ast.TryStar) -> None:
        last = node.body[-1]
        node.body = self.block(node.body)
        node.orelse = self.block(node.orelse)
        if (probe := self.claim("completed", node)) is not None:
            if node.orelse:
                syntax = at(node.orelse[0])
            else:
                syntax = ProbeSyntax(-1) if isinstance(last, _ENDS_ON_ANY_LINE) else at(last)
            node.orelse.insert(0, syntax.statement(probe))
        for handler in node.handlers:
            self.children(handler, skip="body")
            handler.body = self._enter(handler.body, "caught", handler)
        node.finalbody = self.block(node.finalbody)

    def _return(self, node: ast.Return) -> None:
        self.children(node)
        if (probe := self.claim("returned", node)) is not None and node.value is not None:
            node.value = at(node).after(node.value, probe)


_HANDLERS: dict[type, Callable[[_StatementProbes, Any], None]] = {
    ast.FunctionDef: _StatementProbes._function,
    ast.AsyncFunctionDef: _StatementProbes._function,
    ast.ClassDef: _StatementProbes._class,
    ast.With: _StatementProbes._with,
    ast.AsyncWith: _StatementProbes._with,
    ast.If: _StatementProbes._if_or_while,
    ast.While: _StatementProbes._if_or_while,
    ast.For: _StatementProbes._for,
    ast.AsyncFor: _StatementProbes._for,
    ast.Match: _StatementProbes._match,
    ast.Try: _StatementProbes._try,
    ast.TryStar: _StatementProbes._try,
    ast.Return: _StatementProbes._return,
}
