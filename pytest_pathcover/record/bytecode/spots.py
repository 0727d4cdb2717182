"""The moments in a code object that `sys.monitoring` reports, from Python 3.12.

INSTRUCTION events would report every moment, but CPython drops them as soon as another tool, such
as coverage.py, watches lines of the same code. So only these are used: the start, a new line, a
branch, and a return, a yield or a jump back. Between two of them, control's only choice is to
raise.
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

from .flow import Flow, Way

#: A byte offset, times `KINDS`, plus one of the kinds.
Spot = int
LINE, FALLS, JUMPS, LEAVES, STARTS = range(KINDS := 5)

_NEVER_A_LINE = frozenset({"END_ASYNC_FOR", "END_FOR", "END_SEND", "POP_ITER", "RESUME"})
_LEAVING = frozenset({"RETURN_VALUE", "RETURN_CONST", "YIELD_VALUE", "JUMP_BACKWARD"})
_CANNOT_RAISE = frozenset(
    {"LIST_APPEND"}
    | {"COPY", "DELETE_FAST", "END_SEND", "IS_OP", "POP_EXCEPT", "POP_ITER", "POP_TOP", "RESUME"}
    | {"LOAD_CONST", "LOAD_SMALL_INT", "PUSH_EXC_INFO", "PUSH_NULL", "STORE_DEREF", "SWAP"}
    | {"LOAD_FAST", "LOAD_FAST_BORROW", "LOAD_FAST_LOAD_FAST", "LOAD_FAST_BORROW_LOAD_FAST_BORROW"}
    | {"STORE_FAST", "STORE_FAST_LOAD_FAST", "STORE_FAST_STORE_FAST", "LOAD_FAST_AND_CLEAR"}
)


class Spots:
    def __init__(self, flow: Flow) -> None:
        self._flow = flow
        self._lines = [instruction.position[0] for instruction in flow.instructions]
        self._start = [instruction.name for instruction in flow.instructions].index("RESUME")

    def is_fork(self, index: int) -> bool:
        instruction = self._flow.instructions[index]
        return instruction.is_test or instruction.name == "FOR_ITER"

    def branch(self, way: Way) -> Spot:
        return self._flow.instructions[way.source].offset * KINDS + (JUMPS if way.jumps else FALLS)

    def blind(self) -> set[Spot]:
        """The ways of forks that land in one place either way, as in `if a: pass`."""
        flow, spots = self._flow, set[Spot]()
        for index in filter(self.is_fork, flow.targets):
            falls_to = index + 1 + (flow.instructions[index + 1].name == "NOT_TAKEN")
            if flow.targets[index] == falls_to:
                spots.update(map(self.branch, flow.exits(index)))
        return spots

    def line(self, way: Way) -> Spot | None:
        """The line event that follows this way at once, if one does."""
        head = self._flow.head(way)
        if head not in self._sure_line_starts or self._lines[head] == self._lines[way.source]:
            return None
        return self._flow.instructions[head].start * KINDS + LINE

    @cached_property
    def _entered(self) -> set[int]:
        return {*self._flow.targets.values(), *(h.target for h in self._flow.handlers if h)}

    @cached_property
    def _sure_line_starts(self) -> set[int]:
        """CPython watches each target, and each change of line in the order of the bytecode. For
        that it skips some instructions, so the line after a loop's end may count as no change."""
        starts, last = set(), None
        for index in range(self._start + 1, len(self._lines)):
            line = self._lines[index]
            if line is not None and self._flow.instructions[index].name not in _NEVER_A_LINE:
                # Python 3.14 misreports a line above the function, such as typeguard's code has.
                is_inside = line >= self._flow.code.co_firstlineno
                if is_inside and (line != last or index in self._entered):
                    starts.add(index)
                last = line
        return starts

    def line_starts(self) -> Iterator[tuple[int, int]]:
        """Each line with each offset at which an event for it may come."""
        instructions = self._flow.instructions
        for index, line in enumerate(self._lines):
            before = instructions[index - 1]
            is_new = line != before.position[0] or before.name in _NEVER_A_LINE
            if line is not None and index > self._start and (is_new or index in self._entered):
                yield line, instructions[index].start

    def may_raise(self, index: int) -> bool:
        instruction = self._flow.instructions[index]
        return not (instruction.is_idle or instruction.name in _CANNOT_RAISE)

    def before(self, way: Way) -> tuple[set[Spot], bool]:
        """The last spots on the way here, and whether control is sure to get here from them."""
        flow = self._flow
        spots: set[Spot] = set()
        is_sure = True
        pending, seen = [way], {way}
        while pending:
            index = (step := pending.pop()).source
            if self.is_fork(index):
                spots.add(self.branch(step))
                continue
            if index == self._start:
                spots.add(STARTS)
                continue
            is_sure &= not self.may_raise(index) and bool(flow.arrivals[index])
            for arrival in flow.arrivals[index] or self._into_guarded(index):
                if (line := self.line(arrival)) is not None:
                    spots.add(line)
                elif arrival not in seen:
                    seen.add(arrival)
                    pending.append(arrival)
        return spots, is_sure

    def _into_guarded(self, handler: int) -> list[Way]:
        """The ways into the instructions whose exceptions lead to this one."""
        flow = self._flow
        guarded = (i for i, entry in enumerate(flow.handlers) if entry and entry.target == handler)
        return [way for index in guarded for way in flow.arrivals[index]]

    def after(self, way: Way) -> tuple[list[Spot], list[Way], bool]:
        """The next spots from this way, the ways up to them, and whether one is sure to come."""
        flow = self._flow
        ways, is_sure = [], True
        for index in flow.onward(flow.head(way)):
            ways.append(way)
            instruction, exits = flow.instructions[index], flow.exits(index)
            if (line := self.line(way)) is not None:
                return [line], ways, is_sure
            if instruction.name in _LEAVING:
                return [instruction.offset * KINDS + LEAVES], ways, is_sure
            is_sure &= not self.may_raise(index)
            if self.is_fork(index):
                return list(map(self.branch, exits)), ways, is_sure
            way = exits[0] if exits else way
        return [], ways, False
