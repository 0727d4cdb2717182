"""A file's source, with each missing outcome marked inside its line."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import groupby, pairwise
from typing import NamedTuple

from pygments.lexers.python import PythonLexer
from pygments.token import Comment, Keyword, Number, Operator, String

from ...analysis.functions import FunctionResult
from ...cfg.graph import Edge
from ...cfg.source import Source
from .markup import Content, Markup, tag

_NEVER = {
    "reached": "reached",
    "true": "true",
    "false": "false",
    "entered": "iterated",
    "exhausted": "ran out",
    "matched": "matched",
    "unmatched": "failed to match",
    "caught": "entered",
    "completed": "ran to its end",
    "returned": "got its value",
}
#: The sign in the margin, and its meaning, for each state of a line.
_SIGNS = {
    "taken": ("\N{CHECK MARK}", "taken"),
    "partial": ("!", "partly taken"),
    "missing": ("\N{MULTIPLICATION X}", "missing"),
}
_MAX_DEPTH = 6
#: The CSS class of each family of Pygments' tokens. The others have no colour.
_COLOURED = {
    Keyword: "keyword",
    Operator.Word: "keyword",
    String: "string",
    Number: "literal",
    Comment: "comment",
}


class _Span(NamedTuple):
    line: int
    column: int
    end_line: int
    end_column: int


class _Stretch(NamedTuple):
    """Columns of one line that are a token of some kind, or part of a spot."""

    start: int
    end: int
    kind: str = ""
    spot: int | None = None


class Listing:
    """A spot is a numbered span of source that is marked as missing, or that a path can light."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._spots: dict[_Span, int] = {}
        self._missing: defaultdict[int, list[Edge]] = defaultdict(list)
        self._unreachable: set[Edge] = set()
        self._taken_lines: set[int] = set()
        self._missing_lines: set[int] = set()
        self._unreached_lines: set[int] = set()

    def spot(self, edge: Edge) -> int:
        span = _Span(edge.line, edge.column, edge.end_line, edge.end_column)
        return self._spots.setdefault(span, len(self._spots))

    def mark(self, function: FunctionResult) -> None:
        """Show what a run took and missed of a measured function."""
        self._unreachable.update(function.graph.edges[index] for index in function.unreachable)
        for edge in (function.graph.edges[index] for index in function.required):
            if function.took(edge):
                self._taken_lines.add(edge.line)
                continue
            self._missing[self.spot(edge)].append(edge)
            self._missing_lines.add(edge.line)
            if edge.outcome in ("reached", "caught") and self._starts_line(edge):
                self._unreached_lines.add(edge.line)

    def render(self, banners: Mapping[int, Content]) -> Iterator[Content]:
        """`banners` go above the lines whose numbers they have."""
        lines = self._source.lines
        stretches: defaultdict[int, list[_Stretch]] = defaultdict(list)
        endings: defaultdict[int, list[tuple[int, int]]] = defaultdict(list)
        for number, stretch in _coloured(self._source.text):
            stretches[number].append(stretch)
        for span, spot in self._spots.items():
            for number in range(span.line, span.end_line + 1):
                text = lines[number - 1]
                start = span.column if number == span.line else len(text) - len(text.lstrip())
                end = span.end_column if number == span.end_line else len(text)
                stretches[number].append(_Stretch(start, end, spot=spot))
            endings[span.end_line].append((span.end_column, spot))
        for number, text in enumerate(lines if lines[-1] else lines[:-1], 1):
            state = self._state(number)
            sign, meaning = _SIGNS.get(state, ("", None))
            yield banners.get(number)
            yield tag(
                f"div.line.{state}",
                tag("span.margin", str(number), tag("i", sign, title=meaning)),
                tag("code", self._pieces(text, stretches[number], endings[number])),
                id=f"L{number}",
                data_depth=_depth(text) or None,
            )

    def _starts_line(self, edge: Edge) -> bool:
        return not self._source.lines[edge.line - 1][: edge.column].strip()

    def _state(self, line: int) -> str:
        if line in self._unreached_lines and line not in self._taken_lines:
            return "missing"
        if line in self._missing_lines:
            return "partial"
        return "taken" if line in self._taken_lines else ""

    def _pieces(
        self, text: str, stretches: Sequence[_Stretch], endings: Sequence[tuple[int, int]]
    ) -> Iterator[Content]:
        """Cut the line wherever a stretch starts or ends, since stretches overlap."""
        opening: defaultdict[int, list[_Stretch]] = defaultdict(list)
        for stretch in stretches:
            opening[stretch.start].append(stretch)
        cuts = sorted({0, len(text), *opening, *(stretch.end for stretch in stretches)})
        active: list[_Stretch] = []
        for start, end in pairwise(cuts):
            active = [stretch for stretch in active + opening[start] if stretch.end > start]
            kind = "".join(stretch.kind for stretch in active)
            spots = [stretch.spot for stretch in active if stretch.spot is not None]
            if spots:
                name = "mark" if any(map(self._is_underlined, spots)) else "span"
                yield tag(f"{name}.{kind}", text[start:end], data_spots=" ".join(map(str, spots)))
            else:
                yield tag(f"span.{kind}", text[start:end]) if kind else text[start:end]
            yield [self._remark(spot) for column, spot in endings if column == end]

    def _is_underlined(self, spot: int) -> bool:
        """A whole missing line is marked as such, which leaves underlines for what is inside it."""
        return any(not self._is_whole_line(edge) for edge in self._missing.get(spot, ()))

    def _is_whole_line(self, edge: Edge) -> bool:
        whole = edge.outcome == "reached" and self._starts_line(edge)
        return whole and self._state(edge.line) == "missing"

    def _remark(self, spot: int) -> Markup:
        edges = [edge for edge in self._missing.get(spot, ()) if not self._is_whole_line(edge)]
        outcomes = (_NEVER[e.outcome] + " (unreachable)" * (e in self._unreachable) for e in edges)
        never = " or ".join(dict.fromkeys(outcomes))
        return tag("span.remark", never and tag("b.never", f"never {never}"), data_after=spot)


def _coloured(text: str) -> Iterator[tuple[int, _Stretch]]:
    """Each coloured piece of a line, with the line's number. A syntax error does not stop it."""
    number, column = 1, 0
    tokens = PythonLexer().get_tokens_unprocessed(text)  # `get_tokens` would change the text
    for kind, run in groupby(tokens, lambda token: _css_class(token[1])):
        for breaks, piece in enumerate("".join(value for _, _, value in run).split("\n")):
            if breaks:
                number, column = number + 1, 0
            if kind and piece:
                yield number, _Stretch(column, column + len(piece), kind)
            column += len(piece)


@cache
def _css_class(token_type: tuple[str, ...]) -> str:
    return next((name for family, name in _COLOURED.items() if token_type in family), "")


def _depth(text: str) -> int:
    """Levels of indentation, which the rest of a wrapped line keeps."""
    indentation = text[: len(text) - len(text.lstrip())]
    return min(len(indentation.expandtabs(4)) // 4, _MAX_DEPTH)
