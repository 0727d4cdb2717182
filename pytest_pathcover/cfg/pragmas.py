"""Which lines the user has excused: coverage.py's patterns, and `# pathcover: never ...`."""

from __future__ import annotations

import io
import re
import tokenize
from bisect import bisect_left
from dataclasses import dataclass

from .graph import Rules
from .source import Source

_MARKER = re.compile(r"#\s*pathcover\s*:")
_WAIVER = re.compile(r"\s*never\s+(true|false)\b(?:\s*`([^`]+)`)?", re.IGNORECASE)
_CLAUSE = re.compile(r"\s*(else|finally)\b")


@dataclass
class Waiver:
    """One outcome of one condition on `line` needs no test. `code` says which, among several."""

    line: int
    outcome: str
    code: str | None
    used: bool = False


class Pragmas:
    def __init__(self, source: Source, rules: Rules) -> None:
        self._source = source
        self._excluded = _matching_lines(source.text, rules.exclude)
        self._partial = _matching_lines(source.text, rules.partial)
        self.waivers: list[Waiver] = []
        self.warnings: list[tuple[int, str]] = []
        if _MARKER.search(source.text):
            self._read_waivers()

    def excludes(self, first: int, last: int) -> bool:
        return bool(self._excluded) and _any_between(self._excluded, first, last)

    def excuses_branch(self, first: int, last: int) -> bool:
        return bool(self._partial) and _any_between(self._partial, first, last)

    def excludes_clause(self, after: int, body: int) -> bool:
        """Is the `else:` or `finally:` between these two lines excluded? It has no syntax node."""
        return self.excludes(after + 1, body) and any(
            self.excludes(line, line) and _CLAUSE.match(self._source.lines[line - 1])
            for line in range(after + 1, body + 1)
        )

    def _read_waivers(self) -> None:
        for token in tokenize.generate_tokens(io.StringIO(self._source.text).readline):
            if token.type != tokenize.COMMENT:
                continue
            line = token.start[0]
            for text in _MARKER.split(token.string)[1:]:
                if match := _WAIVER.match(text):
                    self.waivers.append(Waiver(line, match[1].lower(), match[2]))
                else:
                    self.warnings.append(
                        (line, "a pathcover pragma must say `never true` or `never false`")
                    )


def _matching_lines(text: str, patterns: tuple[str, ...]) -> list[int]:
    """The sorted lines that a pattern touches. As in coverage.py, a match may span lines."""
    lines: set[int] = set()
    for pattern in patterns:
        position, line = 0, 1
        for match in re.finditer(pattern, text, re.MULTILINE):
            line += text.count("\n", position, match.start())
            position = match.start()
            lines.update(range(line, line + match[0].count("\n") + 1))
    return sorted(lines)


def _any_between(lines: list[int], first: int, last: int) -> bool:
    index = bisect_left(lines, first)
    return index < len(lines) and lines[index] <= last
