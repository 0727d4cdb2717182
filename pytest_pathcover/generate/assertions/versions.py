"""The version numbers that a result may hold. A test that pinned one would fail after a release."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from types import CodeType, FrameType

#: A version such as 1.0 is taken for one only in a run that mentions it, and else for a number.
_DECIMAL = re.compile(r"\d+\.\d+")
_NAMES = frozenset({"__version__", "version", "VERSION"})
_METADATA = ("importlib.metadata", "importlib_metadata")


class Versions:
    """Those of the project, and of the distributions whose version it has asked for."""

    def __init__(self, modules: Iterable[str]) -> None:
        packages = {sys.modules.get(name.partition(".")[0]) for name in modules}
        members = [vars(package) for package in packages if package is not None]
        found = (names.get(name) for names in members for name in _NAMES)
        self._known = {version for version in found if type(version) is str}

    def note_return(self, frame: FrameType, result: object) -> None:
        """For a function that is called `version`."""
        if type(result) is str and frame.f_globals.get("__name__") in _METADATA:
            self._known.add(result)

    def in_run_of(self, codes: Iterable[CodeType]) -> list[str]:
        is_mentioned = any(not _NAMES.isdisjoint(code.co_names) for code in codes)
        return [text for text in self._known if is_mentioned or not _DECIMAL.fullmatch(text)]
