"""Python 3.11's bytecode, position table and exception table, from instructions with labels.

The formats are described in CPython's `Objects/locations.md` and `exception_handling_notes.txt`.
"""

from __future__ import annotations

import opcode
from collections.abc import Hashable, Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from .flow import Handler, Position

_LONG_FORM, _NO_COLUMNS, _NO_LOCATION = 14, 13, 15
_UNITS_PER_ENTRY = 8


class Piece(NamedTuple):
    """An instruction, or with no name a label. A jump's direction is worked out here."""

    name: str
    argument: int
    target: Hashable
    label: Hashable
    position: Position
    #: Its target is a label.
    handler: Handler | None


def assemble(pieces: Sequence[Piece], first_line: int) -> tuple[bytes, bytes, bytes]:
    """Return `co_code`, `co_linetable` and `co_exceptiontable`."""
    labels = {piece.label: number for number, piece in enumerate(pieces) if not piece.name}
    words = [b""] * len(pieces)
    # A jump that grows moves others, which may grow in turn. None shrinks, so this ends.
    while True:
        starts = [0, *accumulate(len(word) // 2 for word in words)]
        before = list(map(len, words))
        for number, piece in enumerate(pieces):
            if piece.target is not None:
                target = labels[piece.target]
                name = _directed(piece.name, backward=target <= number)
                words[number] = _encode(name, abs(starts[target] - starts[number + 1]))
            elif piece.name and not words[number]:
                words[number] = _encode(piece.name, piece.argument)
        if before == list(map(len, words)):
            break
    sized = [(piece, len(word) // 2) for piece, word in zip(pieces, words, strict=True) if word]
    if any(piece.name == "SEND" and size > 1 for piece, size in sized):
        raise OverflowError("`throw` reads only one byte of this jump")
    offsets = {label: starts[number] for label, number in labels.items()}
    return b"".join(words), bytes(_positions(sized, first_line)), bytes(_exceptions(sized, offsets))


def _directed(name: str, backward: bool) -> str:
    if name == "JUMP":
        name = "JUMP_FORWARD"
    old, new = ("FORWARD", "BACKWARD") if backward else ("BACKWARD", "FORWARD")
    return name.replace(old, new)


def _encode(name: str, argument: int) -> bytes:
    number = opcode.opmap[name]
    *high, low = argument.to_bytes(max(1, (argument.bit_length() + 7) // 8))
    prefixes = [byte for part in high for byte in (opcode.EXTENDED_ARG, part)]
    caches: int = opcode._inline_cache_entries[number]  # type: ignore[attr-defined]
    return bytes([*prefixes, number, low]) + bytes(2 * caches)


def _positions(sized: Sequence[tuple[Piece, int]], line: int) -> Iterator[int]:
    for (start, end, column, end_column), group in groupby(sized, lambda pair: pair[0].position):
        for left in range(sum(size for _, size in group), 0, -_UNITS_PER_ENTRY):
            head = 0x80 | min(left, _UNITS_PER_ENTRY) - 1
            if start is None:
                yield head | _NO_LOCATION << 3
                continue
            step, line = start - line, start
            numbers = [-step << 1 | 1 if step < 0 else step << 1]
            if end is None or column is None or end_column is None:
                yield head | _NO_COLUMNS << 3
            else:
                yield head | _LONG_FORM << 3
                numbers += end - start, column + 1, end_column + 1
            for number in numbers:
                yield from _continued(_digits(number))


def _exceptions(sized: Sequence[tuple[Piece, int]], offsets: dict[Hashable, int]) -> Iterator[int]:
    start = 0
    for handler, group in groupby(sized, lambda pair: pair[0].handler):
        length = sum(size for _, size in group)
        if handler is not None:
            numbers = start, length, offsets[handler.target], handler.depth << 1 | handler.lasti
            first, *rest = (byte for n in numbers for byte in _continued(_digits(n)[::-1]))
            yield from (0x80 | first, *rest)
        start += length


def _digits(number: int) -> list[int]:
    """In base 64, the lowest first."""
    return [number >> shift & 63 for shift in range(0, max(1, number.bit_length()), 6)]


def _continued(digits: list[int]) -> list[int]:
    return [digit | 64 for digit in digits[:-1]] + digits[-1:]
