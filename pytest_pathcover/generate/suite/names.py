"""What the global names of a test module stand for, and which of them a new test may import.

A generated file lies in a folder of its own. It can import from a test module only by a dotted
name that does not depend on that module's having been collected first.
"""

from __future__ import annotations

import ast
import enum
import inspect
import os
import sys
from collections.abc import Collection
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, NamedTuple

from ..protocol.job import Job
from ..terms.from_values import Expresser, InexpressibleError, ref_of
from ..terms.nodes import SCALARS, Name, Ref, Reference, Term
from ..terms.trees import walk
from .data_files import DataFiles

Definition = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
#: What these start would outlive a program that is cut from the middle of a test.
_STARTERS = {("threading", "Thread"), ("threading", "Timer")}
_DATA = SCALARS | {list, tuple, set, frozenset, dict}


class UntranslatableError(Exception):
    """No term does what this part of a test does."""


class Live(NamedTuple):
    """An object that exists once the tests are collected, and the name that it was found under."""

    value: Any
    ref: Ref | None = None


class Names:
    def __init__(
        self, expresser: Expresser, job: Job, test_files: Collection[str], bases: Collection[str]
    ) -> None:
        """`bases` are the folders that a generated test can import from."""
        self._expresser, self._root, self._out = expresser, job.root, Path(job.pytest.folder)
        self._source = {file.path for file in job.files}
        self._test_files, self._bases = set(test_files), {os.path.realpath(b) for b in bases}
        self.data_files = DataFiles(job.root, test_files, self._source)
        self.is_importable = cache(self._is_importable)
        self._parsed = cache(_parse)
        self._imports = cache(self._read_imports)
        self._definitions = cache(self._read_definitions)

    def look_up(self, name: str, names: dict[str, Any]) -> Live:
        """`names` are a module's globals."""
        if name in names:
            imported = self._imports(names.get("__file__"), names.get("__package__"))
            return Live(names[name], imported.get(name, (names["__name__"], name)))
        if hasattr(sys.modules["builtins"], name) and not name.startswith("__"):
            return Live(getattr(sys.modules["builtins"], name), ("builtins", name))
        raise UntranslatableError

    def member(self, owner: Live, name: str) -> Live | None:
        """What a module or class defines. None if it must be looked up when the program runs."""
        kind = type(owner.value)
        if issubclass(kind, ModuleType):
            return Live(getattr(owner.value, name), (owner.value.__name__, name))
        if not issubclass(kind, type):
            return None
        member = inspect.getattr_static(owner.value, name, None)
        is_fixed = type(member) in (classmethod, staticmethod, FunctionType) or (
            issubclass(type(member), type) or issubclass(kind, enum.EnumMeta)
        )
        ref = ref_of(owner.value) or owner.ref
        if ref and (is_fixed or type(member).__name__ == "classmethod_descriptor"):
            return Live(getattr(owner.value, name), (ref[0], f"{ref[1]}.{name}"))
        return None

    def term(self, live: Live) -> Term:
        """Data is written out, so that it can be changed. Anything else goes by its name."""
        value, kind = live.value, type(live.value)
        if issubclass(kind, ModuleType):
            return self._checked(Name((value.__name__, "")))
        is_imported = live.ref is not None and not self.is_test_module(live.ref[0])
        if is_imported and live.ref and kind not in SCALARS and not self._is_project_code(value):
            return self._checked(Name(live.ref))
        try:
            return self._checked(self._expresser.express(value))
        except InexpressibleError:
            if live.ref is None or kind in _DATA:
                raise UntranslatableError from None
            return self._checked(Name(live.ref))

    def _is_project_code(self, value: Any) -> bool:
        """The catalog knows such a thing by the module that defines it, not one that imports it."""
        if not issubclass(type(value), type | FunctionType):
            return False
        return self.is_in_project(getattr(sys.modules.get(value.__module__), "__file__", None))

    def _checked(self, term: Term) -> Term:
        for _, part in walk(term):
            if isinstance(part, Reference) and part.ref[0] and not self.is_importable(part.ref[0]):
                raise UntranslatableError
            if isinstance(part, Name) and part.ref in _STARTERS:
                raise UntranslatableError
        return term

    def is_in_project(self, path: str | None) -> bool:
        return bool(path and path.startswith(self._root) and "site-packages" not in path)

    def is_support(self, path: str | None) -> bool:
        """Is it a module that the tests use, and neither a test nor under test?"""
        return self.is_in_project(path) and path not in self._source and not self.is_test_file(path)

    def applies_to_output(self, folder: str) -> bool:
        """Does a generated test see the fixtures of this folder or node, given from the root?"""
        return self._out.is_relative_to(Path(self._root, folder))

    def is_test_module(self, module: str) -> bool:
        return self.is_test_file(getattr(sys.modules.get(module), "__file__", None))

    def is_test_file(self, path: str | None) -> bool:
        name = os.path.basename(path or "")
        return path in self._test_files or name == "conftest.py" or name.startswith("test_")

    def _is_importable(self, module: str) -> bool:
        path = getattr(sys.modules.get(module), "__file__", None)
        if path is None or not self.is_in_project(path):
            return True
        depth = module.count(".") + (os.path.basename(path) == "__init__.py")
        base = os.path.realpath(Path(path).parents[depth])
        return base in self._bases and module != "conftest"  # each folder may have one of those

    def definition(self, thing: Any) -> Definition:
        """The syntax tree of a function or a class."""
        if isinstance(thing, type):
            path = getattr(sys.modules.get(thing.__module__), "__file__", None)
            key: str | int = thing.__name__
        else:
            path, key = thing.__code__.co_filename, thing.__code__.co_firstlineno
        if found := self._definitions(path).get(key):
            return found
        raise UntranslatableError

    def _read_definitions(self, path: str | None) -> dict[str | int, Definition]:
        """Classes by their name, and functions by their first line."""
        found: dict[str | int, Definition] = {}
        statements = list(self._parsed(path))
        for node in statements:
            if isinstance(node, ast.ClassDef):
                found[node.name] = node
            elif isinstance(node, Definition):
                found[min(part.lineno for part in [node, *node.decorator_list])] = node
            if isinstance(node, ast.ClassDef | ast.If):
                statements += node.body
        return found

    def _read_imports(self, path: str | None, package: str | None) -> dict[str, Ref]:
        found: dict[str, Ref] = {}
        for node in self._parsed(path):
            if isinstance(node, ast.ImportFrom):
                module = resolve_name("." * node.level + (node.module or ""), package)
                found |= {alias.asname or alias.name: (module, alias.name) for alias in node.names}
        return found


def as_written(function: Any) -> Any:
    """The function without its decorators. Hypothesis keeps it in a place of its own."""
    function = inspect.unwrap(function)
    inner = getattr(getattr(function, "hypothesis", None), "inner_test", None)
    return function if inner is None else as_written(inner)


def _parse(path: str | None) -> list[ast.stmt]:
    try:
        return ast.parse(Path(path or "").read_bytes()).body
    except (OSError, SyntaxError, ValueError):
        return []
