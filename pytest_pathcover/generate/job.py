"""What the calling process and its workers tell each other. All of it is pickled.

A *mask* is a set of sites as an integer. The sites of all files are numbered in a row, so one mask
holds a whole run. An *own* mask is a function's part of one, counted from its first site.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..cfg.graph import ENTRY, Function, SourceGraphs
from .programs.terms import Node, Ref, Term


class SourceFile(NamedTuple):
    name: str
    path: str
    module: str
    #: The folder from which `module` is imported.
    base: str
    source: bytes
    graphs: SourceGraphs
    #: The number of its first site in a mask.
    offset: int


class Goal(NamedTuple):
    """A function. Those that want nothing still guide the search."""

    file: int
    graph: Function
    #: The number of its first site in a mask.
    offset: int
    #: Own mask of the missing edges.
    wanted: int
    #: The fewest calls that could take them.
    bound: int

    def own(self, mask: int) -> int:
        return mask >> self.offset & (1 << self.graph.end_probe - self.graph.first_probe) - 1

    def bit(self, edge: int) -> int:
        """The own mask that shows this edge taken; 0 if nothing does."""
        probe = self.graph.edges[edge].probe
        return 1 << probe - self.graph.first_probe if probe >= 0 else 0

    def edges_in(self, own: int) -> list[int]:
        return [i for i, e in enumerate(self.graph.edges) if e.required and self.bit(i) & own]

    def cut_off(self, removed: int) -> int:
        """The wanted sites that no path shows once the edges of this own mask are removed."""
        edges, reached, shown = self.graph.edges, {ENTRY}, 0
        usable = [number for number in range(len(edges)) if not self.bit(number) & removed]
        while next_edges := [number for number in usable if edges[number].tail in reached]:
            usable = [number for number in usable if edges[number].tail not in reached]
            reached.update(edges[number].head for number in next_edges)
            shown |= sum({self.bit(number) for number in next_edges})
        return self.wanted & ~shown


@dataclass
class Job:
    root: str
    files: list[SourceFile]
    goals: list[Goal]
    import_path: list[str]
    #: Statements that have repeatedly killed a worker, by path and line, with what they did.
    fences: dict[tuple[str, int], str] = field(default_factory=dict)
    #: Marshalled code with probes, by path, so that only the first worker has to compile it.
    compiled: dict[str, bytes] = field(default_factory=dict)


class Compiled(NamedTuple):
    path: str
    code: bytes


class Candidate(NamedTuple):
    """A program that was seen to take some of a goal's missing edges, and could be a test."""

    goal: int
    #: Own mask, within `wanted`.
    takes: int
    #: 0 for the test that a person would write first. See `search/ranking.py`.
    rank: int
    weight: int
    program: Node
    #: Its main call is of this very function.
    direct: bool


class Obstacle(NamedTuple):
    """Why a program that took these edges cannot be a test."""

    goal: int
    takes: int
    reason: str


class Proof(NamedTuple):
    """No call takes these edges, if the assumption holds."""

    goal: int
    takes: int
    assumption: str


class Crash(NamedTuple):
    """An exception that no `raise` asked for, on well-typed input."""

    path: str
    line: int
    error: str
    program: Node


class Examples(NamedTuple):
    """What real code was seen to pass."""

    programs: list[Node]
    #: By the callee and the parameter's name.
    arguments: dict[tuple[Ref, str], list[Term]]


class Fact(NamedTuple):
    """One assertion about "result", "output", "files", a global's `Ref`, or the index of one of
    the main call's children. Of the facts about one thing, a test uses the strongest."""

    about: str | int | Ref
    #: 0 is the strongest.
    weakness: int
    subject: Term
    relation: Literal["==", "is", "approx", "isinstance", "nan", "callable", "startswith"]
    expected: Term


#: What a test does to a result so that the code behind it runs.
Finish = Literal["", "list", "head", "await", "alist", "with", "awith"]


class Case(NamedTuple):
    """A program and all that it did every time."""

    program: Node
    #: A name for each child of the main call.
    parameters: tuple[str, ...]
    hits: int
    finish: Finish
    #: The class of the exception that it raises, and how its message starts.
    raises: Ref | None
    message: str
    facts: tuple[Fact, ...]
    warns: Ref | None
    #: Global variables that it changes, each with a term for the value to start from.
    patches: tuple[tuple[Ref, Term], ...]
    uses_files: bool
    #: How often it enters each goal.
    entries: dict[int, int]
    #: It ran code that may depend on the order of a set.
    orders_sets: bool


class Examined(NamedTuple):
    """A worker's answer on one item of a list: a case, or why there can be none."""

    number: int
    answer: Case | str


class Replayed(NamedTuple):
    """One test under pytest, or with an empty `test` a file that could not be collected."""

    path: str
    test: str
    #: Why it did not pass, or "".
    failure: str
    hits: int


class Unimportable(NamedTuple):
    file: int
    reason: str


class Note(NamedTuple):
    text: str


class Died(NamedTuple):
    """A worker ended before its task did."""

    reason: str
    #: Where it was, innermost first, as paths and lines.
    stack: list[tuple[str, int]]
