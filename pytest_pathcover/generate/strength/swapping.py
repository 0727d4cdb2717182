"""Put a mutant in the place of a function for one run.

Only the outermost function around the change is compiled, and its code is swapped into the function
objects that exist. So decorators, aliases and tables of callbacks all lead to the mutant, nothing
is imported again, and a second run of a mutant costs no more than a call.
"""

from __future__ import annotations
import __future__

import ast
import copy
import gc
import warnings
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache, partial
from types import CodeType, FunctionType
from typing import Any, cast

from ...cfg.source import Source
from ..protocol.messages import HANGS
from ..sandbox.loader import Loader
from ..sandbox.runner import Runner
from .mutants import Function, Mutant, mutants_of
from .rebuilding import Rebuilder, names_in

#: A function's name and first line, which tell its code from all other code of its file.
_Key = tuple[str, int]
_Scope = Function | ast.ClassDef


@dataclass
class Swap:
    """Within `with`, the mutant runs in the place of the original. Do not restore state there."""

    #: Each function with its own code and the mutant's.
    codes: list[tuple[FunctionType, CodeType, CodeType]]
    #: The module's variables, and the tables among them that the mutant would have built otherwise.
    names: dict[str, Any]
    tables: dict[str, Any] = field(default_factory=dict)
    #: With the mutant the module could not be imported, so every test of it fails.
    breaks_import: bool = False

    def __enter__(self) -> None:
        for function, _, mutated in self.codes:
            function.__code__ = mutated
        self._exchange_tables()

    def __exit__(self, *error: object) -> None:
        for function, original, _ in self.codes:
            function.__code__ = original
        self._exchange_tables()

    def _exchange_tables(self) -> None:
        for name, table in self.tables.items():
            self.tables[name], self.names[name] = self.names.get(name), table


