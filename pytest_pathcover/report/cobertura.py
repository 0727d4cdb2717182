"""Cobertura XML, with a condition count on each line. What was not measured is left out."""

from __future__ import annotations

import html
import posixpath
import re
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

from .. import __version__
from ..analysis.files import FileResult
from ..analysis.lines import Line, LineTotals, lines_of
from ..analysis.results import Results
from .words import percent

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def render(results: Results) -> Iterator[str]:
    packages = defaultdict(list)
    for file in results.files:
        lines = lines_of(file.functions)
        # Any rate would be false for a file of which nothing was measured.
        if lines or (file.measured and not file.functions):
            packages[posixpath.dirname(file.name)].append((file, lines))
    every = [line for files in packages.values() for _, lines in files for line in lines]
    totals = LineTotals.of(every)
    yield '<?xml version="1.0" encoding="UTF-8"?>\n'
    yield (
        f'<coverage version="{__version__}" timestamp="{int(time.time() * 1000)}" '
        f'lines-valid="{totals.lines}" lines-covered="{totals.lines_hit}" '
        f'branches-valid="{totals.branches}" branches-covered="{totals.branches_hit}" '
        f"{_rates(every, empty=0)}>\n"
    )
    caveats = [f"not measured: {what}: {why}" for what, why in results.unmeasured]
    for remark in results.notes + caveats:
        yield f" <!-- {re.sub('-(?=-)', '- ', _text(remark))} -->\n"
    yield f" <sources><source>{_text(str(results.project.root))}</source></sources>\n <packages>\n"
    for folder, files in sorted(packages.items()):
        rates = _rates([line for _, lines in files for line in lines])
        yield f'  <package name="{_text(folder.replace("/", ".") or ".")}" {rates}>\n   <classes>\n'
        yield from ("".join(_class(file, lines)) for file, lines in files)
        yield "   </classes>\n  </package>\n"
    yield " </packages>\n</coverage>\n"


def _class(file: FileResult, lines: Sequence[Line]) -> Iterator[str]:
    name = _text(posixpath.basename(file.name))
    yield f'    <class name="{name}" filename="{_text(file.name)}" {_rates(lines)}>\n'
    yield "     <methods/>\n     <lines>\n"
    for number, hit, branches in lines:
        conditions = 'branch="false"'
        if branches:
            taken, count = sum(branches), len(branches)
            conditions = (
                f'branch="true" condition-coverage="{percent(taken, count)} ({taken}/{count})"'
            )
        yield f'      <line number="{number}" hits="{hit:d}" {conditions}/>\n'
    yield "     </lines>\n    </class>\n"


def _rates(lines: Sequence[Line], empty: int = 1) -> str:
    """By the format's custom, a rate of nothing is 1. `empty` is for when there are no lines."""
    totals = LineTotals.of(lines)
    line_rate = _rate(totals.lines_hit, totals.lines) if lines else empty
    no_branches = 1 if lines else empty
    branch_rate = _rate(totals.branches_hit, totals.branches) if totals.branches else no_branches
    return f'line-rate="{line_rate}" branch-rate="{branch_rate}" complexity="0"'


def _rate(part: int, whole: int) -> str:
    return f"{float(percent(part, whole, 2)[:-1]) / 100:.4g}"


def _text(text: str) -> str:
    """ASCII, so that the document is right on a screen of any encoding too."""
    text = html.escape(_NOT_XML.sub(lambda match: ascii(match[0])[1:-1], text))
    return re.sub("[^ -~]", lambda match: f"&#{ord(match[0])};", text)
