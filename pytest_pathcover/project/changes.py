"""Ask git which lines have changed."""

from __future__ import annotations

import codecs
import os
import re
import subprocess
import unicodedata
from collections.abc import Collection
from pathlib import Path

from ..errors import UsageError
from .unmocked import identity

_HUNK = re.compile(rb"@@ -\S+ \+(\d+)(?:,(\d+))? @@")
_EVERY_LINE = range(1, 1 << 31)
#: These override whatever the user's git configuration says about the form of a diff.
_PLAIN_DIFF = (
    *("--unified=0", "--inter-hunk-context=0", "--no-color", "--no-ext-diff", "--no-textconv"),
    *("--text", "--find-renames", "--ignore-space-at-eol", "--src-prefix=a/", "--dst-prefix=b/"),
    "--ignore-submodules",
)
_SHALLOW = "; a shallow clone needs more history (`git fetch --unshallow`, or `fetch-depth: 0`)"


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
        self._lines = self._parse(
            self._git("diff", *_PLAIN_DIFF, base.decode().strip(), "--", "*.py", "*.pyw")
        )

    def knows(self, path: str) -> bool:
        """False for a file that is ignored, in a submodule or outside the repository."""
        path = self._as_git_spells(path)
        return path in self._tracked or path in self._new

    def lines(self, path: str) -> Collection[int]:
        path = self._as_git_spells(path)
        return _EVERY_LINE if path in self._new else self._lines.get(path, ())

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

    def _parse(self, diff: bytes) -> dict[str, set[int]]:
        changed: dict[str, set[int]] = {}
        lines: set[int] = set()
        in_header = False  # an added line may look like a file's name
        for line in diff.split(b"\n"):
            if line.startswith(b"diff --git "):
                in_header = True
            elif in_header and line.startswith(b"+++ "):
                name = line[4:].removesuffix(b"\t")
                if name.startswith(b'"'):
                    name = codecs.decode(name[1:-1], "unicode_escape").encode("latin-1")
                lines = changed.setdefault(self._path(name.removeprefix(b"b/")), set())
            elif hunk := _HUNK.match(line):
                in_header = False
                lines.update(range(int(hunk[1]), int(hunk[1]) + int(hunk[2] or 1)))
        return changed

    def _git(self, *arguments: str, failure: str = "git failed") -> bytes:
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
                stdin=subprocess.DEVNULL,
                capture_output=True,
            )
        except (OSError, ValueError) as error:
            raise UsageError(f"the diff gate cannot run git: {error}") from None
        if done.returncode:
            said = done.stderr.decode(errors="replace").strip().partition("\n")[0]
            raise UsageError(f"{failure}: {said}" if said else failure)
        return done.stdout


def _folded(path: str) -> str:
    """macOS also takes an accented letter for the same as a letter and its accent."""
    return unicodedata.normalize("NFD", path).casefold()
