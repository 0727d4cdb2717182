"""A function's graph as a flowchart that a person can read.

In the graph, statements and outcomes are both edges. Here statements go into boxes, a straight run
sharing one, and outcomes label the arrows. All the exception edges into one place become a single
arrow. Every required edge stays visible, as a row of a box or as an arrow.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..analysis.functions import FunctionResult
from ..cfg.graph import ENTRY, EXIT, Edge
from ..core.reachability import reachable

#: "required" stands for both "taken" and "missing" where nothing was measured.
State = Literal["taken", "missing", "required", "optional"]
Kind = Literal["start", "end", "code", "test", "junction"]

#: What an arrow calls each outcome of a test.
ANSWERS = {
    "true": "true",
    "false": "false",
    "entered": "iterates",
    "exhausted": "runs out",
    "matched": "matches",
    "unmatched": "no match",
}
_LABELS = {**ANSWERS, "completed": "completes", "suppressed": "suppressed"}
_ENDS = {"returned": "return", "raised": "raise", "interrupted": "raise", "jump": "end"}
_HEADER = re.compile(r"(if|elif|while|for|async\s+for)\b")
#: With no quote after it, a `#` cannot be inside a string that ends on its line.
_COMMENT = re.compile(r"""(?<=[:(\[{,])\s+#[^'"]*$""")
_ROWS_IN_FULL = 7
_ROWS_AT_EACH_END = 3


class Row(NamedTuple):
    #: 0 for a row that is not source text.
    line: int
    text: str
    #: A path runs the row if it takes any of these.
    edges: tuple[int, ...] = ()


@dataclass(eq=False)
class Box:
    kind: Kind
    rows: list[Row]
    state: State = "optional"
    #: No arrow leaves it, since its last statement ends the call.
    final: bool = False


@dataclass(eq=False)
class Link:
    tail: Box
    head: Box
    #: A path follows the link if it takes all of `edges`, and one of `one_of` if there are any.
    edges: tuple[int, ...]
    one_of: tuple[int, ...] = ()
    label: str = ""
    state: State = "optional"
    exceptional: bool = False


@dataclass
class Flowchart:
    #: In such an order that only an arrow back to a loop's head points to an earlier box.
    boxes: list[Box] = field(default_factory=list)
    links: list[Link] = field(default_factory=list)

    def followed(self, path: Collection[int]) -> list[int]:
        """The numbers of the links that a path, as a set of edges, follows."""
        return [
            number
            for number, link in enumerate(self.links)
            if all(edge in path for edge in link.edges)
            and (not link.one_of or any(edge in path for edge in link.one_of))
            and (link.head.kind != "test" or any(edge in path for edge in link.head.rows[0].edges))
        ]


def flowchart(function: FunctionResult, from_run: bool, one_exit: bool) -> Flowchart:
    """Without `one_exit`, a `return` or `raise` ends where it stands, which saves long arrows."""
    return _Builder(function, from_run and function.measured, one_exit).build()


def _drawn_edges(function: FunctionResult) -> dict[int, tuple[int, ...]]:
    """The edges to draw. An exception edge comes with all those that it stands for.

    Exceptions are drawn where a handler or `finally` takes them, where a planned path needs one,
    and where nothing else leads to a required edge.
    """
    edges = function.graph.edges
    wanted = {edge.tail for edge in edges if edge.outcome == "caught" or edge.way > 0}
    groups: defaultdict[int, list[int]] = defaultdict(list)
    for index, edge in enumerate(edges):
        if edge.outcome == "interrupted":
            groups[edge.head].append(index)
    if function.measured and groups.keys() - wanted:
        planned = (edges[index] for path in function.paths for index in path.edges)
        wanted.update(edge.head for edge in planned if edge.outcome == "interrupted")

    def walk(heads: Collection[int]) -> set[int]:
        usable = {
            i: e for i, e in enumerate(edges) if e.outcome != "interrupted" or e.head in heads
        }
        reached = reachable([(edge.tail, edge.head) for edge in usable.values()], [ENTRY])
        return {index for index, edge in usable.items() if edge.tail in reached}

    found = walk(wanted)
    if not found.issuperset(function.required):
        found = walk(groups)
    drawn: dict[int, tuple[int, ...]] = {}
    for index in sorted(found):
        if edges[index].outcome != "interrupted":
            drawn[index] = ()
        elif group := groups.pop(edges[index].head, None):
            drawn[index] = tuple(group)
    return drawn


class _Builder:
    """Starts with a box for every node and statement, then removes those that say nothing."""

    def __init__(self, function: FunctionResult, measured: bool, one_exit: bool) -> None:
        self.function, self.measured, self.one_exit = function, measured, one_exit
        self.edges = function.graph.edges
        #: The nodes where an exception meets the handlers of a `try`.
        self.handled = {edge.tail for edge in self.edges if edge.outcome == "caught"}
        self.order: dict[Box, tuple[int, int]] = {}
        self.into: defaultdict[Box, list[Link]] = defaultdict(list)
        self.out_of: defaultdict[Box, list[Link]] = defaultdict(list)
        self.nodes: dict[int, Box] = {}

    def build(self) -> Flowchart:
        start = self._box(Box("start", [Row(0, "call")]), ENTRY, -1)
        self._add(Link(start, self._node(ENTRY), ()))
        for index, group in _drawn_edges(self.function).items():
            self._edge(index, group)
        for simplify in self._skip_junction, self._fold_header, self._join_run, self._drop_end:
            for box in sorted(self.order, key=self.order.__getitem__):
                simplify(box)
        boxes = sorted(self.order, key=self.order.__getitem__)
        for box in boxes:
            if box.kind == "test":
                box.state = self._state(box.rows[0].edges)
            box.rows = _abridged(box.rows)
        return Flowchart(boxes, [link for box in boxes for link in self.out_of[box]])

    def _state(self, indexes: Iterable[int]) -> State:
        required = [self.edges[index] for index in indexes if self.edges[index].required]
        if not required:
            return "optional"
        if not self.measured:
            return "required"
        return "taken" if any(map(self.function.took, required)) else "missing"

    def _box(self, box: Box, node: int, offset: int) -> Box:
        self.order[box] = self.function.graph.size if node == EXIT else node, offset
        return box

    def _node(self, node: int) -> Box:
        if node not in self.nodes:
            box = Box("end", [Row(0, "end")]) if node == EXIT else Box("junction", [])
            self.nodes[node] = self._box(box, node, 0)
        return self.nodes[node]

    def _head(self, edge: Edge, uncaught: bool) -> Box:
        if edge.head == EXIT and edge.outcome in _ENDS and not self.one_exit:
            return self._box(
                Box("end", [Row(0, _ENDS["raised" if uncaught else edge.outcome])]), EXIT, 0
            )
        return self._node(edge.head)

    def _add(self, link: Link) -> None:
        self.out_of[link.tail].append(link)
        self.into[link.head].append(link)

    def _remove(self, link: Link) -> None:
        self.out_of[link.tail].remove(link)
        self.into[link.head].remove(link)

    def _edge(self, index: int, group: tuple[int, ...]) -> None:
        edge, state = self.edges[index], self._state([index])
        uncaught = edge.outcome == "jump" and edge.tail in self.handled
        tail, head = self._node(edge.tail), self._head(edge, uncaught)
        if group:
            self._add(Link(tail, head, (), group, "exception", exceptional=True))
        elif uncaught:
            self._add(Link(tail, head, (index,), (), "uncaught", exceptional=True))
        elif edge.outcome in ("reached", "caught"):
            row = Row(edge.line, _COMMENT.sub("", edge.code), (index,))
            box = self._box(Box("code", [row], state), edge.tail, 1)
            self._add(Link(tail, box, (index,)))
            self._add(Link(box, head, (index,)))
        else:
            # After a comprehension's "entered" comes a plain jump, which is its other answer.
            done = tail.kind == "test" and edge.outcome == "jump"
            if edge.outcome in ANSWERS or done:
                others = tail.rows[0].edges if tail.rows else ()
                tail.kind, tail.rows = "test", [Row(edge.line, edge.code, (*others, index))]
            label = _LABELS.get(edge.outcome, "returns" if edge.required else "done" * done)
            self._add(Link(tail, head, (index,), (), label, state, edge.outcome == "suppressed"))

    def _bypass(self, box: Box) -> None:
        """Remove a box, and join each link into it with each link out of it."""
        arriving, leaving = self.into[box][:], self.out_of[box][:]
        for link in arriving + leaving:
            self._remove(link)
        for first in arriving:
            for second in leaving:
                named = first if first.label else second
                edges = first.edges + second.edges
                look = named.label, named.state, named.exceptional
                self._add(Link(first.tail, second.head, edges, named.one_of, *look))
        del self.order[box]

    def _skip_junction(self, box: Box) -> None:
        arriving, leaving = self.into[box], self.out_of[box]
        if box.kind != "junction" or any(link.head is box for link in leaving):
            return
        if _is_one_plain(leaving) or _is_one_plain(arriving):
            self._bypass(box)

    def _fold_header(self, box: Box) -> None:
        """`if x:` says no more than the test `x` that follows it."""
        if box.kind != "code" or not _is_one_plain(self.out_of[box]):
            return
        row, test = box.rows[0], self.out_of[box][0].head
        if test.kind != "test" or not _HEADER.match(row.text):
            return
        if self._state(test.rows[0].edges) == "optional":
            return
        # After `if True:` or `while True:`, the test is another statement's.
        if test.rows[0].line == row.line:
            test.rows = [test.rows[0]._replace(edges=row.edges + test.rows[0].edges)]
            self._bypass(box)

    def _join_run(self, box: Box) -> None:
        if box.kind != "code" or not _is_one_plain(self.into[box]):
            return
        link = self.into[box][0]
        before = link.tail
        if before.kind == "code" and before.state == box.state and len(self.out_of[before]) == 1:
            before.rows += box.rows
            link.edges = ()
            self._bypass(box)

    def _drop_end(self, box: Box) -> None:
        """`return x` needs no box after it to say that it returns."""
        if box.kind != "end" or self.one_exit or not _is_one_plain(self.into[box]):
            return
        before = self.into[box][0].tail
        if before.kind == "code" and len(self.out_of[before]) == 1:
            before.final = True
            self._bypass(box)


def _is_one_plain(links: list[Link]) -> bool:
    return len(links) == 1 and not links[0].label


def _abridged(rows: list[Row]) -> list[Row]:
    if len(rows) <= _ROWS_IN_FULL:
        return rows
    middle = rows[_ROWS_AT_EACH_END:-_ROWS_AT_EACH_END]
    edges = tuple(edge for row in middle for edge in row.edges)
    summary = Row(0, f"... {len(middle):,} more statements", edges)
    return [*rows[:_ROWS_AT_EACH_END], summary, *rows[-_ROWS_AT_EACH_END:]]
