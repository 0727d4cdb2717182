"""Any directed graph as DOT or Mermaid text. Labels stay text, whatever they hold."""

from __future__ import annotations

import re
from collections.abc import Callable, Hashable, Iterator, Sequence
from typing import Literal, NamedTuple

from .words import printable

Shape = Literal["box", "round", "decision", "point"]


class Style(NamedTuple):
    #: As `#rrggbb`, or "" for the viewer's default.
    colour: str = ""
    line: Literal["solid", "dashed", "dotted"] = "solid"
    bold: bool = False


class Node(NamedTuple):
    #: What arrows call the node. It is never written out.
    key: Hashable
    #: May hold line breaks.
    label: str
    shape: Shape = "box"
    style: Style = Style()


class Arrow(NamedTuple):
    tail: Hashable
    head: Hashable
    label: str = ""
    style: Style = Style()


class Diagram(NamedTuple):
    title: str
    nodes: Sequence[Node]
    arrows: Sequence[Arrow]


_DOT_SHAPES = {"box": "box", "round": "oval", "decision": "hexagon", "point": "point"}
_DOT_ESCAPES = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})

_MERMAID_SHAPES = {"box": "[{}]", "round": "([{}])", "decision": "{{{{{}}}}}", "point": "(({}))"}
_MERMAID_DASHES = {"solid": "", "dashed": "6 4", "dotted": "2 3"}
#: Mermaid reads a label as Markdown, HTML, TeX and icon names. Only `.` and `_` inside a name,
#: and a few signs that mean nothing in any of these, are left as they are.
_MERMAID_SPECIAL = re.compile(
    r"[^\w .,()=/?']|(?<![^\W_])_|_(?![^\W_])|(?<=www)\.|(?<=\d)[.)](?= |$)|^[ =]"
    r"|(?<=direction) "  # "direction LR" is a command even inside quotes
)


def dot(diagram: Diagram) -> str:
    return "".join(f"{line}\n" for line in _dot_lines(diagram))


def mermaid(diagram: Diagram) -> str:
    return "".join(f"{line}\n" for line in _mermaid_lines(diagram))


#: The writers, by the name that a `--format` option takes.
FORMATS: dict[str, Callable[[Diagram], str]] = {"dot": dot, "mermaid": mermaid}


def _names(diagram: Diagram) -> dict[Hashable, str]:
    return {node.key: f"n{number}" for number, node in enumerate(diagram.nodes)}


def _dot_lines(diagram: Diagram) -> Iterator[str]:
    names = _names(diagram)
    yield "digraph {"
    yield f'  graph [label={_dot_text(diagram.title)}, labelloc=t, fontname="Helvetica"]'
    yield '  node [fontname="Courier", fontsize=11]'
    yield '  edge [fontname="Helvetica", fontsize=10]'
    for node in diagram.nodes:
        flush_left = node.shape == "box" and "\n" in node.label
        look = [f"shape={_DOT_SHAPES[node.shape]}", *_dot_style(node.style)]
        yield f"  {names[node.key]} [label={_dot_text(node.label, flush_left)}, {', '.join(look)}]"
    for arrow in diagram.arrows:
        look = [f"label={_dot_text(arrow.label)}"] if arrow.label else []
        look += _dot_style(arrow.style)
        attributes = f" [{', '.join(look)}]" if look else ""
        yield f"  {names[arrow.tail]} -> {names[arrow.head]}{attributes}"
    yield "}"


def _dot_text(text: str, flush_left: bool = False) -> str:
    lines = [printable(line).translate(_DOT_ESCAPES) for line in text.split("\n")]
    joined = "".join(f"{line}\\l" for line in lines) if flush_left else "\\n".join(lines)
    return f'"{joined}"'


def _dot_style(style: Style) -> Iterator[str]:
    if style.colour:
        yield f'color="{style.colour}"'
    if style.line != "solid":
        yield f"style={style.line}"
    if style.bold:
        yield "penwidth=2"


def _mermaid_lines(diagram: Diagram) -> Iterator[str]:
    names = _names(diagram)
    yield "flowchart TD"
    if diagram.title:
        yield f"  accTitle: {_mermaid_escape(diagram.title)}"
    styled: dict[str, list[str]] = {}
    for node in diagram.nodes:
        yield f"  {names[node.key]}{_MERMAID_SHAPES[node.shape].format(_mermaid_text(node.label))}"
        if look := _mermaid_style(node.style):
            yield f"  style {names[node.key]} {look}"
    for number, arrow in enumerate(diagram.arrows):
        label = f"|{_mermaid_text(arrow.label)}|" if arrow.label else ""
        yield f"  {names[arrow.tail]} -->{label} {names[arrow.head]}"
        if look := _mermaid_style(arrow.style):
            styled.setdefault(look, []).append(str(number))
    for look, numbers in styled.items():
        yield f"  linkStyle {','.join(numbers)} {look}"


def _mermaid_escape(line: str) -> str:
    return _MERMAID_SPECIAL.sub(lambda match: f"#{ord(match[0])};", printable(line))


def _mermaid_text(text: str) -> str:
    lines = "<br>".join(map(_mermaid_escape, text.split("\n")))
    return f'"{lines or " "}"'


def _mermaid_style(style: Style) -> str:
    rules = {
        "stroke": style.colour,
        "stroke-dasharray": _MERMAID_DASHES[style.line],
        "stroke-width": "3px" if style.bold else "",
    }
    return ",".join(f"{name}:{value}" for name, value in rules.items() if value)
