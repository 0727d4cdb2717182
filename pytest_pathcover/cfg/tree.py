"""Python's syntax tree as astroid's, with no import followed and each function at its `def`.

astroid's private rebuilder makes just that tree, and quickly. Any release may change it, so it is
tried on a sample first. If it fails there, the public builder makes the same tree.
"""

from __future__ import annotations

import ast
import functools
import warnings
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from astroid import MANAGER, nodes
from astroid.builder import AstroidBuilder

from .source import Source

_Builder = Callable[[Source], nodes.Module]

_SAMPLE = b"""\
from a import b as c
@c
def d(): pass
@c
async def e(): pass
"""
_LINES_OF_SAMPLE = {"c": [1], "d": [3], "e": [5]}


def astroid_tree(source: Source) -> nodes.Module:
    return _builder()(source)


@functools.cache
def _builder() -> _Builder:
    with suppress(Exception):
        build = _private_builder()
        bindings = build(Source(_SAMPLE)).locals
        if {name: [n.lineno for n in bindings[name]] for name in bindings} == _LINES_OF_SAMPLE:
            return build
    return _public_tree


def _private_builder() -> _Builder:
    from astroid.rebuilder import TreeRebuilder

    class Rebuilder(TreeRebuilder):  # type: ignore[misc]
        def visit_importfrom(self, node: ast.ImportFrom, parent: nodes.NodeNG) -> Any:
            statement = super().visit_importfrom(node, parent)
            _bind(statement)
            return statement

        def visit_functiondef(self, node: ast.FunctionDef, parent: nodes.NodeNG) -> Any:
            function = super().visit_functiondef(node, parent)
            function.lineno = node.lineno
            return function

        def visit_asyncfunctiondef(self, node: ast.AsyncFunctionDef, parent: nodes.NodeNG) -> Any:
            function = super().visit_asyncfunctiondef(node, parent)
            function.lineno = node.lineno
            return function

    return lambda source: Rebuilder(MANAGER).visit_module(source.parse(), "", "", False)


class _PublicBuilder(AstroidBuilder):  # type: ignore[misc]
    """Without the two steps that follow imports."""

    def add_from_names_to_locals(self, *arguments: object, **keywords: object) -> None:
        pass

    def delayed_assattr(self, *arguments: object, **keywords: object) -> None:
        pass


def _public_tree(source: Source) -> nodes.Module:
    def_lines = {  # first, so that bad syntax raises Python's error and not astroid's
        (node.end_lineno, node.col_offset): node.lineno
        for node in ast.walk(source.parse())
        if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
    }
    with warnings.catch_warnings(action="ignore"):
        tree = _PublicBuilder(MANAGER, apply_transforms=False).string_build(source.text)
    for function in tree.nodes_of_class(nodes.FunctionDef):
        function.lineno = def_lines[function.end_lineno, function.col_offset]
    for statement in tree.nodes_of_class(nodes.ImportFrom):
        _bind(statement)
        for name, alias in statement.names:  # the first import of a name gives its meaning
            statement.scope().locals[alias or name].sort(key=_position)
    return tree


def _bind(statement: nodes.ImportFrom) -> None:
    """astroid leaves this to a step that follows imports."""
    for name, alias in statement.names:
        statement.parent.set_local(alias or name, statement)


def _position(node: nodes.NodeNG) -> tuple[int, int]:
    return node.lineno or 0, node.col_offset or 0
