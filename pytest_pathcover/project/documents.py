"""Read our versioned JSON files, and say what is wrong with one that cannot be used."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any, TypeVar

from ..errors import UsageError

T = TypeVar("T")


def read_document(path: Path, what: str, limit: int = -1) -> bytes:
    try:
        if not path.is_file():  # a named pipe would block
            problem = "is not a file" if path.exists() else "does not exist"
            raise UsageError(f"the {what} {path} {problem}")
        with path.open("rb") as stream:
            return stream.read(limit)
    except OSError as error:
        raise UsageError(f"cannot read the {what} {path}: {error.strerror or error}") from None


def parse_document(data: bytes, origin: str, kind: str, newest: int) -> dict[str, Any]:
    """Parse JSON in any Unicode encoding, and check its `kind` and `format`."""
    if not data.strip():
        raise UsageError(f"{origin} is corrupt: it is empty")
    try:
        document = json.loads(data)
    except (ValueError, RecursionError) as error:
        cause = "it holds a merge conflict" if b"\n<<<<<<< " in data else error
        raise UsageError(f"{origin} is corrupt, or is not a {kind} file: {cause}") from None
    if not isinstance(document, dict):
        raise UsageError(f"{origin} is not a {kind} file")
    found, version = document.get("kind"), document.get("format")
    if found in (kind, None) and type(version) is int and version > newest:
        raise UsageError(
            f"{origin} has format {version}, from a newer version of pytest-pathcover; "
            f"this one reads format {newest}, so upgrade it"
        )
    if found != kind:
        hint = "; it looks like a JSON report" if "totals" in document else ""
        raise UsageError(f"{origin} is not a {kind} file{hint}")
    if type(version) is not int or version < 1:
        raise UsageError(f"{origin} is corrupt: it has no format number")
    return document


def expect(value: object, kind: type[T], what: str) -> T:
    if type(value) is not kind:
        raise ValueError(f"{what!r} is malformed")
    return value


def expect_list(value: object, kind: type[T], what: str) -> list[T]:
    items: list[T] = expect(value, list, what)
    if not set(map(type, items)) <= {kind}:
        raise ValueError(f"{what!r} is malformed")
    return items
