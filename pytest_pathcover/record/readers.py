"""Recognise code that reads bytecode, which must be given none with probes in it.

A reader gets a function's code by its attribute `__code__`, whose audit event comes in time to put
the ordinary code back. A generator's code cannot be replaced, so there we must choose beforehand.
"""

from __future__ import annotations

import ast
import builtins
import functools
import itertools
import re
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib.machinery import PathFinder
from types import FrameType, FunctionType, ModuleType
from typing import Any

from ..project.project import Project

#: These run what they read in their own way, and never as Python.
_COMPILERS = ("numba.", "pony.orm.", "torch._dynamo.")
#: These compile a function's source text instead.
_SOURCE_COMPILERS = (
    *("Cython.", "taichi.", "tensorflow.python.autograph.", "torch._sources", "torch.jit."),
    *("triton.", "warp."),
)
#: These read a function only to copy it, probes and all.
_COPIERS = frozenset({"cloudpickle", "dill", __name__.partition(".")[0]})
_DISASSEMBLERS = frozenset({"bytecode", "dis", "opcode", "xdis"})
#: A false alarm costs only a little time.
_SIGNS = frozenset(
    {"co_code", "_co_code_adaptive", "get_instructions", *_DISASSEMBLERS}
    | {"co_consts", "co_lines", "co_linetable", "co_names", "co_positions", "co_stacksize"}
)

_DECOMPILES = re.compile(rb"\bco_code\b|^\s*(import|from) dis\b", re.MULTILINE)
#: These do nothing with a generator but iterate it.
_FUNCTIONS = frozenset(
    {*vars(builtins), *vars(itertools), "Counter", "OrderedDict", "defaultdict", "deque", "reduce"}
) - {"count"}
_METHODS = frozenset({"extend", "from_iterable", "fromkeys", "join", "update", "writelines"})
_BRANCHES = frozenset(
    kind
    for kind in vars(ast).values()
    if isinstance(kind, type) and issubclass(kind, ast.AST) and kind._fields
) - {ast.Name, ast.Constant}


class Readers:
    def __init__(self) -> None:
        self._modules: dict[str, bool] = {}

    def name_of(self, frame: FrameType) -> str:
        """The package that runs in this frame, if it may read the bytecode that it asks for."""
        module = frame.f_globals.get("__name__")
        if type(module) is not str or not _COPIERS.isdisjoint(module.split(".")):
            return ""
        package = module.partition(".")[0]
        if package in _DISASSEMBLERS or module.startswith(_COMPILERS):
            return package
        if package in sys.stdlib_module_names:
            return ""
        names = frame.f_code.co_names
        if "marshal" in names:
            return "marshal"
        if module not in self._modules:
            self._modules[module] = any(map(_is_for_bytecode, list(frame.f_globals.values())))
        is_reader = self._modules[module] or not _SIGNS.isdisjoint(names)
        return package if is_reader else ""


def source_compiler(frame: FrameType | None) -> str:
    """The package that has called `inspect`, which runs in this frame, if that is a compiler."""
    while frame is not None and frame.f_globals.get("__name__") == "inspect":
        frame = frame.f_back
    module = str(frame and frame.f_globals.get("__name__"))
    return module.partition(".")[0] if module.startswith(_SOURCE_COMPILERS) else ""


def _is_for_bytecode(value: Any) -> bool:
    """Does this global show that its module works on bytecode?"""
    if type(value) is ModuleType:
        return value.__name__ in _DISASSEMBLERS
    if type(value) is FunctionType:
        return value.__module__ in _DISASSEMBLERS or "co_code" in value.__code__.co_names
    return type(value) is type(len) and value.__module__ == "marshal"


@functools.lru_cache(maxsize=1)
def _has_pony() -> bool:
    return PathFinder.find_spec("pony") is not None


def reads_generators(project: Project, names: Sequence[str]) -> bool:
    """Is Pony ORM installed, or does the project itself decompile generators?"""
    for name in names:
        with suppress(OSError):
            source = project.source(name)
            if (b"gi_code" in source or b"gi_frame" in source) and _DECOMPILES.search(source):
                return True
    return _has_pony()


def generators_to_spare(tree: ast.Module, are_read: bool) -> set[ast.GeneratorExp]:
    """Those that are given to an unknown function; with `are_read`, all that might be."""
    every: set[ast.GeneratorExp] = set()
    given: set[ast.expr] = set()
    consumed: set[ast.expr] = set()
    imported: set[str] = set()
    calls = []
    for node in _branches(tree):
        if type(node) is ast.GeneratorExp:
            every.add(node)
        elif type(node) is ast.Call:
            calls.append(node)
        elif type(node) is ast.For or type(node) is ast.comprehension:
            consumed.add(node.iter)
        elif type(node) is ast.Starred or type(node) is ast.YieldFrom:
            consumed.add(node.value)
        elif type(node) is ast.ImportFrom and node.module not in sys.stdlib_module_names:
            imported.update(alias.asname or alias.name for alias in node.names)
    # Pony has a `sum` and a `max` of its own.
    functions = frozenset() if are_read and "*" in imported else _FUNCTIONS - imported
    for call in calls if every else ():
        callee = getattr(call.func, "id", None), getattr(call.func, "attr", None)
        is_known = callee[0] in functions or callee[1] in _METHODS
        (consumed if is_known else given).update(call.args)
    return every - consumed if are_read else every & given


def _branches(tree: ast.AST) -> list[ast.AST]:
    """The nodes that may hold others, in a quarter of the time that `ast.walk` takes."""
    found = [tree]
    for node in found:
        for value in vars(node).values():
            if type(value) is list:
                found += [item for item in value if type(item) in _BRANCHES]
            elif type(value) in _BRANCHES:
                found.append(value)
    return found
