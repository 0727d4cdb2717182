"""The public names, and the examples in the docs and docstrings."""

import doctest
import importlib
import pkgutil
import subprocess
import sys
from pathlib import Path

from pytest_pathcover import core

PAGE = Path(__file__).parents[2] / "docs" / "core.md"


def test_the_examples_on_the_docs_page():
    failed, attempted = doctest.testfile(str(PAGE), module_relative=False, encoding="utf-8")
    assert attempted
    assert not failed


def test_the_examples_in_docstrings():
    for module in pkgutil.walk_packages(core.__path__, "pytest_pathcover.core."):
        assert not doctest.testmod(importlib.import_module(module.name)).failed


def test_every_public_function_is_on_the_docs_page():
    page = PAGE.read_text(encoding="utf-8")
    for package in core, importlib.import_module("pytest_pathcover.core.check"):
        for name in package.__all__:
            assert getattr(package, name).__doc__
            assert name[0].isupper() or f"`{name}`" in page


def test_the_core_needs_neither_pytest_nor_astroid():
    code = (
        "import sys, pytest_pathcover.core.check, pytest_pathcover.core.solve;"
        "from pytest_pathcover.core import *;"
        "assert not {'pytest', 'astroid', 'coverage', 'highspy'} & set(sys.modules)"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
