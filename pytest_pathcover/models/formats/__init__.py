"""Readers of the files that hold models. Each raises `UsageError` for whatever it cannot read."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from ...errors import UsageError
from ..machine import Machine, did_you_mean, listed
from .draft import Draft
from .edge_list import read_edge_list
from .graphml import read_graphml
from .graphwalker import read_graphwalker

MAX_BYTES = 16 * 2**20

_READERS: dict[str, Callable[[bytes, Draft], None]] = {
    ".json": read_graphwalker,
    ".graphml": read_graphml,
    ".xml": read_graphml,
    ".csv": read_edge_list,
    ".tsv": read_edge_list,
    ".txt": read_edge_list,
}


def load_model(
    target: str, root: Path, start: str | None = None, ignore_guards: bool = False
) -> Machine:
    """`target` is a file, or `FILE.py::CLASS`. `start` replaces the model's own start."""
    machine = _load(target, root, start, ignore_guards)
    if not ignore_guards:
        return machine
    guards = [transition.guarded_label for transition in machine.transitions if transition.guard]
    notes = [f"guards ignored, so the tours may break them: {listed(guards)}"] if guards else []
    return replace(machine.without_guards(), notes=(*machine.notes, *notes))


def _load(target: str, root: Path, start: str | None, ignore_guards: bool) -> Machine:
    name, _, member = target.partition("::")
    path = Path(name)
    if path.suffix == ".py":
        from .python import import_model

        machine = import_model(path, _read(name), member, root)
        if start is not None and start not in machine.states:
            raise UsageError(
                f"{target} has no state {start!r}, only {listed(machine.states)}"
                + did_you_mean(start, machine.states)
            )
        return replace(machine, start=start or machine.start)
    data = _read(target)
    if path.suffix.lower() not in _READERS:
        raise UsageError(f"{target}: a model's name ends in .py, {', '.join(_READERS)}")
    draft = Draft(target)
    _READERS[path.suffix.lower()](data, draft)
    return draft.finish(start, ignore_guards)


def _read(name: str) -> bytes:
    try:
        if Path(name).exists() and not Path(name).is_file():  # a named pipe would block
            raise UsageError(f"{name} is not a file")
        with open(name, "rb") as stream:
            data = stream.read(MAX_BYTES + 1)
    except OSError as error:
        raise UsageError(f"cannot read {name}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise UsageError(f"{name}: a model's file may have at most {MAX_BYTES >> 20} MiB")
    return data
