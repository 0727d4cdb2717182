"""One function beside the source: its counts, paths, loops, proof and graph."""

from __future__ import annotations

import json
from collections import defaultdict, deque
from collections.abc import Iterator

from ...analysis.functions import FunctionResult, LoopResult
from ...analysis.paths import Path
from ...analysis.ranking import Gap, Standing
from .. import advice
from ..flowchart import ANSWERS, Flowchart, flowchart
from ..stages import LATER, stages_of
from ..words import (
    edge_words,
    ending_words,
    loop_words,
    percent,
    plural,
)
from .drawing import drawing
from .frame import anchor, breakable, figures, notices, prose
from .layout import NotDrawnError
from .listing import Listing
from .markup import Content, Markup, tag

#: The text of a function's paths grows with the square of its size, so it is bounded.
_MAX_PATHS = 200
_MAX_STEPS = 120

_RUN_LEGEND = (("taken", "taken"), ("missing", "missing"), ("optional", "not counted"))
_PLAN_LEGEND = (("required", "required"), ("optional", "not counted"))
_STEP_WORDS = {**ANSWERS, "interrupted": "raises", "suppressed": "suppresses"}


class FunctionPanel:
    def __init__(
        self, function: FunctionResult, from_run: bool, listing: Listing, gap: Gap | None = None
    ) -> None:
        self._gap = gap or Gap(function, Standing.PARTLY_TESTED)
        self.function, self.from_run, self.listing = function, from_run, listing
        self.has_data = from_run and function.measured
        self._quoting = [edge for edge in function.graph.edges if "`" in edge.code]

    def render(self) -> Markup:
        function = self.function
        chart: Flowchart | None
        try:
            chart = flowchart(function, self.from_run, one_exit=False)
            graph = self._graph(chart)
        except NotDrawnError as error:
            chart = None
            command = tag("code", f"pathcover graph {function.file}::{function.line}")
            graph = tag("div.graph", tag("p.undrawn", f"{error} ", command, " prints it as DOT."))
        facts = tag(
            "div.facts",
            tag("h2", breakable(function.name), " ", _line_link(function.line)),
            self._counts(),
            self._paths(chart),
            self._unreachable(),
            self._loops(),
            self._proof(),
        )
        return tag(
            "section.function",
            facts,
            graph,
            id=anchor(function),
            aria_label=function.name,
            data_first=function.graph.first_line,
            data_last=function.graph.end_line,
            data_gap=self.has_data and bool(function.missing),
        )

    def _prose(self, text: str) -> Content:
        return prose(text, self._quoting)

    def _counts(self) -> Markup:
        function = self.function
        calls = ("Min calls", f"{function.min_calls:,}")
        if not self.has_data:
            return figures([("Edges", f"{function.edges:,}"), calls])
        return figures(
            [
                ("Covered", percent(function.covered, function.edges)),
                ("Edges", [f"{function.covered:,}", tag("small", f" of {function.edges:,}")]),
                calls,
                ("More calls", f"{function.more_calls:,}"),
            ]
        )

    def _paths(self, chart: Flowchart | None) -> Iterator[Content]:
        function = self.function
        if not function.measured:
            yield notices([f"Not measured: {function.reason}"])
            return
        gap, paths = self._gap, function.paths
        if not function.missing:
            yield tag("p.done", "\N{CHECK MARK} Fully covered")
            return
        calls = advice.ranked_label(gap, advice.calls_words(function, self.from_run))
        hint = bool(paths) and tag("small.scripted", "Pick one to trace it")
        yield tag("h3", f"{_capital(calls)} ", hint)
        yield [tag("p.caution", f"{_capital(text)}.") for text in advice.plan_cautions(function)]
        items = [self._path(gap, path, chart) for path in gap.paths[:_MAX_PATHS]]
        yield items and tag("ol.paths", items)
        if len(paths) > _MAX_PATHS:
            yield tag("p", f"The first {_MAX_PATHS} are shown. The JSON report lists them all.")

    def _path(self, gap: Gap, path: Path, chart: Flowchart | None) -> Markup:
        test = self.function.closest_test(path)
        return tag(
            "li",
            tag(
                "button.path",
                self._steps(path),
                type="button",
                aria_pressed="false",
                data_trace=self._trace(path, chart),
            ),
            [tag("p.caution", self._prose(text)) for text in advice.path_cautions(gap, path)],
            test and tag("p.closest", "closest test: ", tag("code", breakable(test))),
        )

    def _steps(self, path: Path) -> Iterator[Content]:
        """Those that do not decide a new one show only once the path is picked."""
        steps = path.steps
        if not steps or len(steps) > _MAX_STEPS:
            for number, (missing, given, _) in enumerate(stages_of(path)):
                text = ", ".join(missing) + (f"; given {', '.join(given)}" if given else "")
                yield tag("span.step", LATER * (number > 0), self._prose(text), " ")
            steps = ()
        was_far, deciding = False, deque(path.deciding)
        for step in steps:
            far = not deciding or step != deciding[0]
            if not far:
                deciding.popleft()
            if far and not was_far:
                yield tag("span.elided", "\N{HORIZONTAL ELLIPSIS} ")
            was_far = far
            words = tag("strong" if step.new else "span", self._prose(edge_words(step.edge)))
            yield tag(f"span.step.{'far' * far}", words, " ")
        yield tag("span.ending", f"\N{RIGHTWARDS ARROW} {ending_words(path.ending)}")

    def _trace(self, path: Path, chart: Flowchart | None) -> str:
        """What picking the path lights up, for `file.js`."""
        edges = [self.function.graph.edges[index] for index in path.edges]
        spots: defaultdict[int, list[str]] = defaultdict(list)
        for step in path.steps:
            words = spots[self.listing.spot(step.edge)]
            if (word := _STEP_WORDS.get(step.edge.outcome)) and word not in words:
                words.append(word)
        # Other edges bear the place of a statement that the path has left, or has never run.
        lines = [
            e.line for e in edges if e.outcome in ANSWERS or e.outcome in ("reached", "caught")
        ]
        trace = {
            "lines": sorted(set(lines)),
            "goal": next((step.edge.line for step in path.steps if step.new), lines[0]),
            "spots": spots,
            "edges": sorted(set(path.edges)) if chart else [],
            "links": chart.followed(set(path.edges)) if chart else [],
        }
        return json.dumps(trace, separators=(",", ":"))

    def _unreachable(self) -> Content:
        entries = [
            tag(
                "li",
                tag("b", self._prose(edge_words(barred.edge))),
                [": ", self._prose(barred.reason)],
                tag("p", _capital(barred.lead), tag("code", barred.pragma)),
            )
            for barred in (
                advice.unreachable_edges(self.function) if self.function.measured else ()
            )
        ]
        return entries and [tag("h3", "Unreachable"), tag("ul.unreachable", entries)]

    def _loops(self) -> Content:
        loops = [tag("li", self._loop(loop)) for loop in self.function.loops]
        return loops and [tag("h3", "Loops"), tag("ul.loops", loops)]

    def _loop(self, loop: LoopResult) -> Iterator[Content]:
        yield [tag("code", loop.code), " ", _line_link(loop.line)]
        yield f" needs at least {plural(loop.min_iterations, 'iteration')}."
        if self.function.measured and loop.more_iterations and loop.iterations:
            yield tag("p", self._prose(loop_words(loop, self.from_run, brief=True)))

    def _proof(self) -> Markup:
        function, proof = self.function, self.function.proof
        summary = tag("summary", f"Why no fewer than {plural(function.min_calls, 'call')} in all")
        if function.min_calls == 1:
            return tag("details", summary, tag("p", "Without a call, nothing runs."))
        fewer = plural(function.min_calls - 1, "path")
        search = f"The ways through `finally` force more: a full search found no cover by {fewer}."
        edges = [tag("li", tag("a", self._prose(edge_words(e)), href=f"#L{e.line}")) for e in proof]
        return tag(
            "details",
            summary,
            tag("p", f"No path takes two of these {len(proof):,} edges."),
            tag("ul", edges),
            len(proof) < function.min_calls and tag("p", self._prose(search)),
        )

    def _graph(self, chart: Flowchart) -> Markup:
        keys = list(_RUN_LEGEND if self.has_data else _PLAN_LEGEND)
        if any(link.exceptional for link in chart.links):
            keys.append(("exceptional", "exception"))
        zoom = [
            tag("button", text, type="button", data_zoom=way, aria_label=name)
            for text, way, name in (
                ("\N{MINUS SIGN}", "out", "Zoom out"),
                ("Fit", "fit", "Fit the whole graph"),
                ("+", "in", "Zoom in"),
            )
        ]
        svg = drawing(chart, self.function.name)
        return tag(
            "div.graph",
            tag(
                "div.tools",
                tag("ul.legend", [tag(f"li.{state}", text) for state, text in keys]),
                tag("div.segments.scripted", zoom),
                tag("button.widen.scripted", "Wide", type="button", aria_pressed="false"),
            ),
            tag("div.canvas", svg, tabindex=0, role="group", aria_label="Graph"),
        )


def _capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def _line_link(line: int) -> Markup:
    return tag("a.at", f"l.{line}", href=f"#L{line}")
