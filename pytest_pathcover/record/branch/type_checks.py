"""Tell the instructions that typeguard adds to a function from those of its source.

typeguard compiles checks into the body, and their positions are borrowed. The name of a check
carries the line where the file first needed it, so every `return` reports the file's first
`return` as well. An annotation carries the line where it is written. The check of an implicit
`return None` carries the function's last statement, as if that `if` or `for` ran once more.
"""

from __future__ import annotations

import dis
from collections.abc import Sequence
from types import CodeType

from ...cfg.graph import SourceGraphs
from ..arcs import first_statement, function_of

_MARK = "TypeCheckMemo"
_RETURN_CHECK = "check_return_type"
_NAMES = (_MARK, _RETURN_CHECK, "check_variable_", "check_yield_type", "check_send_type", "memo")
_FILLERS = frozenset({"PUSH_NULL", "EXTENDED_ARG"})


def added_instructions(code: CodeType, graphs: SourceGraphs) -> frozenset[int]:
    """The offsets from which only added instructions run until the line changes."""
    if _MARK not in code.co_names:
        return frozenset()
    function = function_of(graphs, code.co_name, code.co_firstlineno)
    if function is None or function is graphs.module:
        return frozenset()
    first, first_end = first_statement(graphs, function)
    instructions = list(dis.get_instructions(code))
    added = _implicit_returns(instructions)
    in_prologue = True
    for instruction in instructions:
        line = _line(instruction)
        is_source = instruction.opname not in _FILLERS and not _loads(instruction, _NAMES)
        in_prologue &= not (is_source and first <= line <= first_end)
        if in_prologue or not is_source or not first <= line <= function.end_line:
            added.add(instruction.offset)
    offsets: set[int] = set()
    next_line, only_added = -1, True
    for instruction in reversed(instructions):
        if _line(instruction) != next_line or instruction.opname == "RETURN_VALUE":
            next_line, only_added = _line(instruction), True
        only_added &= instruction.offset in added
        if only_added:
            offsets.add(instruction.offset)
    return frozenset(offsets)


def _implicit_returns(instructions: Sequence[dis.Instruction]) -> set[int]:
    """The offsets of `return check(name, None, ...)` where it spans a compound statement."""
    offsets: set[int] = set()
    check: list[dis.Instruction] = []
    for instruction in instructions:
        if _loads(instruction, (_RETURN_CHECK,)):
            check = [instruction]
        elif check:
            check.append(instruction)
        if check and instruction.opname == "RETURN_VALUE":
            operands = [step.argrepr for step in check if step.opname not in _FILLERS]
            span = instruction.positions
            if operands[2:3] == ["None"] and span and span.lineno != span.end_lineno:
                offsets.update(step.offset for step in check)
            check = []
    return offsets


def _loads(instruction: dis.Instruction, prefixes: tuple[str, ...]) -> bool:
    is_variable = instruction.opname.startswith(("LOAD_GLOBAL", "LOAD_FAST", "LOAD_DEREF"))
    return is_variable and str(instruction.argval).startswith(prefixes)


def _line(instruction: dis.Instruction) -> int:
    return (instruction.positions and instruction.positions.lineno) or 0
