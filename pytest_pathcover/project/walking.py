"""The Python files in a folder, and which of them are tests."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Sequence
from fnmatch import fnmatch
from pathlib import Path

from .config_files import read_bytes
from .pytest_options import TEST_FILES

_NEVER_SOURCE = frozenset({"__pycache__", "__pypackages__", "node_modules", "site-packages"})
_TOP_LEVEL_TESTS = frozenset({"test", "testing"})
_TOP_LEVEL_BUILDS = frozenset({"build", "dist"})
_TOP_LEVEL_TOOLING = frozenset({"noxfile.py", "setup.py"})

# These are compiled when first needed, which in most runs is never.
_TEST_FUNCTION = rb"(?m)^[ \t]*(async )?def test"
_TEST_CLASS = rb"(?m)^class Test"
_TEST_CASE = rb"(?m)^class \w+\([^)]*TestCase\b"
_CHECKS = rb"(?m)^[ \t]*(assert\b|self\.assert|(import|from) (pytest|unittest|django\.test)\b)"


def is_test_folder(name: str) -> bool:
    """Is this a usual name for a project's top folder of tests?"""
    usual = "test", "tests", "unittest", "unittests", "testing", "testsuite", "e2e"
    starts, ends = ("tests-", "tests_"), ("-tests", "_tests")
    return name in usual or name.startswith(starts) or name.endswith(ends)


class ModuleSorter:
    """Tells test modules from product modules, by pytest's `python_files` and by their text."""

    def __init__(self, python_files: Sequence[str], trust_folder: bool = False) -> None:
        """With `trust_folder`, a module need not be in a package to be taken for the product's."""
        # A pattern such as `*.py` says that tests stand inline, and not which files are tests.
        telling = [pattern for pattern in python_files if not fnmatch("__init__.py", pattern)]
        self._patterns = telling if len(telling) == len(python_files) else [*telling, *TEST_FILES]
        self._trust_folder = trust_folder

    def is_named_like_test(self, name: str) -> bool:
        return name in ("conftest.py", "tests.py") or self._is_collected(name)

    def _is_collected(self, name: str) -> bool:
        return any(fnmatch(name, pattern) for pattern in self._patterns)

    def is_test(self, folder: str, name: str) -> bool:
        if not self.is_named_like_test(name):
            return False
        in_product = self._trust_folder or os.path.isfile(os.path.join(folder, "__init__.py"))
        if name == "conftest.py" or not in_product:
            return True
        text = read_bytes(os.path.join(folder, name))
        if self._is_collected(name) and (b"\ndef test" in text or b"\nasync def test" in text):
            return True  # the usual case, which needs none of the slower searches
        if b"def " not in text or re.search(_TEST_CASE, text):
            return True
        if re.search(_TEST_FUNCTION, text):
            # A template engine's `tests.py` has a `test_odd` too, but that checks nothing.
            return self._is_collected(name) or re.search(_CHECKS, text) is not None
        # pytest refuses a class with a constructor, such as a `TestClient`.
        return re.search(_TEST_CLASS, text) is not None and b"def __init__" not in text


def python_files(
    place: Path, tests: ModuleSorter | None = None, top: bool = False, follow_links: bool = True
) -> Iterator[str]:
    """Yield the real path of every source file in a folder, leaving out environments and `tests`.

    `top` says that the folder is a project's root, with its builds and tooling.
    """
    start = os.path.realpath(place)
    if not os.path.isdir(start):
        yield start
        return
    pending, seen = [start], {start}
    while pending:
        folder = pending.pop()
        at_top = top and folder == start
        for entry in entries(folder, at_top):
            path = os.path.realpath(entry) if entry.is_symlink() else entry.path
            if not _is_folder(entry):
                if tests is None or not tests.is_test(folder, entry.name):
                    yield path
            elif entry.is_symlink() and not follow_links:
                continue
            elif path not in seen and (tests is None or entry.name != "tests"):
                seen.add(path)
                pending.append(path)


def entries(folder: str | Path, at_top: bool) -> list[os.DirEntry[str]]:
    """The folder's Python files, and those of its folders that may hold source."""
    try:
        with os.scandir(folder) as listing:
            found = [entry for entry in listing if not entry.name.startswith(".")]
    except OSError:
        return []
    return [
        entry
        for entry in found
        if (
            _may_hold_source(entry, at_top)
            if _is_folder(entry)
            else entry.name.endswith(".py") and not (at_top and entry.name in _TOP_LEVEL_TOOLING)
        )
    ]


def _is_folder(entry: os.DirEntry[str]) -> bool:
    try:
        return entry.is_dir()
    except OSError:  # a link that leads to itself
        return False


def _may_hold_source(folder: os.DirEntry[str], at_top: bool) -> bool:
    def has(name: str) -> bool:
        return os.path.exists(f"{folder.path}{os.sep}{name}")

    if folder.name in _NEVER_SOURCE or has("pyvenv.cfg") or has("conda-meta"):
        return False
    if at_top and folder.name in _TOP_LEVEL_TESTS:
        return False
    if folder.is_symlink():
        # A link may lead to a disk full of data, or back to a folder above.
        target = Path(os.path.realpath(folder))
        leads_up = Path(os.path.realpath(os.path.dirname(folder))).is_relative_to(target)
        is_code = has("__init__.py") or (at_top and any(target.glob("*.py")))
        return is_code and not leads_up
    return has("__init__.py") or not (at_top and folder.name in _TOP_LEVEL_BUILDS)
