"""Bytes to text, as editors and spreadsheets save it."""

from __future__ import annotations

import json
import unicodedata

from ...errors import UsageError
from .draft import Draft


def decode(data: bytes, draft: Draft) -> str:
    """A byte-order mark or the pattern of zero bytes tells UTF-8, UTF-16 and UTF-32 apart."""
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise UsageError(f"{draft.name} is a workbook or an archive, not text; save it as CSV")
    encoding = json.detect_encoding(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8":
            raise UsageError(f"{draft.name}: invalid {encoding} at byte {error.start}") from None
        # Windows-1252 leaves five bytes undefined. Escaping them keeps different names different.
        text = data.decode("cp1252", "backslashreplace")
        draft.notes.append(
            "not UTF-8, so read as Windows-1252; save it as UTF-8 if names look wrong"
        )
    return unicodedata.normalize("NFC", text).lstrip("\ufeff").rstrip("\x1a")
