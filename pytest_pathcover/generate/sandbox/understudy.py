"""The working directory stands for the project's folder, where the tests will run.

Modules load there, so that one which makes a file as it loads can still be tested. But a path that
it keeps from then, as an engine for `sqlite:///app.db` does, will lead to the user's real file in
every run without the guard. So will a relative path, unless the test has moved to `tmp_path`.
Once the tests of a replay begin, the folder therefore counts as outside. Even a look is refused,
since the real folder has files which this one lacks, and code may delete only what it finds.

Before the replay, calls use the folder as their `tmp_path`. There only the databases that were
opened on import count as outside, which leads the search to use one in memory.
"""

from __future__ import annotations

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .places import comparable


class Understudy:
    def __init__(self, folder: str, on_effect: Callable[[str], None]) -> None:
        """`on_effect` is told what is being done, and raises unless that is allowed."""
        self._prefix, self._on_effect = comparable(os.path.realpath(folder)) + os.sep, on_effect
        self._is_loading, self._is_barred = True, False
        self._connections: list[Any] = []
        self._databases: set[str] = set()

    def note_connection(self, connection: Any) -> None:
        """SQLite raises no audit event for a statement, and this one cannot be traced just yet."""
        if self._is_loading:
            self._connections.append(connection)

    def bar_databases(self) -> None:
        """Call this, or `bar_all`, once the project is imported."""
        self._is_loading = False
        while self._connections:
            self._trace(self._connections.pop())

    def bar_all(self) -> None:
        self.bar_databases()
        self._is_barred = True

    def is_real(self, path: str) -> bool:
        """Does this absolute path stand for a file of the user's?"""
        if self._is_barred:
            return comparable(path).startswith(self._prefix)
        return bool(self._databases) and comparable(path) in self._databases

    def check(self, verb: str, path: str) -> None:
        if self.is_real(path):
            self._on_effect(f"{verb} {path[len(self._prefix) :]!r} in the project's folder")

    def _trace(self, connection: Any) -> None:
        """SQLite swallows the refusal, but the guard remembers it."""
        sqlite = sys.modules["_sqlite3"]
        with suppress(sqlite.Error):  # it is closed, or belongs to another thread
            cursor = sqlite.Cursor(connection)  # without the connection's row factory
            path = os.fsdecode(cursor.execute("PRAGMA database_list").fetchall()[0][2])
            if comparable(path).startswith(self._prefix):
                self._databases.add(comparable(path))
                connection.set_trace_callback(lambda _: self.check("uses the database", path))
