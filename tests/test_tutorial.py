"""Follow docs/tutorial.md as a reader would, on a copy of its application.

A comment before a block says what the reader does with it. In output, `...` stands for any text.
"""

import re
import shlex
import shutil

from tests.support.workspace import REPOSITORY

BLOCK = re.compile(r"(?:<!-- (\w+): (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


def run(workspace, command, status=0):
    program, *arguments = shlex.split(command)
    return getattr(workspace, program)(*(a for a in arguments if a != "-q"), status=status).stdout


def check_session(workspace, text):
    command, _, shown = text.removeprefix("$ ").partition("\n")
    out = run(workspace, command, status=int("GATE FAILED" in shown))
    assert re.fullmatch(".*".join(map(re.escape, shown.split("..."))), out, re.DOTALL), out


def check_likeness(generated, shown):
    """Names and inputs depend on how far the search got. The means and the results do not."""
    for part in re.findall(r"client\.\w+\(./|test_\w+_returns_\d+|late_fee\(|== [\d{].*", shown):
        assert part in generated


def test_the_tutorial(workspace):
    litter = shutil.ignore_patterns(".*", "__pycache__")
    shutil.copytree(REPOSITORY / "docs/tutorial", workspace.root, ignore=litter, dirs_exist_ok=True)
    page = (REPOSITORY / "docs/tutorial.md").read_text(encoding="utf-8")
    samples = []
    for action, name, language, text in BLOCK.findall(page):
        path = workspace.root / name
        match action or language:
            case "console":
                check_session(workspace, text)
            case "shows":
                assert path.read_text() == text
            case "file":
                path.write_text(text)
            case "append":
                path.write_text(f"{path.read_text()}\n{text}")
            case "like":
                check_likeness(path.read_text(), text)
                samples.append(text)
            case "yaml":
                last_step = text.rpartition("run: ")[2]
                assert "file=lending/fees.py,line=3" in run(workspace, last_step, status=1)
            case other:
                assert other == "sh"  # installs and copies, which the lines above stand for
    assert (workspace.root / "pathcover_html/index.html").exists()
    workspace.write({"tests/test_samples.py": "\n".join(samples)})
    assert "7 passed" in workspace.pytest("tests/test_samples.py").stdout
