"""Building HTML so that text stays text: whatever is not already `Markup` is escaped."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape
from typing import TypeAlias

from ..words import printable

_VOID = frozenset({"input", "link", "meta", "wbr"})


class Markup(str):
    """Finished HTML."""

    __slots__ = ()


#: None and False stand for nothing, so that a part can be written `condition and part`.
Content: TypeAlias = "str | bool | Iterable[Content] | None"


def join(content: Content) -> Markup:
    if isinstance(content, Markup):
        return content
    if isinstance(content, str):
        return Markup(escape(printable(content), quote=False))
    if content is None or isinstance(content, bool):
        return Markup()
    return Markup("".join(map(join, content)))


def tag(name: str, /, *content: Content, **attributes: str | float | bool | None) -> Markup:
    """`tag("p.note.wide", text, data_line=3)` is `<p class="note wide" data-line="3">`."""
    name, *classes = name.split(".")
    start = f'{name} class="{" ".join(filter(None, classes))}"' if any(classes) else name
    for key, value in attributes.items():
        if value is not None and value is not False:
            start += f" {key.replace('_', '-')}"
            if value is not True:
                start += f'="{escape(printable(str(value)))}"'
    return Markup(f"<{start}>" if name in _VOID else f"<{start}>{join(content)}</{name}>")
