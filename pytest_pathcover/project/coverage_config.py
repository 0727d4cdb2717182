"""The parts of coverage.py's configuration that we honour, read through its public API."""

from __future__ import annotations

import os
import re
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ..cfg.graph import Rules
from ..errors import UsageError
from .cache import Cache

_OWN_FILES = (".coveragerc", ".coveragerc.toml")
_SHARED_FILES = ("setup.cfg", "tox.ini", "pyproject.toml")
_SECTION = re.compile(rb"\[coverage:|tool\.coverage|^\s*coverage\.", re.MULTILINE)
_GLOB_PARTS = re.compile(r"^\*+/|/\*+$|\*\*/|\*+|\?|\[[^\]]+\]|.", re.DOTALL)


class CoverageConfig(NamedTuple):
    #: The folder that relative entries refer to.
    directory: str
    source: tuple[str, ...] = ()
    #: A file must match each of these groups of patterns, and none of `omit`.
    include: tuple[tuple[str, ...], ...] = ()
    omit: tuple[str, ...] = ()
    exclude: tuple[str, ...] = Rules().exclude
    partial: tuple[str, ...] = Rules().partial
    concurrency: tuple[str, ...] = ()

    def keeps(self, path: str) -> bool:
        def matches(patterns: tuple[str, ...]) -> bool:
            return any(glob_matches(pattern, path, self.directory) for pattern in patterns)

        return not matches(self.omit) and all(map(matches, self.include))


def glob_matches(pattern: str, path: str, directory: str) -> bool:
    """Match an absolute path as coverage.py does: `*` stays within a name, except at either end."""
    pattern = pattern.replace("\\", "/")
    if "/" not in pattern:
        pattern = "**/" + pattern
    elif not pattern.startswith(("*", "?")):
        base = re.sub(r"[*?[]", r"[\g<0>]", os.path.realpath(directory))
        pattern = os.path.normpath(os.path.join(base, pattern)).replace("\\", "/")
    expression = _GLOB_PARTS.sub(_translate, pattern)
    return re.fullmatch(expression, path.replace("\\", "/"), re.IGNORECASE) is not None


def _translate(match: re.Match[str]) -> str:
    part = match[0]
    if len(part) > 1 and part.endswith("*/"):
        return "(.*/)?"
    if part.startswith("/*"):
        return "/.*"
    if part.startswith("*"):
        return "[^/]*"
    if len(part) > 1:
        return "[" + re.escape(part[1:-1]).replace("\\-", "-") + "]"
    return "[^/]" if part == "?" else re.escape(part)


def load(root: Path, cache: Cache, named_file: str | None = None) -> CoverageConfig:
    """Read the configuration in the current folder, as coverage.py would, or else the root's."""
    named_file = named_file or os.environ.get("COVERAGE_RCFILE")
    for directory in dict.fromkeys([Path.cwd(), root]):
        if texts := _config_texts(directory, named_file):
            break
    else:
        if named_file:
            raise UsageError(f"coverage.py's configuration file {named_file} does not exist")
        return CoverageConfig(str(root))
    variables = re.findall(r"\$\{?(\w+)", b"".join(texts).decode(errors="replace"))
    spec = find_spec("coverage")
    installed = os.stat(spec.origin).st_mtime_ns if spec and spec.origin else 0
    key = texts, named_file, installed, [os.environ.get(name) for name in variables]
    fields = cache.load(("coverage", str(directory)), key)
    if fields is None:
        from .workers import call_each

        (fields,) = call_each(_ask_coverage, [(str(directory), named_file)])
        if fields is None:
            raise UsageError("coverage.py crashed while reading its configuration")
        cache.store(("coverage", str(directory)), key, fields)
    return CoverageConfig(*fields)


def _config_texts(directory: Path, named_file: str | None) -> list[bytes]:
    texts = []
    for name in [named_file] if named_file else _OWN_FILES + _SHARED_FILES:
        if (directory / name).is_file():
            text = (directory / name).read_bytes()
            if name not in _SHARED_FILES or named_file or _SECTION.search(text):
                texts.append(text)
    return texts


def _ask_coverage(directory: str, named_file: str | None) -> tuple[Any, ...]:
    import coverage

    with chdir(directory):
        try:
            reader = coverage.Coverage(data_file=None, config_file=named_file or True)
        except Exception as error:
            raise UsageError(f"coverage.py cannot read its configuration: {error}") from None
        try:
            reader.get_exclude_list()  # lets plugins such as covdefaults set their options
        except Exception:
            reader = coverage.Coverage(data_file=None, config_file=named_file or True)

    def option(*names: str) -> tuple[str, ...]:
        values: list[str] = []
        for name in names:
            try:
                value = reader.get_option(name)
            except coverage.exceptions.ConfigError:
                continue  # newer than the installed coverage.py
            values += value if isinstance(value, list) else []
        return tuple(dict.fromkeys(values))

    source = option("run:source", "run:source_pkgs", "run:source_dirs")
    include = (() if source else option("run:include")), option("report:include")
    exclude = option("report:exclude_lines", "report:exclude_also")
    partial = option("report:partial_branches", "report:partial_also")
    omit = option("run:omit", "report:omit")
    concurrency = tuple(name for name in option("run:concurrency") if name != "multiprocessing")
    return directory, source, tuple(filter(None, include)), omit, exclude, partial, concurrency
