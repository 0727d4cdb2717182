"""The globs of `[tool.pathcover.limits]`, which are written like those of coverage.py 7."""

from __future__ import annotations

import functools
import os
import re

#: Compiled when first needed, which in most runs is never.
_PARTS = r"(?s)^\*+/|/\*+$|\*\*/|\*+|\?|\[[^\]]+\]|."


def glob_matches(pattern: str, path: str, directory: str) -> bool:
    """Match an absolute path. `*` stays within a name, except at either end."""
    return _compile(pattern, directory).fullmatch(path.replace("\\", "/")) is not None


def glob_expression(pattern: str, directory: str) -> str:
    """The same as a regular expression, for a path with either separator. Case must be ignored."""
    either = {"[^/]": r"[^/\\]", "/": r"[/\\]"}
    return re.sub(r"\[\^/\]|/", lambda part: either[part[0]], _compile(pattern, directory).pattern)


@functools.lru_cache(256)
def _compile(pattern: str, directory: str) -> re.Pattern[str]:
    pattern, base = pattern.replace("\\", "/"), ""
    if "/" not in pattern:
        pattern = "**/" + pattern
    elif not pattern.startswith(("*", "?")):
        # Files are known by their real paths, so links in the plain part must be followed.
        plain = re.split(r"[*?[]", pattern)[0].rpartition("/")[0]
        base = os.path.realpath(os.path.join(directory, plain or pattern[: pattern[0] == "/"]))
        base = base.replace("\\", "/").rstrip("/")
        rest = os.path.normpath(pattern[len(plain) :].lstrip("/")).replace("\\", "/")
        pattern = "" if rest == "." else f"/{rest}"
    return re.compile(re.escape(base) + re.sub(_PARTS, _translate, pattern), re.IGNORECASE)


def _translate(match: re.Match[str]) -> str:
    part = match[0]
    if len(part) > 1 and part.endswith("*/"):
        return "(.*/)?"
    if part.startswith("/*"):
        return "/.*"
    if part.startswith("*"):
        return "[^/]*"
    if len(part) > 1:
        negation = "^" if part[1] == "^" and len(part) > 3 else ""
        members = re.escape(part[1 + len(negation) : -1]).replace("\\-", "-")
        return f"[{negation}{members}]"
    return "[^/]" if part == "?" else re.escape(part)
