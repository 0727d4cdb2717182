"""Write the cases as files, keeping only tests that pytest has run and passed."""

from __future__ import annotations

import ast
import os
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from importlib.util import find_spec
from itertools import count
from operator import or_
from pathlib import Path
from typing import NamedTuple

from ..errors import UsageError
from .job import Job, Obstacle, Replayed
from .processes import DEAF_TO_CTRL_C, answers
from .searching import Haul
from .selecting import Chosen
from .tasks import Finished, Replay
from .writing.module import render_module

_ATTEMPTS = 6


class Delivered(NamedTuple):
    paths: list[Path]
    #: Each with the sites that it hit under pytest.
    tests: list[Chosen]


def check_folder(out: Path) -> None:
    existing = next(folder for folder in (out, *out.parents) if folder.exists())
    if not existing.is_dir():
        raise UsageError(f"cannot write tests to {out}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise UsageError(f"cannot write tests to {out}: permission denied")


def already_taken(job: Job, out: Path, haul: Haul) -> int:
    """The mask of what the tests of earlier runs take, as they are now."""
    paths = [path for path in sorted(out.glob("test_*.py")) if _is_generated(path)]
    results = _replay(job, paths, [], 4, haul) if paths else {}
    if paths and not results:
        results = _replay(job, paths, ["--noconftest"], 4, haul)
    if failed := sum(bool(result.failure) for result in results.values()):
        haul.notes.append(f"{failed} of the tests already in {out.name}/ no longer pass")
    return reduce(or_, (result.hits for result in results.values() if not result.failure), 0)


def _is_generated(path: Path) -> bool:
    try:
        return path.match("test_*_paths*.py") or b"by pytest-pathcover" in path.read_bytes()
    except OSError:
        return False


def _replay(
    job: Job, paths: Iterable[Path], options: list[str], hash_seed: int, haul: Haul
) -> dict[tuple[str, str], Replayed]:
    results = {}
    task = Replay(list(map(str, paths)), options, backwards=hash_seed % 2 == 1)
    for message in answers(job, task, hash_seed):
        if isinstance(message, Replayed):
            results[os.path.basename(message.path), message.test] = message
        elif isinstance(message, Finished) and "blocked by pathcover" not in message.fault:
            haul.add_fault(message.fault)
    return results


class Delivery:
    """Drafts stand where the files will, under the same `conftest.py`, but pytest's default
    patterns do not match their names. No file that exists is ever written to."""

    def __init__(self, job: Job, haul: Haul, out: Path) -> None:
        # The tests must import the project as they will for the user, without our help.
        self._job, self._haul, self._out = replace(job, import_path=[]), haul, out
        self._options: list[str] = []
        #: Files whose tests must put the project on `sys.path` themselves.
        self._needs_path: set[int] = set()
        self._made: list[Path] = []

    def deliver(self, chosen: Sequence[Chosen]) -> Delivered:
        by_file: defaultdict[int, list[Chosen]] = defaultdict(list)
        for one in chosen:
            file = self._job.goals[one.goal].file
            try:
                ast.parse(render_module(self._job, file, [one], None)[0])
            except Exception:  # one odd program must not cost all the others
                self._reject([one], "its input cannot be written as source")
            else:
                by_file[file].append(one)
        delivered = Delivered([], [])
        try:
            if by_file:
                self._make_folder()
            for _ in range(_ATTEMPTS):
                if by_file := defaultdict(
                    list, {f: tests for f, tests in by_file.items() if tests}
                ):
                    self._attempt(by_file, delivered)
        except OSError as error:
            raise UsageError(f"cannot write tests to {self._out}: {error.strerror}") from None
        finally:
            for path in reversed(self._made) if not delivered.paths else ():
                with suppress(OSError):
                    path.rmdir() if path.is_dir() else path.unlink()
        for tests in by_file.values():
            self._reject(tests, "its test did not pass reliably")
        return delivered

    def _make_folder(self) -> None:
        for folder in reversed([f for f in (self._out, *self._out.parents) if not f.exists()]):
            folder.mkdir()
            self._made.append(folder)
            if (folder.parent / "__init__.py").exists():
                (folder / "__init__.py").touch()
                self._made.append(folder / "__init__.py")

    def _attempt(self, by_file: dict[int, list[Chosen]], delivered: Delivered) -> None:
        """Deliver each file that passes whole, twice; take the failing tests out of the others."""
        texts, names = {}, {}
        drafts = {file: self._out / f"draft_{os.getpid()}_{file}.py" for file in by_file}
        try:
            for file, tests in by_file.items():
                base = self._job.files[file].base
                path = _way_to(base, self._out) if file in self._needs_path else None
                text, names[file] = render_module(self._job, file, tests, path)
                drafts[file].write_text(text, encoding="utf-8")
            _format(drafts.values(), self._job.root)
            texts = {file: draft.read_text(encoding="utf-8") for file, draft in drafts.items()}
            runs = [_replay(self._job, drafts.values(), self._options, 4, self._haul)]
            if any(result.hits for result in runs[0].values()):
                runs.append(_replay(self._job, drafts.values(), self._options, 5, self._haul))
        finally:
            for draft in drafts.values():
                draft.unlink(missing_ok=True)
        if not any(name in {d.name for d in drafts.values()} for name, _ in runs[0]):
            if not self._options:
                self._options = ["--noconftest"]
                self._haul.notes.append("conftest.py failed in a worker, so tests ran without it")
            return
        for file, draft in drafts.items():
            results = [[run.get((draft.name, name)) for run in runs] for name in names[file]]
            broken = runs[0].get((draft.name, ""))
            if self._judge(file, by_file, results, broken):
                delivered.paths.append(self._write(file, texts[file]))
                delivered.tests.extend(by_file.pop(file))

    def _judge(
        self,
        file: int,
        by_file: dict[int, list[Chosen]],
        results: list[list[Replayed | None]],
        broken: Replayed | None,
    ) -> bool:
        tests, seen = by_file[file], [[r for r in runs if r is not None] for runs in results]
        if not any(r.hits for runs in seen for r in runs) and file not in self._needs_path:
            self._needs_path.add(file)
            return False
        if broken is not None:
            self._reject(by_file.pop(file), f"its test file cannot be loaded: {broken.failure}")
            return False
        by_file[file] = []
        for test, runs in zip(tests, seen, strict=True):
            if failure := next((result.failure for result in runs if result.failure), ""):
                self._reject([test], f"its test failed when it was replayed: {failure}")
            else:
                by_file[file].append(test)
        if len(by_file[file]) < len(tests) or any(len(runs) < 2 for runs in seen):
            return False
        by_file[file] = [
            test._replace(case=test.case._replace(hits=first.hits & second.hits))
            for test, (first, second) in zip(tests, seen, strict=True)
        ]
        return True

    def _reject(self, tests: Iterable[Chosen], reason: str) -> None:
        for test in tests:
            takes = self._job.goals[test.goal].own(test.case.hits)
            self._haul.obstacles.append(Obstacle(test.goal, takes, reason))

    def _write(self, file: int, text: str) -> Path:
        words = [word.strip("_") for word in self._job.files[file].module.split(".")]
        for number in count(1):
            path = self._out / f"test_{'_'.join(words)}_paths{f'_{number}' * (number > 1)}.py"
            with suppress(FileExistsError), path.open("x", encoding="utf-8") as stream:
                stream.write(text)
                break
        return path


def _way_to(folder: str, start: Path) -> str:
    try:
        return os.path.relpath(folder, start)
    except ValueError:  # on another drive
        return folder


def _format(paths: Iterable[Path], root: str) -> None:
    """Where ruff is installed, apply the project's own layout and safe fixes."""
    names = list(map(str, paths))
    for step in (
        (["check", "--extend-select=I", "--fix-only"], ["format"]) if find_spec("ruff") else ()
    ):
        command = [sys.executable, "-P", "-m", "ruff", *step, "--no-cache", "--quiet", *names]
        with suppress(OSError, subprocess.TimeoutExpired):
            subprocess.run(command, cwd=root, capture_output=True, timeout=60, **DEAF_TO_CTRL_C)
