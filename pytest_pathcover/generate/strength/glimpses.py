"""A quick look at what a run did, to tell whether a mutant may have done something else.

Working out a test's assertions costs as much as dozens of calls, so it is done only for an input on
which two glimpses differ. A glimpse decides nothing: it may see what no test would assert.
"""

from __future__ import annotations

import io
import logging
import re
import sys
from collections import deque
from collections.abc import Container, Mapping
from itertools import islice
from pathlib import Path
from types import FunctionType, MethodType, ModuleType
from typing import Any

from ..assertions.collaborators import with_names
from ..assertions.reserve import changed_globals
from ..assertions.signals import Signals
from ..inputs.catalog import Catalog
from ..sandbox.runner import Ending, Run, Runner
from ..terms.nodes import SCALARS, Program
from ..terms.scene import SCENE
from ..terms.stand_ins import StandIn
from ..terms.trees import contains
from .checking import is_fatal

#: How far into a value it looks.
_DEPTH, _ITEMS = 4, 60
#: Runs in which a program's stand-ins may make up what they lack.
_COMPLETIONS = 4
_ADDRESS = re.compile(r"0x[0-9a-fA-F]{6,}|id='\d+'")
#: The glimpse of a run that says nothing, because the guard stopped it.
BLIND = object()


class Glimpser:
    def __init__(self, runner: Runner, catalog: Catalog) -> None:
        self._runner, self._catalog = runner, catalog
        #: The last program, and its form in which each stand-in has a name.
        self._named: tuple[Program, Program] | None = None
        self._own_modules = {module.__name__ for module in runner.loader.modules()}
        self._signals = Signals(runner.loader.paths)
        #: A module's variables, and the names of those to look at.
        self._globals: tuple[Mapping[str, Any], list[str]] = {}, []

    def aim_at(self, goal: int) -> None:
        """From now on, look also at the global objects that this function changes."""
        loader = self._runner.loader
        names, tree = vars(loader.imported[loader.job.goals[goal].file]), loader.definition(goal)
        self._globals = names, [name for name in changed_globals(tree) if name in names]

    def answered(self, program: Program) -> Program | None:
        """With each answer that the original wants of its stand-ins. A mock would hide a gap."""
        if not contains(program, StandIn):
            return program
        for _ in range(_COMPLETIONS):
            run = self._runner.run(program)
            if run.ending is not Ending.UNANSWERED:
                return program if run.is_usable else None
            program = self._runner.stage.completed(program) or program
        return None

    def run(self, program: Program) -> tuple[Run, object]:
        """The run, and a value that equals that of any run which did the same."""
        if self._named is None or self._named[0] is not program:
            self._named = program, with_names(program, self._catalog)
        signals = self._signals
        # Its own `listening` would cost as much as a short call.
        usual, sys.stdout = sys.stdout, signals.output
        logging.root.addHandler(signals)
        try:
            with self._runner.stage.with_mocks():
                run = self._runner.run(self._named[1])
        finally:
            sys.stdout = usual
            logging.root.removeHandler(signals)
        printed = signals.output.text(), signals.messages[:]
        if any(printed) or signals.output.closed:
            self._signals = Signals(self._runner.loader.paths)
        if run.ending is Ending.STOPPED:
            return run, run.obstacle if is_fatal(run) else BLIND
        return run, self._runner.attempt(lambda: (self._of_run(run), printed), BLIND)

    def _of_run(self, run: Run) -> object:
        if run.call is None:
            return type(run.error)
        values: tuple[Any, ...] = (
            run.value,
            run.error,
            *run.call.arguments,
            *run.call.keywords.values(),
        )
        variables, names = self._globals
        values += (*SCENE.locals.values(), *map(variables.get, names))
        files = _files() if self._runner.guard.used_files else []
        return [_outline(value, _DEPTH, self._own_modules) for value in values], files


def _files() -> list[tuple[Path, int]]:
    """The size of each stands for what it holds."""
    paths = sorted(islice(Path().rglob("*"), _ITEMS))
    return [(path, path.stat().st_size if path.is_file() else 0) for path in paths]


def _outline(value: Any, depth: int, own_modules: Container[str]) -> object:
    kind = type(value)
    if kind is float:
        return f"{value:.7g}"  # as near as a test compares, and NaN equals itself
    if kind is str:
        return _ADDRESS.sub("", value) if "0x" in value else value
    if kind in SCALARS:
        return value
    if not depth or issubclass(kind, type | MethodType | ModuleType):
        return kind.__name__
    parts: Any
    if kind.__module__ == "unittest.mock" and hasattr(kind, "mock_calls"):
        given = (
            part for name, part in vars(value).items() if not name.startswith(("_", "method_"))
        )
        parts = [*given, *(_ADDRESS.sub("", repr(made)) for made in value.mock_calls)]
    elif kind is FunctionType:
        parts = vars(value).values()
    elif isinstance(value, io.StringIO | io.BytesIO):
        parts = [] if value.closed else [value.getvalue()]
    elif issubclass(kind, dict):  # a proxy only claims to be one
        parts = (part for entry in dict.items(value) for part in entry)
    elif isinstance(value, list | tuple | set | frozenset | deque):
        parts = value
    elif kind.__module__ not in own_modules and _has_a_text(kind):
        return _ADDRESS.sub("", repr(value))
    else:
        slots = (name for base in kind.__mro__ for name in vars(base).get("__slots__", ()))
        parts = [*getattr(value, "__dict__", {}).values()]
        parts += [getattr(value, name, None) for name in slots if not name.startswith("__")]
        parts += [str(value)] if isinstance(value, str | int | float | BaseException) else []
    return kind.__name__, [_outline(part, depth - 1, own_modules) for part in islice(parts, _ITEMS)]


def _has_a_text(kind: type) -> bool:
    return any("__repr__" in vars(base) for base in kind.__mro__[:-1])
