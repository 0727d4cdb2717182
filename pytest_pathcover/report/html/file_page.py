"""A file's page: its source, and beside it one function at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Mapping

from ...analysis.files import FileResult
from ...analysis.functions import FunctionResult
from ...analysis.ranking import Gap
from ...analysis.results import Results, Totals
from ...cfg.source import MAX_SOURCE_BYTES, Source
from ..words import percent, plural
from .frame import anchor, notices, page
from .function_panel import FunctionPanel
from .listing import Listing
from .markup import Content, Markup, tag


def file_page(results: Results, file: FileResult) -> str:
    messages = [f"Not measured: {file.reason}"] if file.reason else []
    messages += [*results.notes, *(f"Line {line}: {text}" for line, text in file.warnings)]
    source = _source(results, file)
    if source is None:
        messages.append("The source cannot be shown.")
    bar = [tag("h1", file.name), tag("span.total", _total(file, results.from_run))]
    body: Content = [
        bool(messages) and tag("div.notices", notices(messages)),
        source is not None and _panes(file, source, results.from_run, results.classified),
    ]
    return page(results, file.name, ("file.css", "graph.css", "file.js"), bar, body)


def _source(results: Results, file: FileResult) -> Source | None:
    try:
        data = results.project.source(file.name)
        return Source(data) if len(data) <= MAX_SOURCE_BYTES else None
    except (OSError, SyntaxError, ValueError, LookupError):  # unreadable, or in a wrong encoding
        return None


def _total(file: FileResult, from_run: bool) -> str:
    totals = Totals.of(file.functions)
    skipped = [function for function in file.functions if not function.measured]
    if not totals.edges:
        return "not measured" if skipped or file.reason else "no functions"
    remark = f"; {plural(len(skipped), 'function')} not measured" if skipped else ""
    return _status(totals, from_run) + remark


def _status(totals: Totals, from_run: bool) -> str:
    edges = plural(totals.edges, "edge")
    if not from_run:
        return f"{edges}, at least {plural(totals.min_calls, 'call')}"
    work = f", at least {plural(totals.more_calls, 'more call')}" if totals.more_calls else ""
    return f"{percent(totals.covered, totals.edges)} of {edges}{work}"


def _function_status(function: FunctionResult, from_run: bool) -> str:
    return _status(Totals.of([function]), from_run) if function.measured else "not measured"


def _panes(
    file: FileResult, source: Source, from_run: bool, gaps: Mapping[FunctionResult, Gap]
) -> Markup:
    listing = Listing(source)
    banners: defaultdict[int, list[Markup]] = defaultdict(list)
    for function in file.functions:
        if from_run and function.measured:
            listing.mark(function)
        status = tag("span", _function_status(function, from_run))
        link = tag("a.banner", tag("b", function.name), " ", status, href=f"#{anchor(function)}")
        banners[function.graph.first_line].append(link)
    # The panels come first, since their paths add spots to the listing.
    panels = [FunctionPanel(f, from_run, listing, gaps.get(f)).render() for f in file.functions]
    lines = tag("div.lines", listing.render(banners))
    return tag(
        "main",
        panels and tag("div.functions", _chooser(file, from_run), panels),
        tag("section", lines, id="source", tabindex=0, aria_label="Source"),
    )


def _chooser(file: FileResult, from_run: bool) -> Content:
    options = [
        tag("option", f"{f.name} \N{MIDDLE DOT} {_function_status(f, from_run)}", value=anchor(f))
        for f in file.functions
    ]
    has_gaps = from_run and any(f.measured and f.missing for f in file.functions)
    target = "function with a gap" if has_gaps else "function"
    steps = [
        tag("button", sign, type="button", id=way, title=f"{name} ({way[0]})", aria_label=name)
        for way, sign, name in (
            ("previous", "\N{UPWARDS ARROW}", f"Previous {target}"),
            ("next", "\N{DOWNWARDS ARROW}", f"Next {target}"),
        )
    ]
    return tag(
        "nav.chooser.scripted",
        tag("select", options, id="chooser", aria_label="Function"),
        tag("div.segments", steps),
    )
