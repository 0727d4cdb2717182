"""Write to pytest's terminal, whatever its encoding."""

from __future__ import annotations

import sys


def encodable(text: str) -> str:
    """Escape the characters that the screen lacks, as a Windows console does most.

    Given one such character, pytest would escape the whole text, with its line breaks.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return text.encode(encoding, "backslashreplace").decode(encoding)
