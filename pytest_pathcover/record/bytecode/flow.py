"""A code object's instructions, and the ways that control passes between them."""

from __future__ import annotations

import dis
import sys
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain, repeat
from types import AsyncGeneratorType, CodeType, CoroutineType, FunctionType, GeneratorType
from typing import Any, NamedTuple

#: A line and a UTF-8 column.
Point = tuple[int, int]
Span = tuple[Point, Point]
#: As from `co_positions`: line, end line, column, end column.
Position = tuple[int | None, int | None, int | None, int | None]

_ENDS = frozenset({"RETURN_VALUE", "RETURN_CONST", "RAISE_VARARGS", "RERAISE"})
_ALWAYS_JUMPS = frozenset({"JUMP_FORWARD", "JUMP_BACKWARD", "JUMP_BACKWARD_NO_INTERRUPT"})
_TESTS = frozenset(name for name in dis.opmap if name.startswith(("POP_JUMP_", "JUMP_IF_")))
_JUMPS = _ALWAYS_JUMPS | _TESTS | {"FOR_ITER", "SEND"}
_IDLE = _ALWAYS_JUMPS | {"NOP", "NOT_TAKEN"}
#: An exhausted FOR_ITER names END_FOR as its target, but lands this many instructions later.
_SKIPPED_BY_FOR_ITER = {(3, 11): 0, (3, 13): 2}.get(sys.version_info[:2], 1)
_CACHE, _EXTENDED_ARG = dis.opmap["CACHE"], dis.opmap["EXTENDED_ARG"]
_CODE_ATTRIBUTES = (
    (FunctionType, "__code__"),
    (GeneratorType, "gi_code"),
    (CoroutineType, "cr_code"),
    (AsyncGeneratorType, "ag_code"),
)


def span_of(node: Any) -> Span:
    return (node.lineno, node.col_offset), (node.end_lineno, node.end_col_offset)


def contains(outer: Span, inner: Span | None) -> bool:
    return inner is not None and outer[0] <= inner[0] and inner[1] <= outer[1]


def all_code(code: CodeType) -> Iterator[CodeType]:
    """The code object and those inside it, outermost first."""
    yield code
    for constant in code.co_consts:
        if type(constant) is CodeType:
            yield from all_code(constant)


def users_of_code(objects: list[Any]) -> Iterator[tuple[Any, CodeType]]:
    """The functions, generators and coroutines among these objects, each with its code."""
    for kind, attribute in _CODE_ATTRIBUTES:
        yield from [(user, getattr(user, attribute)) for user in objects if type(user) is kind]


class Instruction(NamedTuple):
    name: str
    argument: int
    #: In bytes: where its EXTENDED_ARG prefixes start, and where it stands itself.
    start: int
    offset: int
    position: Position

    @property
    def is_test(self) -> bool:
        """Does it jump on a value's truth, or on whether that is None?"""
        return self.name in _TESTS

    @property
    def is_idle(self) -> bool:
        """Does it leave the stack alone, raise nothing and have one way on?"""
        return self.name in _IDLE


class Way(NamedTuple):
    """Out of the instruction with this index: by its jump, or on to the next one."""

    source: int
    jumps: bool


class Handler(NamedTuple):
    """An entry of the exception table. `target` is an index."""

    target: int
    depth: int
    lasti: bool


class Flow:
    """Instructions are named by their index. `locate` gives the span that a position stands for."""

    def __init__(self, code: CodeType, locate: Callable[[Position], Span | None]) -> None:
        self.code = code
        self.instructions = list(_decode(code))
        self.spans = [locate(instruction.position) for instruction in self.instructions]
        starts = [instruction.start for instruction in self.instructions] + [len(code.co_code)]
        self.targets: dict[int, int] = {}
        self._skipped: set[int] = set()
        for index, (name, argument, *_) in enumerate(self.instructions):
            if name in _JUMPS:
                distance = -2 * argument if "BACKWARD" in name else 2 * argument
                target = bisect_left(starts, starts[index + 1] + distance)
                skipped = _SKIPPED_BY_FOR_ITER if name == "FOR_ITER" else 0
                self._skipped.update(range(target, target + skipped))
                self.targets[index] = target + skipped
        self.handlers: list[Handler | None] = [None] * len(self.instructions)
        for entry in dis.Bytecode(code).exception_entries:  # type: ignore[attr-defined]
            first, end = bisect_left(starts, entry.start), bisect_left(starts, entry.end)
            handler = Handler(bisect_left(starts, entry.target), entry.depth, entry.lasti)
            self.handlers[first:end] = [handler] * (end - first)
        self.arrivals: list[list[Way]] = [[] for _ in self.instructions]
        for index in range(len(self.instructions)):
            for way in self.exits(index):
                self.arrivals[self.head(way)].append(way)

    def exits(self, index: int) -> list[Way]:
        """The ways on when no exception intervenes."""
        name = self.instructions[index].name
        if name in _ENDS or index in self._skipped:
            return []
        if name in _ALWAYS_JUMPS:
            return [Way(index, True)]
        if index + 1 == len(self.instructions):  # padding
            return []
        return [Way(index, False), Way(index, True)] if name in _JUMPS else [Way(index, False)]

    def head(self, way: Way) -> int:
        return self.targets[way.source] if way.jumps else way.source + 1

    def onward(self, index: int) -> Iterator[int]:
        """This instruction and those that must follow it, up to a choice, an end or a circle."""
        seen = set()
        while index not in seen:
            seen.add(index)
            yield index
            if len(exits := self.exits(index)) != 1:
                return
            index = self.head(exits[0])

    def inside(self, span: Span) -> list[int]:
        """The instructions that come from this piece of source, in the order of the bytecode."""
        starts, indexes = self._by_start
        near = indexes[bisect_left(starts, span[0]) : bisect_right(starts, span[1])]
        return sorted(index for index in near if contains(span, self.spans[index]))

    @cached_property
    def _by_start(self) -> tuple[list[Point], list[int]]:
        placed = sorted((span[0], index) for index, span in enumerate(self.spans) if span)
        return [start for start, _ in placed], [index for _, index in placed]


def _decode(code: CodeType) -> Iterator[Instruction]:
    """`dis.get_instructions` takes ten times as long, since it describes every argument."""
    raw = code.co_code
    positions = chain(code.co_positions(), repeat((None,) * 4))  # line_profiler pads the bytecode
    start, extension = None, 0
    for offset, position in zip(range(0, len(raw), 2), positions, strict=False):
        if (opcode := raw[offset]) == _CACHE:
            continue
        start = offset if start is None else start
        argument = extension | raw[offset + 1]
        if opcode == _EXTENDED_ARG:
            extension = argument << 8
        else:
            yield Instruction(dis.opname[opcode], argument, start, offset, position)
            start, extension = None, 0
