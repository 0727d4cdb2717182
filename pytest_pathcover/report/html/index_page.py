"""The index: totals, and tables of functions and files to sort and search."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from ...analysis.files import FileResult
from ...analysis.functions import FunctionResult
from ...analysis.results import Results, Totals
from ...analysis.verdicts import Finding, Verdict
from ..advice import LABELS, finding_words
from ..gate_words import reach, verdict_words
from ..words import plural
from .frame import anchor, breakable, figures, notices, page, page_name, prose, share
from .markup import Content, Markup, tag

_RUN_COLUMNS = ("Edges", "Covered", "Min calls", "More calls")
_PLAN_COLUMNS = ("Edges", "Min calls")


def index_page(results: Results) -> str:
    run = results.from_run
    rest = [f for file in results.files for f in file.functions if not (f.measured and f.missing)]
    functions = [_function_row(gap.function, run, LABELS[gap.standing]) for gap in results.ranked()]
    functions += [_function_row(function, run) for function in rest]
    warnings = [
        f"{file.name}:{line}: {text}" for file in results.files for line, text in file.warnings
    ]
    body = tag(
        "main",
        _summary(results),
        notices([*results.notes, *warnings]),
        [_verdict(verdict, results) for verdict in results.verdicts],
        _next_calls(results),
        _controls(run),
        _table("functions", ("Function", "File"), functions, run),
        _table("files", ("File",), (_file_row(file, run) for file in results.files), run),
        tag("p.empty", "Nothing matches.", id="empty", hidden=True),
        _unmeasured(results),
        _glossary(run),
    )
    return page(results, results.project.root.name, ("index.css", "index.js"), None, body)


def _summary(results: Results) -> Iterator[Markup]:
    totals = results.totals
    yield tag("h1", results.project.root.name)
    if not totals.edges:
        yield tag(
            "p.lead", "Nothing was measured." if results.from_run else "No functions to plan."
        )
        return
    functions = plural(len(results.functions), "function")
    if not results.from_run:
        lead = f"A plan for {functions}, from source alone. No test was run."
    elif results.gaps:
        lead = f"Gaps in {len(results.gaps):,} of {functions} measured."
    else:
        lead = f"No gaps in {functions} measured."
    skipped = f"{len(results.unmeasured):,} not measured"
    yield tag(
        "p.lead", lead, " ", bool(results.unmeasured) and tag("a", skipped, href="#unmeasured")
    )
    calls = ("Calls, at least", f"{totals.min_calls:,}")
    if not results.from_run:
        yield figures([("Edges", f"{totals.edges:,}"), calls])
        return
    yield figures(
        [
            ("Covered", share(totals.covered, totals.edges, 1)),
            ("Edges taken", [f"{totals.covered:,}", tag("small", f" of {totals.edges:,}")]),
            calls,
            ("More calls, at least", f"{totals.more_calls:,}"),
        ]
    )


def _verdict(verdict: Verdict, results: Results) -> Markup:
    kind, words = "passed" if verdict.passed else "failed", verdict_words(verdict, results)
    findings = [_finding(finding) for finding in verdict.findings]
    if not findings:
        return tag(f"p.notice.{kind}", words)
    return tag(f"details.notice.{kind}", tag("summary", words), tag("ul", findings))


def _finding(finding: Finding) -> Markup:
    edges = [tag("li", prose(finding_words(finding, edge), [edge])) for edge in finding.edges]
    place = _link(finding.function) if finding.function else finding.file
    return tag("li", place, f": {finding.text}", edges and tag("ul", edges))


def _next_calls(results: Results) -> Content:
    entries = [
        tag(
            "li",
            _link(call.function),
            f" adds {plural(call.gain, 'edge')}, for a total of {reach(results, call)}",
        )
        for call in results.suggestions
    ]
    summary = tag("summary", "What to write next")
    return entries and tag("details", summary, tag("ol", entries), id="next")


def _link(function: FunctionResult) -> Markup:
    return tag("a", breakable(function.name), href=f"{page_name(function.file)}#{anchor(function)}")


def _controls(run: bool) -> Markup:
    views = [
        tag("button", name.title(), type="button", data_view=name, aria_pressed=pressed)
        for name, pressed in (("functions", "true"), ("files", "false"))
    ]
    return tag(
        "div.controls.scripted",
        tag("div.segments", views, role="group", aria_label="View"),
        tag("input", type="search", id="search", placeholder="Search  ( / )", aria_label="Search"),
        run and tag("label", tag("input", type="checkbox", id="gaps"), "Hide fully covered"),
        tag("span", id="shown", role="status"),
    )


def _table(name: str, texts: Iterable[str], rows: Iterable[Markup], run: bool) -> Markup:
    def heading(kind: str, text: str) -> Markup:
        return tag(f"th.{kind}", tag("button", text, type="button"), scope="col")

    head = tag(
        "tr",
        [heading("text", text) for text in texts],
        [heading("number", text) for text in (_RUN_COLUMNS if run else _PLAN_COLUMNS)],
    )
    table = tag("table", tag("thead", head), tag("tbody", rows), aria_label=name.title())
    return tag("div.table", table, id=name)


def _function_row(function: FunctionResult, run: bool, label: str = "") -> Markup:
    if function.measured:
        cells = _counts(Totals.of([function]), run)
    else:
        cells = [_number(function.edges), _absent("not measured")]
        cells += [_number(function.min_calls), _absent("\N{EN DASH}")]
    return tag(
        "tr",
        tag("td.text", _link(function), label and [" ", tag("small.label", label)]),
        tag("td.text.place", breakable(f"{function.file}:{function.line}")),
        cells if run else [_number(function.edges), _number(function.min_calls)],
        data_covered=function.measured and not function.missing,
    )


def _file_row(file: FileResult, run: bool) -> Markup:
    totals = Totals.of(file.functions)
    skipped = [function for function in file.functions if not function.measured]
    remark = None
    if totals.edges:
        cells = _counts(totals, run)
        if skipped:
            remark = tag("small", f" {plural(len(skipped), 'function')} not measured")
    else:
        text = "not measured" if skipped or file.reason else "no functions"
        cells = [_absent(text, len(_RUN_COLUMNS if run else _PLAN_COLUMNS))]
    return tag(
        "tr",
        tag("td.text", tag("a", breakable(file.name), href=page_name(file.name)), remark),
        cells,
        data_covered=file.measured and not skipped and totals.covered == totals.edges,
    )


def _counts(totals: Totals, run: bool) -> list[Markup]:
    edges, calls = _number(totals.edges), _number(totals.min_calls)
    if not run:
        return [edges, calls]
    covered = share(totals.covered, totals.edges)
    by_share = tag("td.number", covered, data_value=totals.covered / totals.edges)
    return [edges, by_share, calls, _number(totals.more_calls)]


def _number(value: int) -> Markup:
    return tag("td.number" if value else "td.number.absent", f"{value:,}", data_value=value)


def _absent(text: str, columns: int | None = None) -> Markup:
    return tag("td.number.absent", text, colspan=columns)


def _unmeasured(results: Results) -> Content:
    entries = [tag("li", tag("code", what), f": {why}") for what, why in results.unmeasured]
    intro = tag("p", "These are left out of every total.")
    return entries and tag(
        "section", tag("h2", "Not measured"), intro, tag("ul", entries), id="unmeasured"
    )


def _glossary(run: bool) -> Markup:
    return tag(
        "footer",
        tag("b", "Edges"),
        " are the statements and outcomes that tests should take. ",
        tag("b", "Min calls"),
        " is the fewest calls that could take them all. ",
        run and [tag("b", "More calls"), " is the fewest that could take the missing ones. "],
        "Real inputs may need more calls, never fewer.",
    )