class MutableFile:
    """The functions of one imported file."""

    def __init__(self, runner: Runner, file: int, functions: list[FunctionType]) -> None:
        self._runner, loader = runner, runner.loader
        self._goals = {i: goal for i, goal in enumerate(loader.job.goals) if goal.file == file}
        self._source, self._module = Source(loader.job.files[file].source), loader.imported[file]
        self._users: defaultdict[_Key, list[FunctionType]] = defaultdict(list)
        self._flags = 0
        for function in functions:
            self._users[_key_of_code(function.__code__)].append(function)
            self._flags |= function.__code__.co_flags & __future__.annotations.compiler_flag
        tree = self._source.parse()
        places = {(goal.graph.line, goal.graph.column): i for i, goal in self._goals.items()}
        #: By goal: the classes and functions around it, and then itself. A lambda has none, and is
        #: mutated with the function around it.
        self._scopes = {
            places[place]: scopes
            for scopes in _scopes_in(tree, ())
            if (place := self._position(scopes[-1])) in places and isinstance(scopes[-1], Function)
        }
        ran = [goal.graph.name for goal in self._goals.values() if goal.own(loader.at_import)]
        self._rebuilder = Rebuilder(tree, self._module, ran)
        self._can_rebuild = cache(lambda: self._rebuilt() == {})

    def mutants(self, goal: int, reach: int) -> list[tuple[int, Mutant, int]]:
        """Those whose statement runs within this mask, or as the module's tables are built. Each
        comes with its number, and the mask of the site that shows its statement run."""
        if goal not in self._scopes:
            return []
        function, definition = self._goals[goal], cast(Function, self._scopes[goal][-1])
        sites = {
            (edge.line, edge.column): function.bit(number) << function.offset
            for number, edge in enumerate(function.graph.edges)
            if edge.outcome == "reached"
        }
        reach |= self._runner.loader.at_import if self._builds_tables(goal) else 0
        placed = ((m, sites.get(self._position(m.statement), 0)) for m in mutants_of(definition))
        return [(number, m, site) for number, (m, site) in enumerate(placed) if site & reach]

    def swap(self, goal: int, mutant: Mutant) -> Swap | None:
        """None if it does not compile, or if no function object is known to lead to it."""
        scopes = self._scopes[goal]
        keys = [_key_of_node(scope) for scope in scopes if isinstance(scope, Function)]
        users = [(key, function) for key in keys for function in self._users[key]]
        if not users:
            return None
        path, builds_tables = users[0][1].__code__.co_filename, self._builds_tables(goal)
        try:
            with mutant.applied(), warnings.catch_warnings(action="ignore"):
                module = compile(_alone(scopes), path, "exec", self._flags, dont_inherit=True)
                tables = self._rebuilt() if builds_tables else {}
        except (SyntaxError, ValueError, RecursionError):
            return None
        codes = {_key_of_code(code): code for code in _code_in(module)}
        if any(k not in codes or codes[k].co_freevars != f.__code__.co_freevars for k, f in users):
            return None  # someone else has compiled it, in a way of their own
        if tables is None and self._runner.guard.obstacle not in ("", HANGS):
            return None
        changes = [(function, function.__code__, codes[key]) for key, function in users]
        return Swap(changes, vars(self._module), tables or {}, breaks_import=tables is None)

    def readers(self, tables: Collection[str]) -> int:
        """The mask of all sites of the functions that mention one of these variables."""
        scopes = self._scopes.items() if tables else ()
        return self._sites_of(i for i, own in scopes if not names_in(own[-1]).isdisjoint(tables))

    def every_site(self) -> int:
        return self._sites_of(self._goals)

    def _sites_of(self, goals: Iterable[int]) -> int:
        return sum(self._goals[goal].own(-1) << self._goals[goal].offset for goal in goals)

    def _builds_tables(self, goal: int) -> bool:
        return self._rebuilder.builds_with(self._scopes[goal][0]) and self._can_rebuild()

    def _rebuilt(self) -> dict[str, Any] | None:
        self._runner.restore()
        self._runner.guard.reset()
        tables: dict[str, Any] | None = self._runner.attempt(
            partial(self._rebuilder.changed_tables, self._flags)
        )
        return tables

    def _position(self, node: ast.stmt) -> tuple[int, int]:
        return node.lineno, self._source.column(node.lineno, node.col_offset)


def functions_by_file(loader: Loader) -> defaultdict[int, list[FunctionType]]:
    """Every function object that runs code of the job's files, by the index of the file."""
    indexes = {file.path: index for index, file in enumerate(loader.job.files)}
    is_frozen = bool(gc.get_freeze_count())
    gc.unfreeze()  # frozen objects are not listed
    found = defaultdict(list)
    for thing in gc.get_objects():
        if type(thing) is FunctionType and (file := loader.paths.get(thing.__code__.co_filename)):
            found[indexes[file.path]].append(thing)
    if is_frozen:
        gc.freeze()
    return found


def _scopes_in(node: ast.AST, around: tuple[_Scope, ...]) -> Iterator[tuple[_Scope, ...]]:
    for child in ast.iter_child_nodes(node):
        if isinstance(child, _Scope):
            yield (*around, child)
            yield from _scopes_in(child, (*around, child))
        elif not isinstance(child, ast.expr):
            yield from _scopes_in(child, around)


def _alone(scopes: tuple[_Scope, ...]) -> ast.Module:
    """The outermost function, in its emptied classes: `__private` and `super()` need those."""
    depth = next(depth for depth, scope in enumerate(scopes) if isinstance(scope, Function))
    inner = scopes[depth]
    for owner in reversed(scopes[:depth]):
        shell = copy.copy(owner)
        shell.body = [inner]
        inner = shell
    return ast.Module([inner], [])


def _code_in(code: CodeType) -> Iterator[CodeType]:
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield constant
            yield from _code_in(constant)


def _key_of_code(code: CodeType) -> _Key:
    return code.co_name, code.co_firstlineno


def _key_of_node(function: Function) -> _Key:
    return function.name, min(node.lineno for node in (function, *function.decorator_list))
