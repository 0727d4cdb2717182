"""Level `condition`: the recorder of a process that is, or may fork into, a child."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.machinery import SourceFileLoader
from types import CodeType, FrameType, FunctionType

from ...project.project import Project
from ..matching import FileMatcher
from ..probes import Probes
from ..recorder import ProbeRecorder
from .board import Board


class SharingRecorder(ProbeRecorder):
    """After `become_child`, all that it learns goes to the board at once."""

    def __init__(self, project: Project, names: Sequence[str], lazy: bool = False) -> None:
        """`lazy` reads no file until it is imported."""
        super().__init__(project, [] if lazy else names)
        if lazy:
            self._matcher = FileMatcher(project, names)
        self._board: Board | None = None
        self._shared: set[str] = set()

    def become_child(self, board: Board) -> None:
        self._board = board
        for name in list(self._probes):
            self._share(name)

    def _share(self, name: str | None) -> None:
        board = self._board
        if board is None or name is None:
            return
        if name in self._probes and name not in self._shared:
            self._shared.add(name)
            if (flags := board.flags(name, self._project.graphs(name))) is not None:
                self._probes[name].probe_hits = flags
        if name in self._bypassed:
            board.doubt(name, None, self._bypassed[name])
        if name in self._records:
            for probe, reason in self._records[name].unseen.items():
                board.doubt(name, probe, reason)

    def _substitute(self, loader: SourceFileLoader, ordinary: CodeType) -> CodeType:
        code = super()._substitute(loader, ordinary)
        if self._board is not None:
            try:  # noqa: SIM105 (the module must import, whatever happens to us)
                self._share(self._matcher.name_of(loader.path))
            except Exception:
                pass
        return code

    def code_made_runnable(self, code: CodeType, caller: FrameType) -> None:
        known = len(self._recompiled)
        super().code_made_runnable(code, caller)
        name = self._matcher.name_of(code.co_filename)
        if name and _probes_in(code) not in (None, self._probes.get(name)):
            self._bypassed.setdefault(name, "measured by a pytest-pathcover run inside this one")
        self._share(name)
        if self._board is not None and len(self._recompiled) > known:
            for (file, probe), reason in list(self._recompiled.items())[known:]:
                self._board.doubt(file, probe, reason)

    def bytecode_wanted(self, function: FunctionType, reader: str) -> None:
        super().bytecode_wanted(function, reader)
        self._share(self._matcher.name_of(function.__code__.co_filename))


def _probes_in(code: CodeType) -> Probes | None:
    for constant in code.co_consts:
        if type(constant) is Probes:
            return constant
        if type(constant) is CodeType and (found := _probes_in(constant)):
            return found
    return None
