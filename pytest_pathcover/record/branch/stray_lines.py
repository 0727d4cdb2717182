"""Find where Python 3.11 reports a line that is not running.

The instructions that end an `async with`, `finally` or `except*` block take the position of
whatever was compiled just before them, or of the test that jumps to them. So a jump past the
block's last statement reports that statement's line.
"""

from __future__ import annotations

import sys
from opcode import EXTENDED_ARG, opname
from types import CodeType

_CLEAN_UP = frozenset({"NOP", "JUMP_FORWARD", "JUMP_BACKWARD", "COPY", "RERAISE", "POP_EXCEPT"})


def stray_lines(code: CodeType) -> frozenset[int]:
    """The offsets of clean-up instructions that have the position of an earlier instruction."""
    if sys.version_info >= (3, 12) or not code.co_exceptiontable:
        return frozenset()
    positions, opcodes = list(code.co_positions()), code.co_code[::2]
    offsets, tests = set(), set()
    for index, position in enumerate(positions):
        proper = index
        while opcodes[proper] == EXTENDED_ARG:  # a prefix of the instruction that follows
            proper += 1
        name = opname[opcodes[proper]]
        before = positions[index - 1]
        # A copy of a block inherits only the line.
        is_inherited = position in (before, (before[0], before[0], None, None))
        if name.startswith("POP_JUMP"):
            tests.add(position)
        elif (name in _CLEAN_UP and is_inherited) or (name == "NOP" and position in tests):
            offsets.add(2 * index)
    return frozenset(offsets)
