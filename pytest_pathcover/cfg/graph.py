"""Control-flow graphs as plain data, which loads from the cache without astroid."""

from __future__ import annotations

import marshal
from functools import cached_property
from typing import Any, Literal, NamedTuple

from .facts import Facts, Subject

Level = Literal["condition", "branch"]

Outcome = Literal[
    # Outcomes that a test can be asked for.
    "reached",  # a statement, or the body of a lambda
    "true",
    "false",
    "entered",  # the body of a `for` ran
    "exhausted",  # a `for` ran out
    "matched",
    "unmatched",
    "caught",  # a handler was entered
    "completed",  # a `try` body ran to its end
    "returned",  # a `return` got its value; required only inside a `try` body
    # Edges that only keep the graph true to Python.
    "raised",  # by `raise`, a failing `assert` or a call that never returns
    "interrupted",  # by an exception from anywhere else
    "suppressed",  # by `with`
    "jump",
]

ENTRY = 0
EXIT = 1
NO_PROBE = -1
WAYS_PER_FINALLY = 8
#: The name of the graph of a file's module and class bodies.
MODULE = "<module>"

#: Outcome ("called" for a lambda), then line, UTF-8 column, end line, UTF-8 end column of a syntax
#: node. At level `condition` a probe goes there. A site is also
#: how data files name an event, so its meaning is frozen.
Site = tuple[str, int, int, int, int]

#: Inclusive ranges of physical lines. A negative line is coverage.py's name for entry and exit.
Ranges = tuple[tuple[int, int], ...]

#: An arc from the first ranges to the second. With no first ranges, any arc into the second.
Clue = tuple[Ranges, Ranges]

#: What shows a site taken at level `branch`: any one of the clues. Where the order of lines is not
#: known, so does a line of the ranges, to which only this site leads.
Evidence = tuple[tuple[Clue, ...], Ranges]


class Edge(NamedTuple):
    """One step of control. Lines count from 1 and columns, in characters, from 0."""

    tail: int
    head: int
    outcome: Outcome
    required: bool
    #: Index of the site that shows this edge taken. Edges that imply each other share one.
    probe: int
    line: int
    column: int
    end_line: int
    end_column: int
    code: str
    #: How far-fetched the step is. Plans use as little of this as their size allows.
    oddness: int
    #: +n enters a `finally` block by way n, and -n leaves it, which only that way may do.
    #: Ways of one block share `n // WAYS_PER_FINALLY`.
    way: int


class Loop(NamedTuple):
    """Iterations start at `head`. The test's edges begin at `first_edge`, then come the body's."""

    line: int
    code: str
    head: int
    first_edge: int
    body_edge: int
    end_edge: int


class _FunctionFields(NamedTuple):
    name: str
    line: int
    column: int
    #: The line of the first decorator, as in `co_firstlineno`.
    first_line: int
    end_line: int
    #: Why no run can measure this function, or "".
    opaque: str
    #: Its probes are `range(first_probe, end_probe)`.
    first_probe: int
    end_probe: int
    #: The fields of `Facts`, by `marshal`; empty if no path can learn anything about a name.
    packed_facts: bytes
    size: int
    #: The indexes of the required edges, and the probe of each, counted from `first_probe`.
    required: tuple[int, ...]
    required_probes: tuple[int, ...]
    #: The fields of each edge, by `marshal`.
    packed_edges: bytes
    loops: tuple[Loop, ...]


class Function(_FunctionFields):
    """The graph of a function, method or lambda. Every edge lies on a path from entry to exit.

    The edges are most of a project's memory and a warm run needs few, so they unpack on demand.
    """

    @cached_property
    def edges(self) -> tuple[Edge, ...]:
        new = tuple.__new__  # several times as fast as Edge._make
        return tuple([new(Edge, fields) for fields in marshal.loads(self.packed_edges)])

    def facts(self) -> Facts:
        subjects, effects = marshal.loads(self.packed_facts) if self.packed_facts else ((), {})
        return Facts(tuple(map(Subject._make, subjects)), effects)

    def release_edges(self) -> None:
        vars(self).pop("edges", None)


class SourceGraphs(NamedTuple):
    """All that is known of one file from its source."""

    #: Identifies the source text, whatever its line endings.
    digest: str
    #: Why the file has no graphs, or "".
    error: str = ""
    functions: tuple[Function, ...] = ()
    sites: tuple[Site, ...] = ()
    #: One entry a site at level `branch`; empty at level `condition`.
    evidence: tuple[Evidence, ...] = ()
    #: Mistakes in pragmas, each with its line.
    warnings: tuple[tuple[int, str], ...] = ()

    @property
    def module(self) -> Function | None:
        """The graph `MODULE`, if there is one. It is the first function, and has the last sites."""
        return self.functions[0] if self.functions and self.functions[0].name == MODULE else None

    def without_module(self) -> SourceGraphs:
        if self.module is None:
            return self
        end = self.module.first_probe
        return self._replace(
            functions=self.functions[1:], sites=self.sites[:end], evidence=self.evidence[:end]
        )

    def flatten(self) -> tuple[Any, ...]:
        """Return this as nested built-in tuples, for `marshal`."""
        functions = tuple((*f[:-1], tuple(map(tuple, f.loops))) for f in self.functions)
        return (self.digest, self.error, functions, *self[3:])

    @classmethod
    def unflatten(cls, flat: tuple[Any, ...]) -> SourceGraphs:
        functions = tuple(
            Function._make((*fields, tuple(map(Loop._make, loops)))) for *fields, loops in flat[2]
        )
        return cls(flat[0], flat[1], functions, *flat[3:])


class Rules(NamedTuple):
    """The settings that shape a graph. The patterns are coverage.py's, as regular expressions."""

    level: Level = "condition"
    exclude: tuple[str, ...] = (r"#\s*(pragma|PRAGMA)[:\s]?\s*(no|NO)\s*(cover|COVER)",)
    partial: tuple[str, ...] = (r"#\s*(pragma|PRAGMA)[:\s]?\s*(no|NO)\s*(branch|BRANCH)",)
    #: Whether module and class bodies count, as the function `MODULE`.
    module_level: bool = False
