"""Fit text to a terminal: its width, its colours and its encoding."""

from __future__ import annotations

import os
import re
import shutil
import unicodedata
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, TextIO

from .words import printable

#: Select Graphic Rendition codes.
PLAIN, BOLD, RED, GREEN, YELLOW = "", "1", "1;31", "32", "33"
#: pytest takes a narrower terminal for a false reading, and assumes the usual width.
_NARROWEST, _USUAL_WIDTH = 40, 80
#: Where text that is too long for a line may break, from best to worst. Scripts look for the
#: phrases that are spared.
_BREAKS = (
    re.compile(r"(?<=; )"),
    re.compile(r"(?<= )(?!\(l\.\d)(?<!\bnot )(?<!\bclosest )(?<!\bpartial )(?<!GATE )"),
    re.compile(r"(?<=::)|(?<=/)|(?<= )"),
    re.compile(r"(?<=.)(?=.)"),
)


class Piece(NamedTuple):
    """Text that stays on one line if it can. It ends with the space that follows it."""

    text: str
    style: str = PLAIN


class Screen(NamedTuple):
    """The defaults are for a file."""

    width: int = _USUAL_WIDTH
    has_colour: bool = False
    #: False for a pipe or a file, unless COLUMNS is set.
    has_edge: bool = False
    encoding: str = "utf-8"

    @classmethod
    def of(cls, stream: TextIO) -> Screen:
        """Decide on width and colour by pytest's rules."""
        is_terminal, environment = stream.isatty(), os.environ
        if environment.get("PY_COLORS") in ("0", "1"):
            has_colour = environment["PY_COLORS"] == "1"
        elif environment.get("NO_COLOR") or environment.get("FORCE_COLOR"):
            has_colour = not environment.get("NO_COLOR")
        else:
            # Windows' old console shows the codes as they are.
            is_able = os.name != "nt" or "WT_SESSION" in environment
            has_colour = is_terminal and is_able and environment.get("TERM") != "dumb"
        width = shutil.get_terminal_size().columns
        return cls(
            width if width >= _NARROWEST else _USUAL_WIDTH,
            has_colour,
            is_terminal or "COLUMNS" in environment,
            getattr(stream, "encoding", None) or "utf-8",
        )

    def safe(self, text: str) -> str:
        """As it will be shown. GitHub Actions obeys a line of the log that holds `##[`."""
        text = printable(text).replace("\t", " ").replace("##[", "##\\[")
        return text.encode(self.encoding, "backslashreplace").decode(self.encoding)

    def columns(self, text: str) -> int:
        return _columns(self.safe(text))

    def statement(self, text: str, style: str = PLAIN, lead: str = "") -> Iterator[str]:
        """A line that scripts may search for, which stays whole where nothing limits its width."""
        if self.has_edge:
            return self.wrap([Piece(text, style)], lead, " " * (len(lead) + 2))
        return iter([self.line([Piece(lead), Piece(text, style)])])

    def statements(self, lines: Iterable[str]) -> str:
        """Each as a `statement`, under the spaces that it starts with."""
        fitted: list[str] = []
        for line in lines:
            text = line.lstrip(" ")
            fitted += self.statement(text, lead=" " * (len(line) - len(text)))
        return "".join(fitted)

    def wrap(
        self, pieces: Sequence[Piece], lead: str = "", indent: str | None = None
    ) -> Iterator[str]:
        """The first line starts with `lead`, and the others with `indent` or as many spaces."""
        return map(self.line, self.fill(pieces, lead, indent))

    def fill(
        self, pieces: Sequence[Piece], lead: str = "", indent: str | None = None
    ) -> list[list[Piece]]:
        """The lines of `wrap`, for a caller that has more to put on them."""
        lead = self.safe(lead)
        indent = " " * _columns(lead) if indent is None else indent
        rows, line = [[Piece(lead)]], lead
        pending = [(self.safe(text), style, 0) for text, style in reversed(pieces)]
        while pending:
            text, style, level = pending.pop()
            if not self._fits(line + text):
                is_empty = len(rows[-1]) == 1
                if level < len(_BREAKS) and (is_empty or not self._fits(indent + text)):
                    parts = filter(None, reversed(_BREAKS[level].split(text)))
                    pending += [(part, style, level + 1) for part in parts]
                    continue
                if not is_empty:
                    rows.append([Piece(indent)])
                    line = indent
            rows[-1].append(Piece(text, style))
            line += text
        return rows

    def _fits(self, line: str) -> bool:
        return _columns(disarmed(line.rstrip())) <= self.width

    def line(self, pieces: Sequence[Piece]) -> str:
        """One line, not wrapped."""
        runs: list[Piece] = []
        for text, style in pieces:
            if runs and runs[-1].style == style:
                text = runs.pop().text + text
            runs.append(Piece(text, style))
        plain = "".join(text for text, _ in runs)
        if disarmed(plain) != plain:
            runs = [Piece(disarmed(plain))]
        return "".join(self._paint(self.safe(text), style) for text, style in runs).rstrip() + "\n"

    def _paint(self, text: str, style: str) -> str:
        words = text.rstrip()
        if not (self.has_colour and style and words):
            return text
        return f"\x1b[{style}m{words}\x1b[0m{text[len(words) :]}"


def disarmed(line: str) -> str:
    """GitHub Actions obeys a line of the log that starts with `::`."""
    return line.replace("::", "\\::", 1) if line.lstrip().startswith("::") else line


def _columns(text: str) -> int:
    return len(text) if text.isascii() else sum(map(_character_columns, text))


def _character_columns(character: str) -> int:
    if unicodedata.category(character) in ("Mn", "Me", "Cf"):
        return 0
    return 2 if unicodedata.east_asian_width(character) in "WF" else 1
