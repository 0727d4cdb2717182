"""Configuration files, read for what they reveal about a project."""

from __future__ import annotations

import functools
from codecs import BOM_UTF8
from pathlib import Path
from typing import Any

from . import unmocked


def read_bytes(path: str | Path) -> bytes:
    """Empty if there is no such file, or it cannot be read."""
    try:
        return unmocked.read(str(path))
    except OSError:
        return b""


def read_toml(path: Path) -> dict[str, Any]:
    """Empty if the file is missing or broken, which is for its own tools to report."""
    data = read_bytes(path)
    try:
        return parse_toml(data) if data else {}
    except (ValueError, RecursionError):
        return {}


@functools.lru_cache(16)
def parse_toml(data: bytes) -> dict[str, Any]:
    """The result is shared, and must not be changed."""
    import tomllib

    return tomllib.loads(data.removeprefix(BOM_UTF8).decode())


def read_ini(path: Path) -> dict[str, Any]:
    """As `read_toml`, for a file such as `setup.cfg`."""
    data = read_bytes(path)
    if not data:
        return {}
    import configparser

    parser = configparser.RawConfigParser(strict=False)
    try:
        parser.read_string(data.decode("utf-8-sig", errors="replace"))
    except configparser.Error:
        return {}
    return {name: dict(parser[name]) for name in parser.sections()}


def lookup(document: object, *keys: str) -> Any:
    """The value under these nested keys, or None."""
    for key in keys:
        document = document.get(key) if isinstance(document, dict) else None
    return document


def table(document: object, *keys: str) -> dict[str, Any]:
    value = lookup(document, *keys)
    return value if isinstance(value, dict) else {}


def strings(document: object, *keys: str) -> list[str]:
    """A string or a list of strings, as a list. Anything else is left out."""
    value = lookup(document, *keys)
    items = value if isinstance(value, list | tuple) else [value]
    return [item for item in items if isinstance(item, str) and "\0" not in item]
