"""Edges by line, for the formats that know only lines and branches."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from .functions import FunctionResult


class Line(NamedTuple):
    number: int
    hit: bool
    #: For each outcome that is decided on the line, whether it was taken.
    branches: Sequence[bool]


class LineTotals(NamedTuple):
    lines: int
    lines_hit: int
    branches: int
    branches_hit: int

    @classmethod
    def of(cls, lines: Sequence[Line]) -> LineTotals:
        branches = [taken for line in lines for taken in line.branches]
        return cls(len(lines), sum(line.hit for line in lines), len(branches), sum(branches))


def lines_of(functions: Iterable[FunctionResult]) -> list[Line]:
    """The lines on which a required edge of a measured function starts. A hit is any one taken."""
    hit: defaultdict[int, bool] = defaultdict(bool)
    branches = defaultdict(list)
    for function in functions:
        for index in function.required if function.measured else ():
            edge = function.graph.edges[index]
            taken = function.took(edge)
            hit[edge.line] |= taken
            if edge.outcome != "reached":
                branches[edge.line].append(taken)
    return [Line(number, hit[number], branches.get(number, ())) for number in sorted(hit)]


def gap_lines(functions: Iterable[FunctionResult]) -> dict[int, bool]:
    """Whether a missing edge starts on it, for each line on which a required one does, in order."""
    lines: defaultdict[int, bool] = defaultdict(bool)
    for function in functions:
        for index in function.required:
            edge = function.graph.edges[index]
            lines[edge.line] |= function.measured and not function.took(edge)
    return dict(sorted(lines.items()))
