"""XML as a small tree with line numbers. Entities are refused, so nothing expands or is fetched."""

from __future__ import annotations

from codecs import BOM_UTF16_BE, BOM_UTF16_LE
from collections.abc import Iterator
from dataclasses import dataclass, field
from xml.parsers import expat

from ...errors import UsageError

MAX_DEPTH = 100
MAX_ELEMENTS = 500_000


@dataclass(slots=True)
class Element:
    #: Without its namespace prefix.
    tag: str
    attributes: dict[str, str]
    line: int
    children: list[Element] = field(default_factory=list)
    chunks: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return "".join(self.chunks).strip()

    def find(self, tag: str) -> list[Element]:
        return [child for child in self.children if child.tag == tag]

    def descendants(self) -> Iterator[Element]:
        stack = self.children[::-1]
        while stack:
            yield (element := stack.pop())
            stack += reversed(element.children)


def parse_xml(data: bytes, name: str) -> Element:
    """Return the root element."""
    # An editor that saves as UTF-16 leaves the declared encoding as it was.
    parser = expat.ParserCreate("UTF-16" if data.startswith((BOM_UTF16_LE, BOM_UTF16_BE)) else None)
    stack = [Element("", {}, 0)]
    count = 0

    def refuse(reason: str) -> None:
        raise UsageError(f"{name}:{parser.CurrentLineNumber}: {reason}")

    def enter(tag: str, attributes: dict[str, str]) -> None:
        nonlocal count
        count += 1
        if len(stack) > MAX_DEPTH or count > MAX_ELEMENTS:
            refuse(f"the XML may have at most {MAX_ELEMENTS:,} elements, {MAX_DEPTH} deep")
        element = Element(tag.rpartition(":")[2], attributes, parser.CurrentLineNumber)
        stack[-1].children.append(element)
        stack.append(element)

    def doctype(root: str, system: str | None, public: str | None, declares: bool) -> None:
        if declares:
            refuse("a DOCTYPE with declarations, such as entities, is not accepted")

    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = doctype
    parser.StartElementHandler = enter
    parser.EndElementHandler = lambda tag: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].chunks.append(text)
    try:
        parser.Parse(data, True)
    except expat.ExpatError as error:
        reason = expat.ErrorString(error.code)
        raise UsageError(
            f"{name}:{error.lineno}:{error.offset + 1}: invalid XML: {reason}"
        ) from None
    except (LookupError, ValueError):
        raise UsageError(f"{name}: its encoding is not supported; save it as UTF-8") from None
    return stack[0].children[0]
