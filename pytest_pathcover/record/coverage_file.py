"""Read an existing `.coverage` file, which holds absolute paths and no source hashes."""

from __future__ import annotations

import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

import coverage

from ..errors import UsageError
from ..project.project import Project
from .arcs import Arc, match_paths, read_coverage_data
from .branch.faults import mark_faults
from .recording import Recording

_ABSENT = "coverage.py's data does not mention it: never imported, or outside its `source`"
_STARTS_CODE = re.compile(rb"\b(?:def|class|lambda|type|for)\b|[@(\[{:]")


def read(path: Path, project: Project, names: Sequence[str]) -> tuple[Recording, dict[str, str]]:
    """Return the recording, and the reason for each file that it is stale against."""
    # coverage.py may write to a database that it opens.
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        try:
            data = coverage.CoverageData(shutil.copyfile(path, os.path.join(folder, "data")))
            data.read()
            return _read(data, path, project, names)
        except UsageError:
            raise
        except Exception as error:  # a damaged database can hold anything
            cause = str(error).replace(os.path.join(folder, "data"), str(path))
            other_version = "wrong schema" in cause
            problem = "is from another version of coverage.py" if other_version else "is corrupt"
            raise UsageError(f"{path} {problem}: {cause}") from None


def _read(
    data: coverage.CoverageData, path: Path, project: Project, names: Sequence[str]
) -> tuple[Recording, dict[str, str]]:
    if not data.measured_files():
        raise UsageError(f"{path} holds no coverage.py data: nothing was measured")
    if not data.has_arcs():
        raise UsageError(
            f"{path} was recorded without branches; "
            "record it with `coverage run --branch` or `pytest --cov-branch`"
        )
    paths = match_paths(data, project, names) or _moved(data.measured_files(), names)
    if not paths:
        example = min(data.measured_files())
        raise UsageError(f"{path} holds none of this project's source, but files like {example}")
    recording = read_coverage_data(data, project, names, paths)
    may_be_mixed = mark_faults(recording, data, project, paths, project.config.concurrency)
    written = path.stat().st_mtime
    stale = {}
    for measured, name in paths.items():
        arcs = data.arcs(measured) or []
        if may_be_mixed:  # only the arc into a call is sure to belong to this file
            arcs = [arc for arc in arcs if arc[0] < 0] or arcs
        with suppress(OSError):
            if line := _impossible_line(arcs, project.source(name)):
                stale[name] = f"the data does not fit its line {line}"
            elif os.stat(project.path_of(name)).st_mtime > written:
                stale[name] = f"it was modified after {path.name} was written"
    for name in set(names) - set(paths.values()):
        recording.files[name].unmeasured = _ABSENT
    return recording, stale


def _moved(paths: Iterable[str], names: Sequence[str]) -> dict[str, str]:
    """Match data from another folder: its root is the prefix that explains the most paths."""
    wanted = set(names)
    splits = []
    for path in paths:
        parts = path.replace("\\", "/").split("/")
        for cut in range(len(parts)):
            if (name := "/".join(parts[cut:])) in wanted:
                splits.append(("/".join(parts[:cut]), path, name))
    votes = Counter(prefix for prefix, _, _ in splits)
    root = max(sorted(votes), key=votes.__getitem__, default=None)
    return {path: name for prefix, path, name in splits if prefix == root}


def _impossible_line(arcs: Iterable[Arc], source: bytes) -> int:
    """A line that the data says ran, or began a function, and that cannot have; else 0."""
    lines = source.splitlines()
    for number in sorted({number for arc in arcs for number in arc if abs(number) > 1}, key=abs):
        text = lines[abs(number) - 1].strip() if abs(number) <= len(lines) else b""
        # A line that starts with `#` may be the end of a string.
        is_comment = text.startswith(b"#") and not re.search(rb"[\"'{]", text)
        if not text or is_comment or (number < 0 and not _STARTS_CODE.search(text)):
            return abs(number)
    return 0
