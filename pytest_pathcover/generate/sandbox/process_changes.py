"""What a run has done to the environment and the working directory, as audit events show it."""

from __future__ import annotations

import os
import time
from collections.abc import Mapping
from contextlib import suppress


class ProcessChanges:
    def __init__(self) -> None:
        #: The last value that each variable was given; None if it was unset.
        self.variables: dict[str, str | None] = {}
        #: Of those, the ones that the test itself gives.
        self._accepted: dict[str, str | None] = {}
        #: Where the call was when it first moved.
        self._origin = ""

    def note_variable(self, name: str | bytes, value: str | bytes | None = None) -> None:
        self.variables[os.fsdecode(name)] = None if value is None else os.fsdecode(value)

    def note_move(self) -> None:
        with suppress(OSError):
            self._origin = self._origin or os.getcwd()

    def accept(self, but: Mapping[str, str | None] = {}) -> None:
        """The changes so far are the test's own, `but` for these."""
        self._accepted.update(self.variables.items() - but.items())
        self._origin = ""

    def left_changed(self, environment: Mapping[str, str]) -> list[str]:
        """The variables that the call has not put back."""
        before = {**environment, **self._accepted}
        return [name for name, value in self.variables.items() if value != before.get(name)]

    def has_moved(self) -> bool:
        """Not if it has come back, as with `contextlib.chdir`."""
        with suppress(OSError):  # it may have removed its own working directory
            return self._origin not in ("", os.getcwd())
        return True

    def undo(self, environment: Mapping[str, str]) -> None:
        for name in list(self.variables):
            with suppress(OSError, ValueError):  # the system refused that name
                if name in environment:
                    os.environ[name] = environment[name]
                elif os.environ.pop(name, None) is None:
                    os.unsetenv(name)  # `os.putenv` goes round `os.environ`
        if hasattr(time, "tzset"):
            time.tzset()

    def forget(self) -> None:
        self.variables, self._accepted, self._origin = {}, {}, ""
