"""Database drivers that connect from C, where no audit event tells of it.

Their way in is wrapped as they are imported, so that a real database is refused like any socket.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any

#: By module, the function that every connection goes through.
_WAYS_IN = {
    "psycopg2": "_connect",
    "psycopg.connection": "Connection.connect",
    "psycopg.connection_async": "AsyncConnection.connect",
    "MySQLdb.connections": "Connection.__init__",
    "mysql.connector.abstracts": "MySQLConnectionAbstract.connect",
    "mariadb.connections": "Connection.__init__",
    "pyodbc": "connect",
    "pymssql": "connect",
    "cx_Oracle": "connect",
    "oracledb.connection": "Connection.__init__",
}


class Drivers:
    """A finder that finds nothing new. `before_connecting` raises unless that is allowed."""

    def __init__(self, before_connecting: Callable[[], None]) -> None:
        self._before_connecting = before_connecting

    def install(self) -> None:
        sys.meta_path.insert(0, self)

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        spec = PathFinder.find_spec(name, path, target) if name in _WAYS_IN else None
        if spec is None or spec.loader is None:
            return None
        execute = spec.loader.exec_module

        def exec_module(module: ModuleType) -> None:
            execute(module)
            self._wrap(module, _WAYS_IN.get(module.__name__, ""))

        setattr(spec.loader, "exec_module", exec_module)  # noqa: B010
        return spec

    def _wrap(self, module: ModuleType, way_in: str) -> None:
        class_name, _, name = way_in.rpartition(".")
        owner = getattr(module, class_name, module)
        member = vars(owner).get(name)
        if member is None:  # another version, or another module of that name
            return
        function = member.__func__ if isinstance(member, classmethod) else member

        @functools.wraps(function)
        def connect(*args: Any, **kwargs: Any) -> Any:
            self._before_connecting()
            return function(*args, **kwargs)

        setattr(owner, name, connect if function is member else classmethod(connect))
