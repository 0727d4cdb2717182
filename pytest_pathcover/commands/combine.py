"""`pathcover combine`: merge the data files of shards. It needs no source, and removes nothing."""

from __future__ import annotations

import glob
import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..errors import UsageError
from ..project.settings import Settings
from ..record import datafile
from ..record.shards import combine
from ..report.words import plural, printable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "files", nargs="+", metavar="FILE", help="data files; the result goes to --data"
    )


def run(arguments: Namespace, root: Path, settings: Settings) -> int:
    names = [name for given in arguments.files for name in _expand(given)]
    paths = list({os.path.realpath(name): Path(name) for name in names}.values())
    recording = combine(paths, root)
    destination = Path(settings.data or root / datafile.DEFAULT_NAME)
    if os.path.isfile(destination) and datafile.is_coverage_data(destination):
        raise UsageError(f"{destination} is coverage.py's data, and would be overwritten")
    try:
        datafile.write(recording, destination)
    except OSError as error:
        raise UsageError(f"cannot write {destination}: {error.strerror or error}") from None
    print(printable(f"combined {plural(len(paths), 'data file')} into {destination}"))
    for note in recording.notes:
        print(printable(f"note: {note}"))
    return 0


def _expand(name: str) -> list[str]:
    """Not every shell expands patterns."""
    if os.path.exists(name):
        return [name]
    return sorted(glob.glob(name, include_hidden=True)) or [name]
