"""`pathcover minimize`: the fewest, or quickest, tests that take what the whole suite takes."""

from __future__ import annotations

import math
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path

from ..errors import UsageError
from ..minimize.outcome import Minimized, minimize
from ..minimize.selecting import Request
from ..minimize.suite import stale_test_files
from ..project.files import write_atomically
from ..project.project import Project
from ..project.settings import Settings
from ..record import datafile
from ..record.recording import PARTIAL, Recording, is_partial
from ..record.runs import TICKS_PER_SECOND
from ..report import minimizing
from ..report.outputs import SCREEN, Output, parse_outputs
from ..report.screen import Screen
from ..report.words import plural, printable
from .recorded import open_recording, stale_words

_TIME_LIMIT = 20.0
_DEFAULT_DESTINATIONS = {"term": SCREEN, "json": "pathcover-minimize.json"}


def add_arguments(parser: ArgumentParser) -> None:
    """`diff`, `out` and `report` mean something else in `[tool.pathcover]`, so that is not read."""
    add = parser.add_argument
    add("--by", choices=("count", "time"), help="the fewest tests (default), or the quickest")
    add("--within", type=float, metavar="SECONDS", help="the most edges that fit in this time")
    add("--diff", metavar="REF", help="only the edges changed since the branch left this git ref")
    add("--out", metavar="FILE", help="write a test id a line, for `pytest @FILE`")
    add(
        "--report",
        action="append",
        metavar="KIND[:DEST]",
        help="term or json; DEST is a path, or - for the screen; repeatable (default: term)",
    )
    add("--no-verify", action="store_true", help="do not run the selection, or repair it")
    add("--allow-partial", action="store_true", help="accept data of only a part of the suite")
    add(
        "--time-limit",
        type=float,
        default=_TIME_LIMIT,
        metavar="SECONDS",
        help=f"for the exact search; 0 skips it (default: {_TIME_LIMIT:g})",
    )


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    request, outputs = _request(arguments), _outputs(arguments.report or ["term"])
    data = Path(settings.data or root / datafile.DEFAULT_NAME)
    out = None if arguments.out is None else Path(os.path.expanduser(arguments.out)).absolute()
    _check_destinations(data, out, outputs)
    if settings.data is None and not data.exists():
        raise UsageError(f"no data: {data} does not exist; run `pytest --pathcover` first")
    recording, project = _read(data, root, settings, arguments.allow_partial)
    found = minimize(project, recording, request, None if arguments.no_verify else _announce)
    if out is not None:  # in the encoding in which pytest reads it
        _write(out, (os.fsencode(f"{argument}\n") for argument in found.arguments))
    _report(found, outputs, settings.show)
    return 1 if found.lost or found.overran else 0


def _request(arguments: Namespace) -> Request:
    within = arguments.within
    if within is not None and not 0 < within * TICKS_PER_SECOND < math.inf:
        raise UsageError(f"--within must be a number of seconds above 0, not {within:g}")
    if within is not None and arguments.by == "count":
        raise UsageError("--within chooses by time, so it cannot go with --by count")
    if not arguments.time_limit >= 0:
        raise UsageError(f"--time-limit must be 0 or more seconds, not {arguments.time_limit:g}")
    if arguments.diff == "":
        raise UsageError("--diff needs a git ref")
    if within is None:
        return Request(arguments.by or "count", None, arguments.diff, arguments.time_limit)
    return Request("time", round(within * TICKS_PER_SECOND), arguments.diff, arguments.time_limit)


def _outputs(specs: Sequence[str]) -> list[Output]:
    whole = []
    for kind, _, destination in (spec.partition(":") for spec in specs):
        if kind not in _DEFAULT_DESTINATIONS:
            raise UsageError(f"unknown report {kind!r}; choose from term, json")
        whole.append(f"{kind}:{destination or _DEFAULT_DESTINATIONS[kind]}")
    return parse_outputs(whole)


def _check_destinations(data: Path, out: Path | None, outputs: Sequence[Output]) -> None:
    if out is not None and os.path.isdir(out):
        raise UsageError(f"--out needs a file, but {out} is a folder")
    used = {os.path.realpath(data): "the data file"}
    for path in filter(None, [*(output.path for output in outputs), out]):
        if what := used.get(os.path.realpath(path)):
            raise UsageError(f"{path} is {what}, and would be overwritten")
        used[os.path.realpath(path)] = "a report"


def _read(
    path: Path, root: Path, settings: Settings, allow_partial: bool
) -> tuple[Recording, Project]:
    if datafile.is_coverage_data(path):
        raise UsageError(f"{path} is coverage.py's data; run `pytest --pathcover` to record ours")
    recording, project, stale = open_recording(path, root, settings)
    if stale := stale | stale_test_files(project.root, recording.runs):
        raise UsageError(stale_words(path, stale))
    if any(run.results and not run.digests for run in recording.runs):
        raise UsageError(
            f"the test ids in {path} name no file, as when the tests lie outside pytest's "
            "rootdir; record them again with --rootdir"
        )
    if recording.selection:
        recording.notes.insert(0, PARTIAL + "; ".join(recording.selection))
    causes = [note.removeprefix(PARTIAL) for note in recording.notes if is_partial(note)]
    if causes and not allow_partial:
        raise UsageError(
            printable(f"{path} is of a partial run ({'; '.join(causes)}); ")
            + "run the whole suite, or select among the tests that ran with --allow-partial"
        )
    return recording, project


def _announce(count: int | None) -> None:
    what = "the suite, for its outcomes" if count is None else plural(count, "test")
    print(f"pathcover: verifying: running {what}", file=sys.stderr, flush=True)


def _report(found: Minimized, outputs: Sequence[Output], show: int | None) -> None:
    for kind, path in outputs:
        if kind == "term":
            chunks = minimizing.terminal(found, show, Screen() if path else Screen.of(sys.stdout))
        else:
            chunks = minimizing.as_json(found)
        if path is None:
            sys.stdout.writelines(chunks)
        else:
            _write(path, (text.encode(errors="backslashreplace") for text in chunks))
    if Output("term", None) not in outputs:
        sys.stderr.write(Screen.of(sys.stderr).statements(minimizing.remarks(found)))


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    try:
        write_atomically(path, chunks)
    except OSError as error:
        raise UsageError(f"cannot write {path}: {error.strerror or error}") from None
    except UnicodeEncodeError as error:
        raise UsageError(f"cannot write {path} in this locale: {error}") from None
