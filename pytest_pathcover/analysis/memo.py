"""Solved problems of one file, kept between runs so that a warm run solves nothing again."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import cached_property
from typing import Any, TypeVar

from ..project.project import Project

T = TypeVar("T")
Entries = dict[Hashable, Any]


class Memo:
    def __init__(self, load: Callable[[], Entries], store: Callable[[Entries], None]) -> None:
        self._load, self._store = load, store
        #: The entries that this run has asked for.
        self.used: Entries = {}
        self._changed = False

    @classmethod
    def in_cache(cls, project: Project, name: str) -> Memo:
        slot = "solved", name, project.rules.level
        return cls(
            lambda: project.cache.load(slot, project.key(name)) or {},
            lambda entries: project.cache.store(slot, project.key(name), entries),
        )

    @cached_property
    def entries(self) -> Entries:
        return self._load()

    def get(self, key: Hashable, solve: Callable[[], T]) -> T:
        """`solve` must return built-in values only."""
        if key not in self.entries:
            self.entries[key] = solve()
            self._changed = True
        value: T = self.entries[key]
        self.used[key] = value
        return value

    def adopt(self, solved: Entries) -> None:
        """Take in what another process has solved."""
        self.entries.update(solved)
        self.used.update(solved)
        self._changed = True

    def save(self) -> None:
        """Keep what this run used, and a bounded number of the newest other entries."""
        if self._changed:
            others = [item for item in self.entries.items() if item[0] not in self.used]
            self._store(dict(others[-3 * len(self.used) - 50 :]) | self.used)
            self._changed = False
