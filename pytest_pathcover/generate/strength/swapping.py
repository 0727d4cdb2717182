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
from collections.abc import Iterator
from types import CodeType, FunctionType

from ...cfg.source import Source
from ..sandbox.loader import Loader
from .mutants import Function, Mutant, mutants_of

#: A function's name and first line, which tell its code from all other code of its file.
_Key = tuple[str, int]
_Scope = Function | ast.ClassDef


class Swap:
    """Within `with`, the mutant runs in the place of the original."""

    def __init__(self, changes: list[tuple[FunctionType, CodeType]]) -> None:
        self._changes = [(function, function.__code__, code) for function, code in changes]

    def __enter__(self) -> None:
        for function, _, mutated in self._changes:
            function.__code__ = mutated

    def __exit__(self, *error: object) -> None:
        for function, original, _ in self._changes:
            function.__code__ = original


class MutableFile:
    """The functions of one imported file."""

    def __init__(self, loader: Loader, file: int, functions: list[FunctionType]) -> None:
        self._goals = loader.job.goals
        self._source = Source(loader.job.files[file].source)
        self._users: defaultdict[_Key, list[FunctionType]] = defaultdict(list)
        for function in functions:
            self._users[_key_of_code(function.__code__)].append(function)
        #: By a function's position: the classes and functions around it, and then itself.
        self._scopes = {
            self._position(scopes[-1]): scopes for scopes in _scopes_in(self._source.parse(), ())
        }

    def mutants(self, goal: int) -> list[tuple[Mutant, int]]:
        """Each with the mask of the site that shows its statement run."""
        function = self._goals[goal]
        scopes = self._scopes.get((function.graph.line, function.graph.column))
        if scopes is None or not isinstance(scopes[-1], Function):
            return []  # a lambda is mutated with the function around it
        sites = {
            (edge.line, edge.column): function.bit(number) << function.offset
            for number, edge in enumerate(function.graph.edges)
            if edge.outcome == "reached"
        }
        return [(m, sites.get(self._position(m.statement), 0)) for m in mutants_of(scopes[-1])]

    def swap(self, goal: int, mutant: Mutant) -> Swap | None:
        """None if it does not compile, or if no function object is known to lead to it."""
        graph = self._goals[goal].graph
        scopes = self._scopes[graph.line, graph.column]
        keys = [_key_of_node(scope) for scope in scopes if isinstance(scope, Function)]
        users = [(key, function) for key in keys for function in self._users[key]]
        if not users:
            return None
        original = users[0][1].__code__
        flags = original.co_flags & __future__.annotations.compiler_flag
        try:
            with mutant.applied(), warnings.catch_warnings(action="ignore"):
                module = compile(_alone(scopes), original.co_filename, "exec", flags, True)
        except (SyntaxError, ValueError, RecursionError):
            return None
        codes = {_key_of_code(code): code for code in _code_in(module)}
        if any(k not in codes or codes[k].co_freevars != f.__code__.co_freevars for k, f in users):
            return None  # someone else has compiled it, in a way of their own
        return Swap([(function, codes[key]) for key, function in users])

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
