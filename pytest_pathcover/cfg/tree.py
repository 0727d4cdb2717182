"""Python's syntax tree as astroid's, with no import followed."""

from __future__ import annotations

import ast
from typing import Any

from astroid import MANAGER, nodes
from astroid.rebuilder import TreeRebuilder

from .source import Source


def astroid_tree(source: Source) -> nodes.Module:
    return _Rebuilder(MANAGER).visit_module(source.parse(), "", "", False)


class _Rebuilder(TreeRebuilder):  # type: ignore[misc]
    """`astroid.parse` would follow imports. This also puts a decorated function at its `def`."""

    def visit_importfrom(self, node: ast.ImportFrom, parent: nodes.NodeNG) -> Any:
        statement = super().visit_importfrom(node, parent)
        for name, alias in statement.names:  # astroid leaves this to the step that imports
            parent.set_local(alias or name, statement)
        return statement

    def visit_functiondef(self, node: ast.FunctionDef, parent: nodes.NodeNG) -> Any:
        function = super().visit_functiondef(node, parent)
        function.lineno = node.lineno
        return function

    def visit_asyncfunctiondef(self, node: ast.AsyncFunctionDef, parent: nodes.NodeNG) -> Any:
        function = super().visit_asyncfunctiondef(node, parent)
        function.lineno = node.lineno
        return function
