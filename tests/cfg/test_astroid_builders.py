"""A release of astroid that changes its private rebuilder changes no graph."""

import inspect
import shlex
import sys
import types
from textwrap import dedent

import pytest
from astroid import MANAGER
from astroid.rebuilder import TreeRebuilder

from pytest_pathcover.cfg import tree
from pytest_pathcover.cfg.build import build
from pytest_pathcover.cfg.graph import Rules
from tests.support.programs import Program

NAMES = r"""
    from colorsys import *
    from sys import *
    import colorsys

    try:
        from os import abort as stop
    except ImportError:
        import atexit as stop

    colorsys.ONE_THIRD = "\d"

    class Door:
        @staticmethod
        @(
            lambda function: function
        )
        async def knock(loud):  # type: (bool) -> None
            if loud:
                stop()
            exit()
            return 1

        def fail(self):
            raise OSError

        def open(self):
            self.fail()
            return 1

    Door.fail = None
    """
SOURCES = [
    dedent(NAMES),
    "def broken(:\n",
    inspect.getsource(shlex),
    *(Program(seed).text for seed in range(15)),
]


class NewSignature(TreeRebuilder):
    def visit_module(self, node, options):
        raise AssertionError


class NewVisitors(TreeRebuilder):
    """It raises nothing, but no longer calls a method that we override."""

    def visit(self, node, parent):
        if type(node).__name__ == "ImportFrom":
            return TreeRebuilder.visit_importfrom(self, node, parent)
        return super().visit(node, parent)


def graphs():
    return [build(s.encode(), Rules(level)) for s in SOURCES for level in ("condition", "branch")]


@pytest.fixture(scope="module")
def expected():
    assert tree._builder() is not tree._public_tree, "astroid has changed; graphs are now slower"
    return graphs()


@pytest.mark.parametrize("changed", [None, NewSignature, NewVisitors])
def test_the_public_builder_gives_the_same_graphs(expected, changed, monkeypatch, request):
    # astroid's own builder has imported the real module already, and keeps it.
    module = changed and types.SimpleNamespace(TreeRebuilder=changed)
    monkeypatch.setitem(sys.modules, "astroid.rebuilder", module)
    tree._builder.cache_clear()
    request.addfinalizer(tree._builder.cache_clear)
    assert graphs() == expected
    assert tree._builder() is tree._public_tree
    assert "colorsys" not in MANAGER.astroid_cache
