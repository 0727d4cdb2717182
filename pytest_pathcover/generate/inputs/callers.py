"""From a stack that was stopped or raised, to the name by which the code made a call on it."""

from __future__ import annotations

import ast
import builtins
import functools
import inspect
import linecache
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import islice
from types import CodeType, FrameType, ModuleType
from typing import Any, NamedTuple

from ..sandbox.guard import Step
from ..terms.from_values import ref_of
from ..terms.nodes import Ref


class Target(NamedTuple):
    """Something that can be patched."""

    #: Where the code looks it up.
    ref: Ref
    value: Any


def steps_of(error: BaseException) -> list[Step]:
    steps, trace = [], error.__traceback__
    while trace is not None:
        steps.append(Step(trace.tb_frame, trace.tb_lasti))
        trace = trace.tb_next
    return steps


def is_ours(names: Mapping[str, object]) -> bool:
    """Are these the globals of one of the generator's own modules?"""
    return str(names.get("__name__")).startswith("pytest_pathcover.generate")


def dotted_name(node: ast.expr) -> list[str]:
    """The parts of `a.b.c`, or none if the expression is anything else."""
    if isinstance(node, ast.Attribute):
        return [*owner, node.attr] if (owner := dotted_name(node.value)) else []
    return [node.id] if isinstance(node, ast.Name) else []


def global_target(parts: list[str], names: Mapping[str, Any]) -> Target | None:
    """`names` are a module's globals."""
    with suppress(Exception):
        if parts[0] in names:
            value = functools.reduce(getattr, parts[1:], names[parts[0]])
            return Target((names["__name__"], ".".join(parts)), value)
        if parts == ["input"]:
            return Target(("builtins", "input"), builtins.input)
    return None


def named_target(step: Step) -> Target | None:
    """What the step calls, if it does so by a global name or through a module that it imported."""
    frame = step.frame
    for parts in _called_names(frame.f_code, step.offset):
        if parts[0] not in frame.f_locals:
            return global_target(parts, frame.f_globals)
        if type(module := frame.f_locals[parts[0]]) is ModuleType:
            return global_target(parts[1:], vars(module))
    return None


def maker_target(step: Step) -> Target | None:
    """For a step `client.send()`, the class that the function has called for `client`."""
    frame = step.frame
    for name, *rest in _called_names(frame.f_code, step.offset):
        if rest and name in frame.f_locals:
            calls = [c for c in _calls(frame.f_code.co_filename) if c.lineno <= step.line]
            own = (dotted_name(c.func) for c in calls if c.lineno >= frame.f_code.co_firstlineno)
            targets = (global_target(parts, frame.f_globals) for parts in own if parts)
            return next((t for t in targets if t and t.value is type(frame.f_locals[name])), None)
    return None


def defined_target(frame: FrameType) -> Target | None:
    """The function that this frame runs, in the class or module that offers it."""
    name, owner = frame.f_code.co_name, type(receiver_in(frame))
    if "." not in frame.f_code.co_qualname:
        return global_target([name], frame.f_globals)
    ref = ref_of(owner)
    if ref is None or not inspect.isfunction(inspect.getattr_static(owner, name, None)):
        return None
    return Target((ref[0], f"{ref[1]}.{name}"), getattr(owner, name))


def receiver_in(frame: FrameType) -> Any:
    code = frame.f_code
    return frame.f_locals.get(code.co_varnames[0]) if code.co_argcount else None


@functools.lru_cache(maxsize=1024)
def _called_names(code: CodeType, offset: int) -> list[list[str]]:
    line, end_line, column, end = next(islice(code.co_positions(), offset // 2, None))
    calls = [node for node in _calls(code.co_filename) if node.lineno == line]
    exact = [c for c in calls if (c.end_lineno, c.end_col_offset) == (end_line, end)]
    # A call that is spied on keeps only its start. Of `a.b().c()`, only the first has a name.
    near = exact or [call for call in calls if call.col_offset == column]
    return [parts for call in near if (parts := dotted_name(call.func))]


@functools.lru_cache(maxsize=64)
def _calls(path: str) -> list[ast.Call]:
    with suppress(SyntaxError, ValueError):
        return list(calls_in(ast.parse("".join(linecache.getlines(path)))))
    return []


def calls_in(tree: ast.AST) -> Iterator[ast.Call]:
    return (node for node in ast.walk(tree) if isinstance(node, ast.Call))
