"""What one run of a program holds on to: its fixtures, its local names and its open contexts.

The test holds them until its last assertion, so a scene outlasts the main call. It ends when the
next begins, or when state is put back. A worker runs one program at a time, hence one `SCENE`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any, NamedTuple, Protocol

#: Sets up the fixture of this name, and leaves its teardown on the stack.
FixtureSource = Callable[[str, ExitStack], Any]


class FixtureInfo(NamedTuple):
    """A fixture that a test in the output folder can ask for."""

    name: str
    scope: str
    #: All the fixtures that it asks for, directly or not.
    needs: tuple[str, ...]
    #: The project defines it, and not pytest or an installed plugin.
    is_own: bool
    is_pytests: bool
    is_autouse: bool
    #: Neither it nor any that it needs has parameters or is async, so it gives one plain value.
    is_plain: bool


class Autouse(Protocol):
    """The fixtures that apply to every test."""

    def apply(self) -> None:
        """A scene begins."""

    def release(self) -> None:
        """State is put back."""


def _no_fixtures(name: str, teardown: ExitStack) -> Any:
    raise LookupError(f"there is no fixture {name!r} outside pytest")


class Scene:
    def __init__(self) -> None:
        self.fixture_source: FixtureSource = _no_fixtures
        self.fixtures: Mapping[str, FixtureInfo] = {}
        self.autouse: Autouse | None = None
        #: Makes the search's quick form of a stand-in. With none, a stand-in is a real mock.
        self.double_source: Callable[[Any, Callable[[Any], Any]], Any] | None = None
        #: A plain mock with a spec stands for one from `create_autospec`.
        self.spares_autospec = False
        self.locals: dict[str, Any] = {}
        self._fixtures: dict[str, Any] = {}
        self._stack: ExitStack | None = None

    @property
    def is_open(self) -> bool:
        return self._stack is not None or bool(self.locals)

    @property
    def stack(self) -> ExitStack:
        """Made on demand, since most programs of a plain library have nothing to undo."""
        if self._stack is None:
            self._stack = ExitStack()
        return self._stack

    def fixture(self, name: str) -> Any:
        if name not in self._fixtures:
            self._fixtures[name] = self.fixture_source(name, self.stack)
        return self._fixtures[name]

    def begin(self) -> None:
        self.end()
        if self.autouse is not None:
            self.autouse.apply()

    def end(self) -> None:
        """Leave the contexts and tear the fixtures down, last first. This runs user code."""
        stack, self._stack = self._stack, None
        self.locals, self._fixtures = {}, {}
        if stack is not None:
            stack.close()


SCENE = Scene()
