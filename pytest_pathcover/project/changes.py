"""Ask git which lines have changed, and leave out those that were only moved or reformatted."""

from __future__ import annotations

import codecs
import io
import os
import re
import subprocess
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

from ..errors import UsageError
from .revisions import Revision
from .unmocked import identity, read

_HUNK = re.compile(rb"@@ -\S+ \+(\d+)(?:,(\d+))? @@")
_INDEX = re.compile(rb"index (\w+)\.\.")
#: A new file that is this much like a deleted one was moved. It is the share that git asks for.
_MOVED = 0.5
_EVERY_LINE = range(1, 1 << 31)
#: These override whatever the user's git configuration says about the form of a diff.
_PLAIN_DIFF = (
    *("--unified=0", "--inter-hunk-context=0", "--no-color", "--no-ext-diff", "--no-textconv"),
    *("--text", "--find-renames", "--ignore-space-at-eol", "--src-prefix=a/", "--dst-prefix=b/"),
    *("--ignore-submodules", "--full-index"),
)
_SHALLOW = "; a shallow clone needs more history (`git fetch --unshallow`, or `fetch-depth: 0`)"


@dataclass
class _Edit:
    """One file of a diff."""

    #: "" if the file was deleted.
    path: str = ""
    #: The id of its earlier content; empty if the file was added.
    blob: bytes = b""
    lines: set[int] = field(default_factory=set)


class Changes:
    """The working tree, with its new files, against the commit where HEAD left `ref`."""

    def __init__(self, root: Path, ref: str) -> None:
        self._folder = str(root)
        top = self._git("rev-parse", "--show-toplevel", failure=f"git cannot compare {root}")
        self._folder = os.path.realpath(os.fsdecode(top.removesuffix(b"\n")))
        hint = _SHALLOW if b"true" in self._git("rev-parse", "--is-shallow-repository") else ""
        commit = self._git(
            *("rev-parse", "--verify", "--quiet", "--end-of-options", f"{ref}^{{commit}}"),
            failure=f"git does not know the ref {ref!r}{hint}",
        )
        base = self._git(
            *("merge-base", commit.decode().strip(), "HEAD"),
            failure=f"HEAD and {ref!r} have no commit in common{hint}",
        )
        self._tracked = self._list("--cached")
        self._new = self._list("--others", "--exclude-standard")
        self._by_folded = {_folded(path): path for path in self._tracked | self._new}
        edits = self._parse(
            self._git("diff", *_PLAIN_DIFF, base.decode().strip(), "--", "*.py", "*.pyw")
        )
        self._edits = {edit.path: edit for edit in edits if edit.path}
        self._earlier = self._read_blobs({edit.blob for edit in edits if edit.blob})
        self._deleted = [edit.blob for edit in edits if not edit.path]

    def knows(self, path: str) -> bool:
        """False for a file that is ignored, in a submodule or outside the repository."""
        path = self._as_git_spells(path)
        return path in self._tracked or path in self._new

    def lines(self, path: str) -> Collection[int]:
        """The lines of the file on which code has changed."""
        path = self._as_git_spells(path)
        edit = self._edits.get(path)
        if edit and edit.blob:
            earlier = self._earlier_revision(edit.blob)
            now = earlier and _revision_at(path)
            return now.changed_lines(earlier, edit.lines) if now and earlier else edit.lines
        if path in self._moves:
            earlier, now = self._moves[path]
            return now.changed_lines(earlier, now.edited_lines(earlier))
        return _EVERY_LINE if edit or path in self._new else ()

    @cached_property
    def _moves(self) -> dict[str, tuple[Revision, Revision]]:
        """New files that take the place of deleted ones, each as it was and as it is.

        git sees no move before it is staged, nor one that was reformatted on the way.
        """
        deleted = list(filter(None, map(self._earlier_revision, self._deleted)))
        paths = self._new | {path for path, edit in self._edits.items() if not edit.blob}
        added = {path: now for path in paths if deleted and (now := _revision_at(path))}
        pairs = [
            (-likeness, path, number)
            for path, now in added.items()
            for number, earlier in enumerate(deleted)
            if (likeness := now.likeness(earlier)) >= _MOVED
        ]
        moves, used = {}, set()
        for _, path, number in sorted(pairs):
            if path not in moves and number not in used:  # a second copy is new code
                moves[path] = deleted[number], added[path]
                used.add(number)
        return moves

    def _earlier_revision(self, blob: bytes) -> Revision | None:
        return Revision.read(self._earlier[blob]) if blob in self._earlier else None

    def _as_git_spells(self, path: str) -> str:
        """On Windows and macOS, git may know a file by other capitals than the disk does."""
        if path in self._tracked or path in self._new:
            return path
        other = self._by_folded.get(_folded(path), path)
        if os.path.normcase(other) == os.path.normcase(path):
            return other
        # On macOS it depends on the volume, and `normcase` does nothing.
        file = identity(path)
        return other if file is not None and file == identity(other) else path

    def _list(self, *options: str) -> set[str]:
        names = self._git("ls-files", "-z", *options, "--", "*.py", "*.pyw").split(b"\0")
        return {self._path(name) for name in names if name}

    def _path(self, name: bytes) -> str:
        return os.path.normpath(os.path.join(self._folder, os.fsdecode(name)))

    def _parse(self, diff: bytes) -> list[_Edit]:
        edits: list[_Edit] = []
        in_header = False  # an added line may look like a file's name
        for line in diff.split(b"\n"):
            if line.startswith(b"diff --git "):
                in_header = True
                edits.append(_Edit())
            elif in_header and (index := _INDEX.match(line)):
                edits[-1].blob = index[1] if index[1].strip(b"0") else b""
            elif in_header and line.startswith(b"+++ "):
                name = line[4:].removesuffix(b"\t")
                if name.startswith(b'"'):
                    name = codecs.decode(name[1:-1], "unicode_escape").encode("latin-1")
                if name != b"/dev/null":
                    edits[-1].path = self._path(name.removeprefix(b"b/"))
            elif hunk := _HUNK.match(line):
                in_header = False
                edits[-1].lines.update(range(int(hunk[1]), int(hunk[1]) + int(hunk[2] or 1)))
        return edits

    def _read_blobs(self, blobs: Collection[bytes]) -> dict[bytes, bytes]:
        if not blobs:
            return {}
        stream = io.BytesIO(self._git("cat-file", "--batch", feed=b"\n".join([*blobs, b""])))
        contents = {}
        while head := stream.readline().split():
            if head[-1] != b"missing":
                contents[head[0]] = stream.read(int(head[-1]) + 1)[:-1]
        return contents

    def _git(self, *arguments: str, failure: str = "git failed", feed: bytes = b"") -> bytes:
        environment = {
            name: value
            for name, value in os.environ.items()
            if name != "GIT_DIFF_OPTS" and not name.endswith("_PATHSPECS")
        }
        try:
            done = subprocess.run(
                ["git", *arguments],
                cwd=self._folder,
                env=environment,
                input=feed,
                capture_output=True,
            )
        except (OSError, ValueError) as error:
            raise UsageError(f"the diff gate cannot run git: {error}") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise UsageError(f"{failure}: {said}" if said else failure)
        return done.stdout


def _revision_at(path: str) -> Revision | None:
    try:
        return Revision.read(read(path))
    except OSError:
        return None


def _folded(path: str) -> str:
    """macOS also takes an accented letter for the same as a letter and its accent."""
    return unicodedata.normalize("NFD", path).casefold()
