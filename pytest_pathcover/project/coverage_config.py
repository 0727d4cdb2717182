"""The parts of coverage.py's configuration that we honour.

coverage.py itself reads them and translates its globs, in a child process. The answer is cached
under everything that it depends on, and not at all where that cannot be known.
"""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Sequence
from contextlib import chdir
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

from ..cfg.graph import Rules
from ..errors import UsageError
from .cache import Cache
from .config_files import lookup, read_bytes, read_toml

_OWN_FILES = (".coveragerc", ".coveragerc.toml")
_SHARED_FILES = ("setup.cfg", "tox.ini", "pyproject.toml")
#: Any other plugin may set options by the environment, by what is installed or by any file.
_STEADY_PLUGINS = frozenset({"covdefaults", "django_coverage_plugin", "Cython.Coverage"})


class CoverageConfig(NamedTuple):
    #: The folder that relative entries refer to.
    directory: str
    #: Folders or packages; packages only; folders only.
    source: tuple[str, ...] = ()
    source_pkgs: tuple[str, ...] = ()
    source_dirs: tuple[str, ...] = ()
    #: Regular expressions for a file's real path, or "".
    run_include: str = ""
    report_include: str = ""
    omit: str = ""
    exclude: tuple[str, ...] = Rules().exclude
    partial: tuple[str, ...] = Rules().partial
    concurrency: tuple[str, ...] = ()
    #: `[paths]`: a regular expression for the start of a copy's path, and the original's folder.
    aliases: tuple[tuple[str, str], ...] = ()
    fail_under: float = 0
    #: Whether we translated the globs ourselves, as the installed coverage.py would not.
    imitated: bool = False

    def keeps(self, path: str) -> bool:
        if self.omit and re.match(self.omit, path):
            return False
        return all(re.match(wanted, path) for wanted in (self.run_include, self.report_include))


def load(folders: Sequence[Path], cache: Cache, named_file: str | None = None) -> CoverageConfig:
    """Read the configuration in the current folder, as coverage.py would, or else in `folders`."""
    named_file = named_file or os.environ.get("COVERAGE_RCFILE")
    for directory in dict.fromkeys([Path.cwd(), *folders]):
        if texts := _config_texts(directory, named_file):
            break
    else:
        if named_file:
            raise UsageError(f"coverage.py's configuration file {named_file} does not exist")
        return CoverageConfig(str(folders[-1]))
    if forced := os.environ.get("COVERAGE_FORCE_CONFIG"):
        texts.append(read_bytes(directory / forced))
    text = b"".join(texts).decode(errors="replace")
    variables = re.findall(r"\$\{?(\w+)", text) + ["HOME", "USERPROFILE"] * ("~" in text)
    installed = [
        _installed(name) for name in ["coverage"] + ["covdefaults"] * ("covdefaults" in text)
    ]
    key = texts, installed, sys.platform, [os.environ.get(name) for name in variables]
    slot = "coverage", str(directory), named_file
    fields = cache.load(slot, key)
    if fields is None:
        from .workers import call_each

        (answer,) = call_each(_ask_coverage, [(str(directory), named_file)])
        if answer is None:
            raise UsageError("coverage.py crashed while reading its configuration")
        fields, is_steady = answer
        if is_steady:
            cache.store(slot, key, fields)
    return CoverageConfig(*fields)


def _installed(module: str) -> tuple[str, int] | None:
    spec = find_spec(module)
    if spec is None or spec.origin is None or not os.path.exists(spec.origin):
        return None
    return spec.origin, os.stat(spec.origin).st_mtime_ns


def _config_texts(directory: Path, named_file: str | None) -> list[bytes]:
    if named_file:
        paths = [directory / named_file]
    else:
        paths = [directory / name for name in _OWN_FILES]
        paths += filter(_has_section, (directory / name for name in _SHARED_FILES))
    return [path.read_bytes() for path in paths if path.is_file()]


def _has_section(path: Path) -> bool:
    text = read_bytes(path)
    if path.suffix != ".toml" or b"coverage" not in text:
        return b"[coverage:" in text
    document = read_toml(path)
    return not document or lookup(document, "tool", "coverage") is not None


def _ask_coverage(directory: str, named_file: str | None) -> tuple[tuple[Any, ...], bool]:
    """Return the fields of a `CoverageConfig`, and whether they may be cached."""
    import coverage

    with chdir(directory):
        try:
            reader = coverage.Coverage(data_file=None, config_file=named_file or True)
            is_steady = _STEADY_PLUGINS.issuperset(_option(reader, "run:plugins"))
            try:
                reader.get_exclude_list()  # lets plugins such as covdefaults set their options
            except Exception:
                reader = coverage.Coverage(data_file=None, config_file=named_file or True)
            return tuple(_config_of(reader, directory)), is_steady
        except Exception as error:
            raise UsageError(f"coverage.py cannot read its configuration: {error}") from None


def _option(reader: Any, *names: str) -> tuple[str, ...]:
    import coverage

    values: list[str] = []
    for name in names:
        try:
            value = reader.get_option(name)
        except coverage.exceptions.ConfigError:
            continue  # newer than the installed coverage.py
        values += value if isinstance(value, list) else []
    return tuple(dict.fromkeys(values))


def _config_of(reader: Any, directory: str) -> CoverageConfig:
    from .coverage_globs import Translator

    globs = Translator()
    sources = [_option(reader, f"run:{name}") for name in ("source", "source_pkgs", "source_dirs")]
    concurrency = _option(reader, "run:concurrency")
    return CoverageConfig(
        directory,
        source=sources[0],
        source_pkgs=sources[1],
        source_dirs=sources[2],
        run_include="" if any(sources) else globs.expression(_option(reader, "run:include")),
        report_include=globs.expression(_option(reader, "report:include")),
        omit=globs.expression(_option(reader, "run:omit", "report:omit")),
        exclude=_option(reader, "report:exclude_lines", "report:exclude_also"),
        partial=_option(reader, "report:partial_branches", "report:partial_also"),
        concurrency=tuple(name for name in concurrency if name != "multiprocessing"),
        aliases=globs.aliases(reader.get_option("paths")),
        fail_under=float(reader.get_option("report:fail_under") or 0),
        imitated=globs.imitated,
    )
