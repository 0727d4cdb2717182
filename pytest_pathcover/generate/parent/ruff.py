"""Make a file pass the project's own ruff settings, where ruff is installed.

ruff reads each text from its standard input under the file's final name, so that per-file settings
apply as they will later. Whatever goes wrong with it, the text stays as it was.
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sysconfig
from collections import Counter
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from ...project.config_files import read_toml, table
from ..editing.annotating import IMPORTS, with_annotations, with_docstrings
from ..editing.document import Document
from ..editing.importing import bindings, imports, used_names, with_imports
from ..render.layout import WIDTH
from .processes import DEAF_TO_CTRL_C

_SECONDS = 60
#: ruff calls these fixes unsafe, for they may lose a comment or change a type. None weakens a test.
_ALSO_SAFE = ["C4", "D", "PT001", "PT006", "PT007", "PT023", "RET504", "RUF005", "SIM117"]
#: Sorted imports are wanted even where the project does not ask for them.
_FIX = ("check", "--fix-only", "--no-unsafe-fixes", "--extend-select=I001")


class Ruff:
    def __init__(self, path: Path, root: str) -> None:
        self._path, self._root = path, root
        settings = _settings_for(path)
        #: Without settings of the project's, ruff's default rules are nobody's wish.
        self._is_configured = settings is not None
        width = (settings or {}).get("line-length")
        self.width = width if isinstance(width, int) else WIDTH

    def room_for_names(self) -> int:
        """The width of a line, less what an annotation will take of a test's first."""
        is_annotated = "ANN201" in self._violations(Document("def test_a():\n    pass\n"))
        return self.width - len(" -> None") * is_annotated

    def polished(self, document: Document) -> Document:
        """A text that is all ours: fixed, formatted, and with what the rules ask to be added."""
        safe = f"lint.extend-safe-fixes={json.dumps(_ALSO_SAFE)}"
        codes = self._violations(document)
        if "D103" in codes:
            document = with_docstrings(document, self.width)
        if any(code.startswith(("ANN0", "ANN2")) for code in codes):
            document = with_annotations(document)
            lacking = used_names(document) - set(bindings(document))
            needed = [node for node in imports(Document(IMPORTS)) if node.names[0].name in lacking]
            document = with_imports(document, needed, ())
        return self.formatted(self._changed(self.formatted(document), *_FIX, "--config", safe))

    def formatted(self, document: Document) -> Document:
        return self._changed(document, "format")

    def with_imports_sorted(self, before: Document, after: Document) -> Document:
        """Only if the file had them sorted: otherwise their order is its owner's business."""
        sort = "check", "--fix-only", "--select=I001"
        is_sorted = self._changed(before, *sort).text == before.text
        return self._changed(after, *sort) if is_sorted else after

    def excused(self, document: Document, before: Document | None = None) -> Document:
        """With a `noqa` comment for the rules that we break and no test can keep, such as the one
        against `assert`. Those that `before` broke as often are not ours."""
        codes = self._violations(document) - (self._violations(before) if before else Counter())
        lines, room = list[str](), self.width - len("# ruff: noqa: ")
        for code in sorted(code for code in codes if code[-1].isdigit() and code != "RUF100"):
            if lines and len(f"{lines[-1]}, {code}") <= room:
                lines[-1] += f", {code}"
            else:
                lines.append(code)
        text = "".join(f"# ruff: noqa: {line}\n" for line in lines)
        place = document.after_docstring()
        return document.edited([document.inserting(place, "\n" + text)]) if text else document

    def _violations(self, document: Document) -> Counter[str]:
        arguments = "check", "--no-fix", "--no-fix-only", "--output-format=json"
        with suppress(ValueError, TypeError, KeyError):
            found = json.loads(self._run(document, *arguments)) if self._is_configured else []
            return Counter(violation["code"] for violation in found if violation["code"])
        return Counter()

    def _changed(self, document: Document, *arguments: str) -> Document:
        with suppress(SyntaxError, ValueError):
            return Document(self._run(document, *arguments) or document.text, document.encoding)
        return document

    def _run(self, document: Document, *arguments: str) -> str:
        if (program := _program()) is None:
            return ""
        with suppress(OSError, subprocess.TimeoutExpired, UnicodeError):
            output: bytes = subprocess.run(
                [program, *arguments, "--no-cache", "--stdin-filename", str(self._path), "-"],
                input=document.text.encode(),
                cwd=self._root,
                capture_output=True,
                timeout=_SECONDS,
                **DEAF_TO_CTRL_C,
            ).stdout
            return output.decode()
        return ""


@cache
def _program() -> str | None:
    return shutil.which("ruff", path=sysconfig.get_path("scripts")) or shutil.which("ruff")


def _settings_for(path: Path) -> dict[str, Any] | None:
    for folder in path.parents:
        for name in (".ruff.toml", "ruff.toml"):
            if (folder / name).is_file():
                return read_toml(folder / name)
        if "ruff" in (tools := table(read_toml(folder / "pyproject.toml"), "tool")):
            return table(tools, "ruff")
    return None
