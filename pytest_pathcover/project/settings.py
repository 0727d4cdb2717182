"""Settings: the command line over `[tool.pathcover]` in `pyproject.toml` over the defaults."""

from __future__ import annotations

import difflib
import tomllib
from argparse import ArgumentTypeError
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from ..cfg.graph import Level
from ..errors import UsageError

#: `argparse` keywords by option name; the table itself is `plugin.OPTIONS`.
Options = Mapping[str, Mapping[str, Any]]

_ROOT_MARKERS = ("pyproject.toml", "pytest.ini", "pytest.toml", "tox.ini", "setup.cfg", "setup.py")


@dataclass(frozen=True)
class Settings:
    source: Sequence[str] = ()
    level: Level = "condition"
    objective: Literal["count", "count-cost", "cost"] = "count-cost"
    report: Sequence[str] = ()
    show: int | None = None
    generate: bool = False
    out: str | None = None
    budget: float | None = None
    jobs: int | None = None
    seed: int = 0


def find_root(start: Path) -> Path:
    """The nearest folder that looks like a project's, as pytest's rootdir usually is."""
    for folder in start, *start.parents:
        if any((folder / marker).is_file() for marker in (*_ROOT_MARKERS, ".pathcover")):
            return folder
    return start


def load_settings(root: Path, options: Options, given: Mapping[str, Any]) -> Settings:
    """`given` holds the command line's values by option name, None where there was none."""
    values = _from_pyproject(root / "pyproject.toml", options)
    values |= {name: value for name, value in given.items() if value is not None}
    return Settings(**{name.replace("-", "_"): value for name, value in values.items()})


def _from_pyproject(path: Path, options: Options) -> dict[str, Any]:
    try:
        text = path.read_bytes().decode("utf-8-sig") if path.is_file() else ""
        tools = tomllib.loads(text).get("tool") if "pathcover" in text else None
    except (OSError, ValueError, RecursionError) as error:
        raise UsageError(f"cannot read {path}: {error}") from None
    table = tools.get("pathcover", {}) if isinstance(tools, dict) else {}
    if not isinstance(table, dict):
        raise UsageError(f"{path}: tool.pathcover must be a table")
    values = {}
    for key, value in table.items():
        name = key.replace("_", "-")
        try:
            if name not in options:
                near = difflib.get_close_matches(name, options, 1)
                raise ValueError("no such option" + (f"; did you mean {near[0]}?" if near else ""))
            values[name] = _convert(value, options[name])
        except (ValueError, ArgumentTypeError) as error:
            raise UsageError(f"{path}: [tool.pathcover] {key}: {error}") from None
    return values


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
