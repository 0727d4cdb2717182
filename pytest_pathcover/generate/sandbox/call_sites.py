"""What the code that is using a stand-in will do next, read from its bytecode."""

from __future__ import annotations

import bisect
import dis
import functools
import os
import sys
from types import CodeType, FrameType
from typing import NamedTuple

#: Frames in this folder act for the project's code: the spy's, and the stand-ins' own.
_OWN_FOLDER = os.path.dirname(__file__)
#: Instructions that leave a result as it is. Those of an `await` end with a jump, from `SEND`.
_JUMPS = frozenset({"JUMP_FORWARD", "SEND"})
_IN_PASSING = frozenset({"NOP", "EXTENDED_ARG", "END_SEND", "NOT_TAKEN"})


class Use(NamedTuple):
    """What becomes of a call's result."""

    is_awaited: bool
    is_discarded: bool


def user_frame() -> FrameType:
    frame = sys._getframe(1)
    while frame.f_back and frame.f_code.co_filename.startswith(_OWN_FOLDER):
        frame = frame.f_back
    return frame


def use_of_result(frame: FrameType) -> Use:
    return _use(frame.f_code, frame.f_lasti)


def targets_to_unpack(frame: FrameType) -> int:
    """The names that the frame is unpacking something into, or 0 if it is not."""
    instruction = _instructions(frame.f_code)[_index(frame.f_code, frame.f_lasti)]
    return instruction.argval if instruction.opname == "UNPACK_SEQUENCE" else 0


@functools.lru_cache(maxsize=4096)
def _use(code: CodeType, offset: int) -> Use:
    instructions, index, is_awaited = _instructions(code), _index(code, offset) + 1, False
    while index < len(instructions):
        instruction = instructions[index]
        if instruction.opname == "GET_AWAITABLE":
            is_awaited = True
            while instructions[index].opname != "SEND":
                index += 1
        elif instruction.opname in _JUMPS:
            index = _index(code, instruction.argval)
        elif instruction.opname in _IN_PASSING:
            index += 1
        else:
            return Use(is_awaited, instruction.opname == "POP_TOP")
    return Use(is_awaited, False)


def _index(code: CodeType, offset: int) -> int:
    return bisect.bisect_right(_instructions(code), offset, key=lambda i: i.offset) - 1


@functools.lru_cache(maxsize=512)
def _instructions(code: CodeType) -> list[dis.Instruction]:
    return list(dis.get_instructions(code))
