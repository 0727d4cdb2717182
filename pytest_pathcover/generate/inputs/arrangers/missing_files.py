"""Make the file or folder that a call failed to find, if it is in the scratch folder."""

from __future__ import annotations

import os

from ...sandbox.runner import Run
from ...terms.nodes import After, File, Folder, Program
from ...terms.trees import walk
from ..arranger import Arranger
from ..frameworks.file_trees import PLAIN_PATH, something_at
from ..provider import Source


class MissingFiles(Arranger):
    def mend(self, program: Program, run: Run, source: Source) -> Program | None:
        error = run.error
        if not isinstance(error, FileNotFoundError) or not isinstance(error.filename, str):
            return None
        path = error.filename.removeprefix(os.getcwd() + os.sep).replace(os.sep, "/")
        made = (term.name for _, term in walk(program) if isinstance(term, File | Folder))
        if not PLAIN_PATH.fullmatch(path) or path.startswith("missing") or path in made:
            return None
        return After((something_at(path, source), program))
