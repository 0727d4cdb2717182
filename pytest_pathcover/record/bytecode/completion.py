"""Where the body of a `try` runs to its end.

No instruction stands for that. But the exception table says which instructions the `try` guards,
and control that leaves them by neither an exception nor a jump statement has completed the body.
"""

from __future__ import annotations

import ast
from collections.abc import Iterable
from typing import Any

from .flow import Flow, Span, Way, contains, span_of
from .outline import extent, statements_in

_LOOPS = (ast.For, ast.AsyncFor, ast.While)


def completions(flow: Flow, node: ast.Try | ast.TryStar, entries: Iterable[int]) -> list[Way]:
    """The ways that complete the body; none if they cannot be told from other ways out."""
    leaving = [set(flow.inside(span_of(jump))) for jump in _jumps_out_of(node.body)]
    # A `break` on the line of its `if` can be compiled to nothing but that test's jump.
    if not all(leaving) or _may_cancel_a_jump(node.body):
        return []
    leavers: set[int] = set().union(*leaving)
    body = extent(node.body[0])[0], span_of(node.body[-1])[1]
    guarded = _guarded(flow, span_of(node.handlers[0]))

    def is_in_body(start: int) -> bool:
        """The table leaves out some instructions that cannot raise, and on 3.12 a loop's last
        test. But those that follow the body can have its span too, so look at what comes next."""
        for index in flow.onward(start):
            span = flow.spans[index]
            if index in guarded or index in leavers:
                return True
            if span is not None and not contains(body, span):
                return False
        return flow.instructions[index].is_test and span is not None

    pending = list(entries)
    seen, found = set(pending), []
    while pending:
        index = pending.pop()
        handler = flow.handlers[index]
        onward = [handler.target] if handler and handler.target in guarded else []
        for way in flow.exits(index):
            head = flow.head(way)
            if head in leavers or (index not in leavers and is_in_body(head)):
                onward.append(head)
            elif index not in leavers:
                found.append(way)
        pending += set(onward) - seen
        seen.update(onward)
    return found


def _guarded(flow: Flow, first_handler: Span) -> set[int]:
    """The instructions whose exceptions come to this `except`, at once or by way of others."""
    verdicts: dict[int, bool] = {}

    def leads_there(target: int) -> bool:
        if target not in verdicts:
            verdicts[target] = False  # in case the table has a circle
            span = next(filter(None, map(flow.spans.__getitem__, flow.onward(target))), None)
            starts_handlers = flow.instructions[target].name == "PUSH_EXC_INFO"
            outer = flow.handlers[target]
            verdicts[target] = (starts_handlers and contains(first_handler, span)) or (
                outer is not None and leads_there(outer.target)
            )
        return verdicts[target]

    return {i for i, handler in enumerate(flow.handlers) if handler and leads_there(handler.target)}


def _jumps_out_of(body: list[Any]) -> list[ast.stmt]:
    statements = list(statements_in(body))
    loops = [node for node in statements if isinstance(node, _LOOPS)]
    looped = {node for loop in loops for node in statements_in(loop.body)}
    return [
        node
        for node in statements
        if type(node) is ast.Return
        or (type(node) in (ast.Break, ast.Continue) and node not in looped)
    ]


def _may_cancel_a_jump(body: list[ast.stmt]) -> bool:
    """A `break` in a `finally` block undoes a `return` that was passing through."""
    leaving = _jumps_out_of(body)
    return bool(leaving) and any(
        jump not in leaving
        for node in statements_in(body)
        for jump in _jumps_out_of(getattr(node, "finalbody", []))
    )
