"""Follow each page as a reader would. In its output, `...` stands for any text."""

import re
import shlex
from pathlib import Path

import pytest

DOCS = Path(__file__).parents[2] / "docs"
BLOCK = re.compile(r"(?:<!-- (\w+): (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize("page", ["models.md", "strengthening.md"])
def test_examples(workspace, page):
    blocks = BLOCK.findall((DOCS / page).read_text(encoding="utf-8"))
    assert blocks
    for action, name, language, text in blocks:
        path = workspace.root / Path(name).name
        if action == "copy":
            path.write_text((DOCS / name).read_text())
        if language != "console":
            assert action in ("file", "append")
            path.write_text(f"{path.read_text()}\n{text}" if action == "append" else text)
            continue
        for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
            command, _, shown = session.partition("\n")
            program, *arguments = shlex.split(command)
            status = int("failed" in shown or "impossible" in shown)
            out = getattr(workspace, program)(*arguments, status=status).stdout
            pattern = ".*".join(map(re.escape, shown.split("...")))
            assert re.fullmatch(pattern, out, re.DOTALL), out
