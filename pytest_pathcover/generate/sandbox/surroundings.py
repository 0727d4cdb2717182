"""Give calls the same surroundings on every machine, and notice which of them a call looks at.

The scratch folder is both the working directory and the home folder, as `tmp_path` is in the test.
So the user's own files are not read, and a file that a program writes can be found through either.
"""

from __future__ import annotations

import functools
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePath
from typing import Any

from .guard import Guard

HOME_VARIABLES = ("HOME", "USERPROFILE")
#: Unset, they mean folders below the home folder.
FOLDER_VARIABLES = ("XDG_CONFIG_HOME", "XDG_DATA_HOME", "XDG_STATE_HOME", "XDG_CACHE_HOME")
#: Values for `TZ` that need no time zone database. The other two put most moments on another date.
UTC = "UTC"
OTHER_ZONES = ("WEST+11", "EAST-13")
CAN_SET_ZONE = hasattr(time, "tzset")
#: Code that mentions none of these names does not ask for the local zone.
ZONE_READERS = frozenset(
    {"astimezone", "fromtimestamp", "timestamp", "localtime", "mktime", "ctime", "strftime"}
    | {"timezone", "altzone", "tzname", "daylight"}
)


class Surroundings:
    def __init__(self, guard: Guard, root: str) -> None:
        self._guard, self._root = guard, root
        self._real = {
            n: os.environ[n] for n in (*HOME_VARIABLES, *FOLDER_VARIABLES) if n in os.environ
        }

    def install(self, zone: str) -> None:
        """Call this before the project is imported, since modules often keep such paths."""
        self._move_home()
        os.environ["TZ"] = zone
        if CAN_SET_ZONE:
            time.tzset()
        self._watch_variables()
        watch_stat(self._guard)
        self._guard.keep_environment()

    @contextmanager
    def as_for_the_user(self) -> Iterator[None]:
        """For a module that cannot be imported without its real home or working directory."""
        os.environ.update(self._real)
        os.chdir(self._root)
        try:
            yield
        finally:
            os.chdir(self._guard.folder)
            self._move_home()

    def _move_home(self) -> None:
        os.environ.update(dict.fromkeys(HOME_VARIABLES, self._guard.folder))
        for name in FOLDER_VARIABLES:
            os.environ.pop(name, None)

    def _watch_variables(self) -> None:
        """`expanduser` and `Path.home` both end in a look-up in `os.environ`."""
        read = self._guard.variables_read

        class WatchedEnviron(os._Environ[str]):
            def __getitem__(self, name: str) -> str:
                read.add(name)
                return super().__getitem__(name)

        os.environ.__class__ = WatchedEnviron


def watch_stat(guard: Guard) -> None:
    """`exists`, `isfile` and their like call `os.stat`, which raises no audit event."""
    real_stat, note_read = os.stat, guard.note_read

    @functools.wraps(real_stat)
    def stat(path: Any, **options: Any) -> os.stat_result:
        if isinstance(path, str | PurePath):
            note_read(path)
        return real_stat(path, **options)

    for abilities in (os.supports_dir_fd, os.supports_fd, os.supports_follow_symlinks):
        if real_stat in abilities:
            abilities.add(stat)
    os.stat = stat


def disguise() -> None:
    """Pass for another user at another terminal, to show which results depend on that."""
    os.environ.update(dict.fromkeys(("USER", "LOGNAME", "USERNAME"), "somebody"))
    os.environ.update(COLUMNS="61", LINES="19")
