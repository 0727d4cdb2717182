"""The globs of coverage.py's configuration, as regular expressions for real paths.

coverage.py has no public way to match a path. `coverage.files` has had the names used here since
7.0, but any release may change them. So they are first tried on globs whose meaning is known, and
if they fail, `globs.py` stands in.
"""

from __future__ import annotations

import os
import re
from collections.abc import Callable, Sequence
from typing import TypeVar

from coverage.exceptions import ConfigError

from .globs import glob_expression

T = TypeVar("T")


class Translator:
    """Relative globs are taken from the current folder. Raises ConfigError for a bad one."""

    def __init__(self) -> None:
        #: Whether any answer so far was our own.
        self.imitated = False
        self._can_ask = _answers_as_known()

    def expression(self, globs: Sequence[str]) -> str:
        """Matches the path of a file that any of the globs does; "" if there are none."""
        return self._either(_asked_files, _imitated_files, globs) if globs else ""

    def aliases(self, paths: dict[str, list[str]]) -> tuple[tuple[str, str], ...]:
        """For `[paths]`: what matches the start of a copy's path, and the original's folder."""
        return tuple(
            (self._either(_asked_start, _imitated_start, copy), os.path.realpath(original))
            for original, *copies in filter(None, paths.values())
            for copy in copies
        )

    def _either(self, ask: Callable[[T], str], imitate: Callable[[T], str], globs: T) -> str:
        if self._can_ask:
            try:
                return ask(globs)
            except ConfigError:
                raise
            except Exception:
                pass
        self.imitated = True
        return imitate(globs)


def _answers_as_known() -> bool:
    wanted, other = (os.path.realpath(os.path.join(folder, "a.py")) for folder in ("lib", "src"))
    try:
        files, start = re.compile(_asked_files(["lib/*"])), re.compile(_asked_start("lib"))
    except Exception:
        return False
    matched = start.match(wanted)
    is_start = matched is not None and wanted[matched.end() :] == "a.py" and not start.match(other)
    return is_start and files.match(wanted) is not None and not files.match(other)


def _asked_files(globs: Sequence[str]) -> str:
    from coverage.files import GlobMatcher, prep_patterns

    return _with_flags(GlobMatcher(map(_outside_glob, prep_patterns(globs))).re)


def _asked_start(copy: str) -> str:
    from coverage.files import PathAliases

    aliases = PathAliases()
    is_relative = not copy.startswith("*") and not re.match(r"[/\\]|\w:", copy)
    aliases.add(_outside_glob(os.path.realpath(copy)) if is_relative else copy, "original")
    ((_, start, _),) = aliases.aliases
    return _with_flags(start)


def _imitated_files(globs: Sequence[str]) -> str:
    return rf"(?i)(?:{'|'.join(glob_expression(glob, os.getcwd()) for glob in globs)})\Z"


def _imitated_start(copy: str) -> str:
    folder = copy if copy.startswith("*") else os.path.join(".", copy)
    return "(?i)" + glob_expression(folder.rstrip("/\\"), os.getcwd()) + r"[/\\]"


def _outside_glob(pattern: str) -> str:
    """Keep brackets in the name of the project's own folder from being read as a glob."""
    here = os.path.realpath(".")
    return (
        re.sub(r"[][*]", "?", here) + pattern[len(here) :] if pattern.startswith(here) else pattern
    )


def _with_flags(expression: re.Pattern[str]) -> str:
    return ("(?i)" if expression.flags & re.IGNORECASE else "") + expression.pattern
