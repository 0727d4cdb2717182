"""`KIND[:DEST]`: which reports to make, and where they go."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from ..errors import UsageError
from ..project.files import write_atomically

if TYPE_CHECKING:
    from ..analysis.results import Results

SCREEN = "-"


class _Kind(NamedTuple):
    #: Has `render(results)`, which yields text. Imported only when it is asked for.
    module: str
    default_destination: str
    #: Then `render` yields pairs of a file's name in the folder and its bytes.
    is_folder: bool = False


_KINDS = {
    "term": _Kind("terminal", SCREEN),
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
            raise UsageError(f"unknown report {kind!r}; choose from {', '.join(_KINDS)}")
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
    results: Results, outputs: Sequence[Output], show: int | None, screen: Callable[[str], object]
) -> list[str]:
    """Write every report that can be written, and return a message for each that could not."""
    failures = []
    for kind, path in outputs:
        render = import_module(f".{_KINDS[kind].module}", __package__).render
        chunks = render(results, show) if kind == "term" else render(results)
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


def unseen_summary(results: Results, outputs: Sequence[Output]) -> list[str]:
    """The notes and verdicts, unless the terminal report has put them on the screen."""
    if Output("term", None) in outputs:
        return []
    from .terminal import summary

    return list(summary(results))


def _is_appended(path: Path) -> bool:
    """Other commands of a GitHub Actions step write to its summary too."""
    return str(path) == os.environ.get("GITHUB_STEP_SUMMARY")


def _write(path: Path, chunks: Iterable[bytes]) -> None:
    if _is_appended(path):
        with path.open("ab") as stream:
            stream.writelines(chunks)
    else:
        write_atomically(path, chunks)
