"""Move a job to a machine where the project lies in other folders, and its messages back."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Sequence
from pathlib import Path, PurePath, PurePosixPath, PureWindowsPath

from ...cfg.source import digest
from ..protocol.job import Job, SourceFile
from ..protocol.messages import Crash, Died, Message


class Relocation:
    """Made on the far machine. The project is looked for where pytest-xdist has copied it, then in
    the gateway's own `folder`, and then at its old place, as on a shared disk."""

    def __init__(self, job: Job, synced: Sequence[str], folder: str | None) -> None:
        """Each of `synced` was copied into `folder` under its last name. Raises FileNotFoundError
        unless every file that has missing edges is found, unchanged."""
        self._job = job
        # The paths were written by the other machine, which may have another system.
        self._far = PurePosixPath if job.root.startswith("/") else PureWindowsPath
        layouts: list[dict[PurePath, Path]] = [{}]
        if folder is not None:
            copies: dict[PurePath, Path] = {
                self._far(path): Path(folder, self._far(path).name) for path in synced
            }
            checkout: dict[PurePath, Path] = {self._far(job.root): Path(folder)}
            layouts[:0] = filter(self._covers_root, (copies, checkout | copies, checkout))
        wanted = [job.files[index] for index in {goal.file for goal in job.goals if goal.wanted}]
        for moves in layouts:
            self._moves = moves
            if all(map(self._is_here, wanted)):
                self._back = {self._here(file.path): file.path for file in job.files}
                return
        raise FileNotFoundError("it has no copy of the project, or one with other source")

    def _covers_root(self, moves: Iterable[PurePath]) -> bool:
        return any(map(self._far(self._job.root).is_relative_to, moves))

    def _is_here(self, file: SourceFile) -> bool:
        path = Path(self._here(file.path))
        return path.is_file() and digest(path.read_bytes()) == file.graphs.digest

    def job(self) -> Job:
        job, here = self._job, self._here
        files = list(map(self._file, job.files))
        # The other machine's libraries are no use here, even if such folders exist.
        own = [path for path in job.import_path if self._moved(path) or not self._moves]
        bases = [new.base for old, new in zip(job.files, files, strict=True) if old.base in own]
        return dataclasses.replace(
            job,
            root=here(job.root),
            files=files,
            import_path=list(dict.fromkeys([*map(here, own), *bases])),
            fences={(here(path), line): why for (path, line), why in job.fences.items()},
            compiled={},  # for another interpreter, and with the other paths
            pytest=dataclasses.replace(
                job.pytest,
                folder=here(job.pytest.folder),
                options=tuple(self._moved(word) or word for word in job.pytest.options),
            ),
        )

    def back(self, message: Message) -> Message:
        if isinstance(message, Crash):
            return message._replace(path=self._back.get(message.path, message.path))
        if isinstance(message, Died):
            stack = [(self._back.get(path, path), line) for path, line in message.stack]
            return message._replace(stack=stack)
        return message

    def _file(self, file: SourceFile) -> SourceFile:
        """A package may have been copied without the folder that it lay in."""
        depth = len(self._far(file.path).relative_to(file.base).parts)
        path = self._here(file.path)
        return file._replace(path=path, base=str(Path(path).parents[depth - 1]))

    def _here(self, path: str) -> str:
        return self._moved(path) or path

    def _moved(self, path: str) -> str:
        far = self._far(path)
        for start in (far, *far.parents):
            if start in self._moves:
                return os.path.realpath(self._moves[start].joinpath(*far.relative_to(start).parts))
        return ""
