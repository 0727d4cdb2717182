"""Solved problems of one file, kept between runs so that a warm run solves nothing again."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from ..project.project import Project

T = TypeVar("T")


class Memo:
    def __init__(self, project: Project, name: str) -> None:
        self._project, self._name = project, name
        self._slot = "solved", name, project.rules.level
        self._entries: dict[Hashable, Any] | None = None
        self._used: dict[Hashable, Any] = {}
        self._changed = False

    def get(self, key: Hashable, solve: Callable[[], T]) -> T:
        """`solve` must return built-in values only."""
        if self._entries is None:
            self._entries = (
                self._project.cache.load(self._slot, self._project.key(self._name)) or {}
            )
        if key not in self._entries:
            self._entries[key] = solve()
            self._changed = True
        value: T = self._entries[key]
        self._used[key] = value
        return value

    def save(self) -> None:
        """Keep what this run used, and a bounded number of the newest other entries."""
        if self._changed and self._entries is not None:
            others = [item for item in self._entries.items() if item[0] not in self._used]
            kept = dict(others[-3 * len(self._used) - 50 :]) | self._used
            self._project.cache.store(self._slot, self._project.key(self._name), kept)
            self._changed = False
