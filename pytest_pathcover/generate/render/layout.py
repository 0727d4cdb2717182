"""Source text that breaks at brackets when it is too long, in the manner of ruff and black."""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

WIDTH = 88
_SIGNS = "€£¥°§©®±…«»¿¡¹²³⁰⁴⁵⁶⁷⁸⁹⁻½¼¾→✓"


class Group(NamedTuple):
    """Items between brackets. `separator` is "" for the pieces of one long string."""

    opening: str
    items: list[Text]
    closing: str
    separator: str = ","


Text = list[str | Group]


def flat(text: Text) -> str:
    return "".join(part if isinstance(part, str) else _flat_group(part) for part in text)


def _flat_group(group: Group) -> str:
    if not group.separator and len(group.items) == 1:
        return flat(group.items[0])  # a string needs brackets only on a line of its own
    inside = f"{group.separator} ".join(map(flat, group.items))
    return f"{group.opening}{inside}{group.closing}"


def lay_out(text: Text, indent: int = 0) -> list[str]:
    """Open the longest group, one item a line, until all lines fit or no group is left."""
    line = " " * indent + flat(text)
    groups = [i for i, part in enumerate(text) if isinstance(part, Group) and part.items]
    if len(line) <= WIDTH or not groups:
        return [line.rstrip()]
    index = max(groups, key=lambda i: len(flat([text[i]])))
    group = text[index]
    assert isinstance(group, Group)
    lines = lay_out([*text[:index], group.opening], indent)
    for item in group.items:
        lines += lay_out([*item, group.separator], indent + 4)
    return lines + lay_out([group.closing.lstrip(","), *text[index + 1 :]], indent)


def opens_block(statement: Text) -> bool:
    return statement[0] == "with "


def lay_out_statements(statements: Iterable[Text], indent: int) -> tuple[list[str], int]:
    """The lines, and the indent of what follows them inside the blocks that they have opened."""
    lines: list[str] = []
    for statement in statements:
        is_definition = flat(statement[:1]).startswith(("class ", "def "))
        if is_definition and lines and lines[-1] and not lines[-1].endswith(":"):
            lines.append("")
        lines += lay_out(statement, indent)
        indent += 4 * opens_block(statement)
    return lines, indent


def string(value: str | bytes) -> Text:
    """A literal in double quotes, in pieces if it is long."""
    if len(whole := _quoted(value)) <= WIDTH - 16:
        return [whole if len(whole) < 30 else Group("(", [[whole]], ")", separator="")]
    text, pieces, start = value if isinstance(value, str) else value.decode("latin-1"), [], 0
    while start < len(text):
        end = start + 1
        while end < len(text) and len(_quoted(value[start : end + 1])) <= WIDTH - 20:
            end += 1
        if end < len(text):  # after a line or a word, unless that leaves the piece very short
            breaks = (text.rfind(mark, start + (end - start) // 3, end) + 1 for mark in "\n ")
            end = next(filter(None, breaks), end)
        pieces.append(_quoted(value[start:end]))
        start = end
    return [Group("(", [[piece] for piece in pieces], ")", separator="")]


def _quoted(value: str | bytes) -> str:
    """Characters that are hard to see, or that could be mistaken for others, are escaped."""
    text = value if isinstance(value, str) else value.decode("latin-1")
    quote = "'" if text.count('"') > text.count("'") else '"'

    def escaped(character: str) -> str:
        if isinstance(value, str) and _is_legible(character):
            return character
        return f"\\{quote}" if character == quote else ascii(character)[1:-1]

    return "b" * isinstance(value, bytes) + quote + "".join(map(escaped, text)) + quote


def _is_legible(character: str) -> bool:
    """For one that is not ASCII. Greek and Cyrillic are not, since many look like Latin letters."""
    is_letter = (
        "À" <= character <= "ž"
        and character.isalpha()
        and character not in "\u0131\u0138\u0149\u017f"
    )
    return is_letter or character in _SIGNS or "\u4e00" <= character <= "\u9fff"
