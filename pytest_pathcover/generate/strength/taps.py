"""The ways to let a test see a call whose effect lies out of its sight, such as a signal.

A *tap* lowers a logger's level, or puts a mock in the place of what a statement calls: by a patch,
or as the test's callback. It is tried only where that statement can be removed unnoticed, so the
mock hides nothing that the test asserted. Nothing private is patched, no computation of the
standard library, and of the project's own functions only hooks, which do nothing.
"""

from __future__ import annotations

import ast
import dis
import inspect
import logging
import re
import sys
from collections.abc import Container, Iterator, Mapping
from types import FrameType
from typing import Any

from ..assertions.records import is_logging
from ..inputs.arrangers.patches import with_patch
from ..inputs.callers import dotted_name, global_target, receiver_in
from ..inputs.members import callee_for
from ..inputs.vocabulary import is_proxy, look_up
from ..terms.from_values import ref_of
from ..terms.nodes import (
    Invocation,
    It,
    Keyword,
    Lambda,
    LogLevel,
    Name,
    Program,
    Ref,
    is_private,
    main_call,
    preludes,
)
from ..terms.programs import program_of
from ..terms.stand_ins import NO_SPEC, RETURNS, Callee, Patch, is_special
from ..terms.trees import contains, replace_at, walk

#: Of the standard library, the modules whose functions are called for what they do outside.
_OUTWARD = frozenset(
    {"atexit", "nt", "os", "posix", "shutil", "signal", "subprocess", "time", "webbrowser"}
)
#: Instructions that an empty hook lacks, even with its probes.
_DOES_SOMETHING = re.compile("LOAD_(GLOBAL|FAST|DEREF)|STORE_(GLOBAL|DEREF)|RAISE_VARARGS|IMPORT")
#: The taps that a test may have and still be about its own call.
_TAPS_EACH = 3

Tap = LogLevel | Patch


def callee_of(statement: ast.stmt) -> ast.expr | None:
    """What it calls, if it is just a call."""
    value = statement.value if isinstance(statement, ast.Expr) else None
    value = value.value if isinstance(value, ast.Await) else value
    return value.func if isinstance(value, ast.Call) else None


def named_taps(callee: ast.expr, names: Mapping[str, Any], paths: Container[str]) -> Iterator[Tap]:
    """Those that go by the module's global `names`, the better first. `paths` are the project's."""
    parts, method = dotted_name(callee), getattr(callee, "attr", "")
    holder = look_up(callee.value, names) if isinstance(callee, ast.Attribute) else None
    # pytest catches only warnings unasked. Nobody wants a test that pins a debugging message.
    if method == "info":
        yield LogLevel(_name_of_logger(holder), "INFO")
    is_named = parts and parts[0] not in ("self", "cls") and not is_proxy(names.get(parts[0]))
    target = global_target(parts, names) if is_named else None
    if target is None or method == "debug" or not _is_public(target.ref):
        return
    if _is_own_logic(target.value, paths):
        return
    is_bound = hasattr(target.value, "__self__") and not inspect.ismodule(target.value.__self__)
    home = getattr(type(holder) if is_bound else target.value, "__module__", None) or "builtins"
    if is_logging(callee) or home in _OUTWARD or not _is_standard(home):
        yield _mock_for(target.ref, target.value)


def method_tap(frame: FrameType, name: str, paths: Container[str]) -> Patch | None:
    """For the method of this name, in the class that defines it, if that is what the frame runs."""
    for kind in type(receiver_in(frame)).__mro__:
        function = vars(kind).get(name)
        if inspect.isfunction(function) and function.__code__ is frame.f_code:
            ref = None if _is_own_logic(function, paths) or name == "debug" else ref_of(kind)
            if ref and _is_public(place := (ref[0], f"{ref[1]}.{name}")):
                return None if _is_standard(ref[0]) else _mock_for(place, function)
    return None


def with_mock_callbacks(program: Program) -> Iterator[Program]:
    """The program, with one callback after another as a mock that gives the same answer."""
    for place, term in walk(program):
        if isinstance(term, Lambda) and term.children and not contains(term.value, Invocation, It):
            answer = [Keyword(RETURNS, term.value)] * (term.value is not None)
            yield replace_at(program, place, Callee(NO_SPEC, tuple(answer)))
        elif isinstance(term, Lambda) or (isinstance(term, Name) and term.ref[0] == "builtins"):
            yield replace_at(program, place, Callee(NO_SPEC))


def may_be_a_callback(callee: ast.expr, names: Mapping[str, Any]) -> bool:
    """Is it a local variable, or an attribute of `self` that its class does not define?"""
    parts = dotted_name(callee)
    if len(parts) == 2 and parts[0] == "self":
        return not callable(inspect.getattr_static(names.get("self"), parts[1], None))
    return isinstance(callee, ast.Subscript) or (len(parts) == 1 and look_up(callee, names) is None)


def _name_of_logger(logger: Any) -> str:
    """None for the root, nor for what only acts as a logger. The root's level serves for those."""
    return logger.name if issubclass(type(logger), logging.Logger) and logger.parent else ""


def _is_public(ref: Ref) -> bool:
    return not any(is_private(part) or is_special(part) for part in ref[1].split("."))


def _is_own_logic(function: Any, paths: Container[str]) -> bool:
    code = getattr(inspect.unwrap(function), "__code__", None)
    if code is None:  # a class, or an object that can be called
        module = sys.modules.get(getattr(function, "__module__", ""))
        return getattr(module, "__file__", None) in paths
    names = (step.opname for step in dis.get_instructions(code))
    return code.co_filename in paths and any(map(_DOES_SOMETHING.search, names))


def _is_standard(module: str) -> bool:
    return module.partition(".")[0] in sys.stdlib_module_names


def _mock_for(ref: Ref, function: Any) -> Patch:
    return Patch(ref, (callee_for(function)(NO_SPEC),))


def with_tap(program: Program, tap: Tap) -> Program | None:
    """It comes last, so that it sees the main call alone. None if there is one like it already."""
    before = preludes(program)
    if isinstance(tap, Patch) and with_patch(program, tap) is None:
        return None
    if isinstance(tap, LogLevel) and any(isinstance(step, LogLevel) for step in before):
        return None  # a test has one level, since each also applies to pytest's own handler
    if sum(isinstance(step, Tap) for step in before) >= _TAPS_EACH:
        return None
    return program_of([*before, tap], main_call(program))
