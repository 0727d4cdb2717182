"""Who may reach outside the scratch folder: a fixture that the user allowed, and what it hands out.

What is handed out has leave while one of its own methods runs, or a function that the fixture
defined; a path has it for what lies below. The project's other code never has, even when it is
called from there, as a view is by a test client. The stack is looked at only when something is
about to be refused, so leave costs nothing otherwise.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from pathlib import PurePath
from types import CodeType, FrameType
from typing import NamedTuple

from .places import comparable


class Handout(NamedTuple):
    fixture: str
    value: object
    #: The fixture's own code.
    code: CodeType | None
    is_allowed: bool


class Leave:
    def __init__(self) -> None:
        #: An allowed fixture is being set up or torn down.
        self.is_general = False
        #: The paths of the project's code.
        self.project: Container[str] = ()
        #: Told the fixture and the effect, when allowing that fixture would have let it through.
        self.on_denial: Callable[[str, str], None] = lambda fixture, what: None
        self._handouts: dict[int, Handout] = {}

    @contextmanager
    def handing_out(self, handout: Handout) -> Iterator[None]:
        self._handouts[id(handout)] = handout
        try:
            yield
        finally:
            del self._handouts[id(handout)]

    def covers(self, what: str, path: str = "") -> bool:
        """May the present code have this effect? `path` is the real path that it changes."""
        if self.is_general or not self._handouts:
            return self.is_general
        handouts = list(self._handouts.values())
        acting = [h for h in handouts if path and _holds_path(h.value, path)]
        frame: FrameType | None = sys._getframe()
        while frame is not None:
            acting += [handout for handout in handouts if _runs(frame, handout)]
            frame = None if frame.f_code.co_filename in self.project else frame.f_back
        if any(handout.is_allowed for handout in acting):
            return True
        if acting:
            self.on_denial(acting[-1].fixture, what)
        return False


def _holds_path(value: object, path: str) -> bool:
    if not issubclass(type(value), str | PurePath) or not os.path.isabs(str(value)):
        return False
    return PurePath(comparable(path)).is_relative_to(comparable(os.path.realpath(str(value))))


def _runs(frame: FrameType, handout: Handout) -> bool:
    code, own = frame.f_code, handout.code
    is_nearby = own is not None and code.co_filename == own.co_filename
    if own is not None and is_nearby and code.co_qualname.startswith(f"{own.co_qualname}.<locals>"):
        return True
    is_method = code.co_argcount > 0 and code.co_varnames[0] == "self"
    return is_method and handout.value is not None and frame.f_locals.get("self") is handout.value
