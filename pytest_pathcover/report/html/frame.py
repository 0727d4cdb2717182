"""What all pages share: their names, their head and top bar, and a few small parts."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable

from ...analysis.functions import FunctionResult
from ...analysis.results import Results
from ...cfg.graph import MODULE, Edge
from ..words import percent
from .markup import Content, Markup, tag

INDEX = "index.html"
ASSETS = ("theme.css", "theme.js", "index.css", "index.js", "file.css", "file.js", "graph.css")

_POLICY = "default-src 'none'; script-src 'self' file:; style-src 'self' file:; img-src data:"
_NAME_LENGTH = 60
_PART_END = re.compile(r"(?<=/)|(?<=::)|(?<=\.)(?!py\b)")


def page_name(file: str) -> str:
    """Safe in a URL and on any file system, and different for each file, also where case is not."""
    readable = re.sub(r"[^A-Za-z0-9]+", "_", file)[-_NAME_LENGTH:].strip("_") or "file"
    return f"{readable}-{hashlib.sha256(file.encode(errors='surrogatepass')).hexdigest()[:12]}.html"


def anchor(function: FunctionResult) -> str:
    if function.name == MODULE:  # it shares its place with a function on the first line
        return "module"
    return f"f{function.line}-{function.graph.column}"


def page(results: Results, title: str, assets: Iterable[str], bar: Content, body: Content) -> str:
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=_POLICY),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title} - pathcover"),
        tag("link", rel="icon", href="data:,"),
        tag("link", rel="stylesheet", href="theme.css"),
        tag("script", src="theme.js"),  # not deferred, or the wrong theme would flash
        [
            tag("script", src=name, defer=True)
            if name.endswith(".js")
            else tag("link", rel="stylesheet", href=name)
            for name in assets
        ],
    )
    top = tag(
        "header.bar",
        tag("a.brand", "pathcover", href=INDEX),
        bar,
        tag("span.level", f"{'level' if results.from_run else 'plan at level'} {results.level}"),
        tag("button.scripted", "Dark", id="theme", type="button", aria_pressed="false"),
    )
    return f"<!DOCTYPE html>\n{tag('html', head, tag('body', top, body), lang='en')}\n"


def breakable(name: str) -> Content:
    """Let a long name wrap between its parts."""
    first, *rest = _PART_END.split(name)
    return [first, [(tag("wbr"), part) for part in rest]]


def prose(text: str, about: Iterable[Edge]) -> Content:
    """Set what stands in backticks as code, unless these edges have backticks of their own."""
    if any("`" in edge.code for edge in about):
        return text
    return [tag("code", part) if n % 2 else part for n, part in enumerate(text.split("`"))]


def notices(texts: Iterable[Content]) -> list[Markup]:
    return [tag("p.notice", text) for text in texts]


def figures(pairs: Iterable[tuple[str, Content]]) -> Markup:
    return tag("dl.figures", [tag("div", tag("dt", name), tag("dd", n)) for name, n in pairs])


def share(covered: int, edges: int, decimals: int = 0) -> Markup:
    bar = tag("progress", value=covered, max=edges, aria_hidden="true")
    return tag("span.share", tag("span", percent(covered, edges, decimals)), bar)
