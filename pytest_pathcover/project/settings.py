"""Settings: the command line over `[tool.pathcover]` in `pyproject.toml` over the defaults."""

from __future__ import annotations

import os
import re
from argparse import ArgumentTypeError
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, NamedTuple

from ..cfg.graph import Level
from ..errors import UsageError
from .config_files import parse_toml
from .globs import glob_matches

#: `argparse` keywords by option name; the table itself is `plugin.OPTIONS`.
Options = Mapping[str, Mapping[str, Any]]

#: Options that name a path, which in `pyproject.toml` is taken from that file's folder.
_PATHS = ("data", "baseline")
#: An old baseline that is always rewritten could never fail.
_COMMAND_LINE_ONLY = ("update-baseline",)
_LIMITS = ("fail-under", "max-calls")


class Limit(NamedTuple):
    """An entry of `[tool.pathcover.limits]`. The pattern is `GLOB` or `GLOB::FUNCTION`."""

    pattern: str
    fail_under: str | None = None
    max_calls: int | None = None


@dataclass(frozen=True)
class Settings:
    source: Sequence[str] = ()
    level: Level = "condition"
    module_level: bool = False
    objective: Literal["count", "count-cost", "cost"] = "count-cost"
    report: Sequence[str] = ()
    show: int | None = None
    next: int = 5
    #: Absolute paths.
    data: str | None = None
    baseline: str | None = None
    append: bool = False
    #: Percentages, as decimal text.
    fail_under: str | None = None
    file_fail_under: str | None = None
    diff_fail_under: str | None = None
    max_calls: int | None = None
    limits: Sequence[Limit] = ()
    diff: str | None = None
    update_baseline: bool = False
    no_gates: bool = False
    generate: bool = False
    refresh: bool = False
    out: str | None = None
    budget: float | None = None
    jobs: int | None = None
    seed: int = 0
    explain: bool = False
    minimal: bool = False
    allow_fixture: Sequence[str] = ()

    @property
    def has_gates(self) -> bool:
        if self.no_gates and not self.update_baseline:
            return False
        asked = self.fail_under, self.file_fail_under, self.max_calls, self.diff, self.baseline
        return bool(self.limits) or any(value is not None for value in asked)


def load_settings(
    root: Path, options: Options, given: Mapping[str, Any], file: Path | None = None
) -> Settings:
    """`given` holds the command line's values by option name, None where there was none."""
    file = file or root / "pyproject.toml"
    values = _from_pyproject(file, options)
    values |= {name: value for name, value in given.items() if value is not None}
    for name in _PATHS:
        if name in values:
            base = file.parent if given.get(name) is None else Path.cwd()
            values[name] = str(base / os.path.expanduser(values[name]))
    if given.get("diff-fail-under") is not None and "diff" not in values:
        raise UsageError("diff-fail-under needs the option diff, which names a git ref")
    if "update-baseline" in values and "baseline" not in values:
        raise UsageError("update-baseline needs the option baseline, which names the file")
    return Settings(**{name.replace("-", "_"): value for name, value in values.items()})


def _from_pyproject(path: Path, options: Options) -> dict[str, Any]:
    try:
        data = path.read_bytes() if path.is_file() else b""
        if data.startswith((b"\xff\xfe", b"\xfe\xff")) or b"\0" in data[:2]:
            raise ValueError("it is UTF-16, and TOML must be UTF-8")
        tools = parse_toml(data).get("tool") if b"pathcover" in data else 0
    except (OSError, ValueError, RecursionError) as error:
        raise UsageError(f"cannot read {path}: {error}") from None
    table = tools.get("pathcover", {}) if isinstance(tools, dict) else {}
    if not isinstance(table, dict):
        raise UsageError(f"{path}: tool.pathcover must be a table")
    table = dict(table)
    try:
        limits = _limits(table.pop("limits", {}), options)
        return {"limits": limits, **_checked(table, options, "[tool.pathcover]")}
    except ValueError as error:
        raise UsageError(f"{path}: {error}") from None


def _checked(table: Mapping[str, object], options: Options, where: str) -> dict[str, Any]:
    values = {}
    for key, value in table.items():
        name = key.replace("_", "-")
        try:
            if name not in options:
                import difflib

                near = difflib.get_close_matches(name, [*options, "limits"], 1)
                raise ValueError("no such option" + (f"; did you mean {near[0]}?" if near else ""))
            if name in _COMMAND_LINE_ONLY:
                raise ValueError("this option belongs on the command line")
            if name in values:
                raise ValueError("it is set twice")
            values[name] = _convert(value, options[name])
        except (ValueError, ArgumentTypeError) as error:
            raise ValueError(f"{where} {key}: {error}") from None
    return values


def _limits(table: object, options: Options) -> list[Limit]:
    if not isinstance(table, dict):
        raise ValueError("tool.pathcover.limits must be a table")
    limits = []
    for pattern, entry in table.items():
        where = f"[tool.pathcover.limits] {pattern!r}"
        glob, separator, function = pattern.partition("::")
        if not glob or (separator and not function) or "\0" in pattern:
            raise ValueError(f"{where}: expected GLOB or GLOB::FUNCTION")
        try:
            glob_matches(glob, "", "/")
        except re.error as error:
            raise ValueError(f"{where}: not a valid glob: {error.msg}") from None
        if not isinstance(entry, dict) or not entry:
            raise ValueError(f"{where}: expected a table such as {{ fail-under = 90 }}")
        values = _checked(entry, {name: options[name] for name in _LIMITS}, where)
        limits.append(Limit(pattern, *map(values.get, _LIMITS)))
    return limits


def _convert(value: object, option: Mapping[str, Any]) -> object:
    """Check a TOML value as `argparse` would check the same text."""
    if option.get("action") == "store_true":
        if not isinstance(value, bool):
            raise ValueError(f"expected true or false, not {value!r}")
        return value
    if option.get("action") == "append":
        single = {key: item for key, item in option.items() if key != "action"}
        return [_convert(item, single) for item in (value if isinstance(value, list) else [value])]
    if "type" in option and type(value) in (str, int, float):
        return option["type"](str(value))
    if not isinstance(value, str) or "\0" in value:
        raise ValueError(f"expected {option.get('metavar', 'a string')}, not {value!r}")
    if value not in option.get("choices", [value]):
        raise ValueError(f"expected one of {', '.join(option['choices'])}, not {value!r}")
    return value
