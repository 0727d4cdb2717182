"""`KIND[:DEST]`: which reports to make, and where they go."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from ..errors import UsageError
from ..project.files import write_atomically
from .screen import Screen

if TYPE_CHECKING:
    from ..analysis.results import Results

SCREEN = "-"
#: pytest-cov's users write this where a destination would stand.
_SKIP_COVERED = "skip-covered"
_UNCOVERED_FILES = f"term-missing:{_SKIP_COVERED}"
_FILE_TABLES = ("term-missing", _UNCOVERED_FILES)
_TERMINAL_KINDS = ("term", *_FILE_TABLES)


class _Kind(NamedTuple):
    #: Has `render(results)`, which yields text. Imported only when it is asked for.
    module: str
    default_destination: str
    #: Then `render` yields pairs of a file's name in the folder and its bytes.
    is_folder: bool = False


_KINDS = {
    "term": _Kind("terminal", SCREEN),
    "term-missing": _Kind("term_missing", SCREEN),
    _UNCOVERED_FILES: _Kind("term_missing", SCREEN),
    "json": _Kind("json_report", "pathcover.json"),
    "html": _Kind("html", "pathcover_html", is_folder=True),
    "xml": _Kind("cobertura", "pathcover.xml"),
    "lcov": _Kind("lcov", "pathcover.lcov"),
    "markdown": _Kind("markdown", "pathcover.md"),
    "github": _Kind("github", SCREEN),
}


class Output(NamedTuple):
    kind: str
    #: None for the screen.
    path: Path | None


def parse_outputs(specs: Sequence[str]) -> list[Output]:
    """Check the reports asked for, before any test has run."""
    outputs = []
    for spec in specs or ["term"]:
        kind, _, destination = spec.partition(":")
        if kind not in _KINDS:
            names = ", ".join(name for name in _KINDS if name != _UNCOVERED_FILES)
            raise UsageError(f"unknown report {kind!r}; choose from {names}")
        if destination == _SKIP_COVERED and kind in _TERMINAL_KINDS:
            kind, destination = _UNCOVERED_FILES if kind == "term-missing" else kind, SCREEN
        destination = destination or _KINDS[kind].default_destination
        path = None if destination == SCREEN else Path(os.path.expanduser(destination)).absolute()
        if _KINDS[kind].is_folder:
            if path is None or os.path.isfile(path):
                raise UsageError(f"the {kind} report needs a folder, not {destination}")
        elif path is not None and os.path.isdir(path):
            raise UsageError(f"the {kind} report needs a file, but {destination} is a folder")
        outputs.append(Output(kind, path))
    outputs = list(dict.fromkeys(outputs))
    paths = [output.path for output in outputs if output.path and not _is_appended(output.path)]
    if twice := [path for path in paths if paths.count(path) > 1]:
        raise UsageError(f"two reports would be written to {twice[0]}")
    return outputs


def write_reports(
    results: Results,
    outputs: Sequence[Output],
    show: int | None,
    screen: Callable[[str], object],
    fit: Screen | None = None,
) -> list[str]:
    """Write every report that can be written, and return a message for each that could not.

    `fit` describes what `screen` writes to; by default, standard output.
    """
    failures = []
    # The table of files goes above the other terminal report, whose total then ends both.
    for kind, path in sorted(outputs, key=lambda output: output.kind not in _FILE_TABLES):
        render = import_module(f".{_KINDS[kind].module}", __package__).render
        layout = Screen() if path else fit or Screen.of(sys.stdout)
        if kind in _FILE_TABLES:
            table = render(results, layout, skip_covered=kind == _UNCOVERED_FILES)
            is_followed = path is None and Output("term", None) in outputs
            chunks: Any = chain(table, ["\n"] if is_followed else _ending(results, show, layout))
        else:
            chunks = render(results, show, layout) if kind == "term" else render(results)
        if path is None:
            for chunk in chunks:
                screen(chunk)
            continue
        try:
            if _KINDS[kind].is_folder:
                for name, content in chunks:
                    write_atomically(path / name, [content])
            else:
                _write(path, (text.encode(errors="backslashreplace") for text in chunks))
        except OSError as error:
            failures.append(f"cannot write the {kind} report to {path}: {error.strerror or error}")
    results.save()
    return failures


def unseen_summary(
    results: Results, outputs: Sequence[Output], fit: Screen | None = None
) -> list[str]:
    """The notes and verdicts, unless a terminal report has put them on the screen.

    `fit` describes where they will go; by default, standard error.
    """
    if any(kind in _TERMINAL_KINDS and path is None for kind, path in outputs):
        return []
    from .terminal import summary

    return list(summary(results, fit or Screen.of(sys.stderr)))


def _ending(results: Results, show: int | None, fit: Screen) -> Iterator[str]:
    from .terminal import ending

    return ending(results, show, fit)


def _is_appended(path: Path) -> bool:
    """Other commands of a GitHub Actions step write to its summary too."""
    return str(path) == os.environ.get("GITHUB_STEP_SUMMARY")


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    if _is_appended(path):
        with path.open("ab") as stream:
            stream.writelines(chunks)
    else:
        write_atomically(path, chunks)
