"""Make the file or folder that a call failed to find, or found to be of the other kind."""

from __future__ import annotations

import os

from ...sandbox.runner import Run
from ...terms.nodes import After, File, Folder, Program
from ...terms.trees import replace_at, walk
from ..arranger import Arranger
from ..frameworks.file_trees import PLAIN_PATH, contents, folder, something_at
from ..provider import Source


class MissingFiles(Arranger):
    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        error = run.error
        if isinstance(error, NotADirectoryError | IsADirectoryError) and error.filename:
            return _of_other_kind(program, error, source)
        if not isinstance(error, FileNotFoundError) or not isinstance(error.filename, str):
            return None
        path = error.filename.removeprefix(os.getcwd() + os.sep).replace(os.sep, "/")
        made = (term.name for _, term in walk(program) if isinstance(term, File | Folder))
        if not PLAIN_PATH.fullmatch(path) or path.startswith("missing") or path in made:
            return None
        return After((something_at(path, source), program))


def _of_other_kind(program: Program, error: OSError, source: Source) -> Program | None:
    """With a folder in the place of the file that was taken for one, or the reverse."""
    path = str(error.filename).removeprefix(os.getcwd() + os.sep).replace(os.sep, "/")
    for place, term in walk(program):
        if isinstance(error, NotADirectoryError) and isinstance(term, File):
            if f"{path}/".startswith(f"{term.name}/"):
                return replace_at(program, place, folder(term.name, source))
        elif (
            isinstance(error, IsADirectoryError) and isinstance(term, Folder) and term.name == path
        ):
            return replace_at(program, place, File(path, contents(path, source)))
    return None
