"""What the diff gate takes for a change, and what for layout or a move."""

import ast
import inspect
import textwrap

import pytest

from pytest_pathcover.project.changes import Changes
from pytest_pathcover.project.revisions import Revision
from tests.support.shop import PRICES, commit_all, git

BEFORE = """\
def f(a, b):
    if a and b:  # pragma: no branch
        log(u"both", 1)
    elif a:
        log("a")
        log("only")
    else:
        log(a,
            b)
"""


def changed(before, after):
    earlier, now = Revision.read(before.encode()), Revision.read(after.encode())
    return now.changed_lines(earlier, now.edited_lines(earlier))


@pytest.mark.parametrize(
    ("old", "new", "lines"),
    [
        ('log(u"both", 1)', "log(\n 'bo' 'th',\n 0x1,\n)  # why", set()),
        ("a and b:  # pragma", "(a) and b:  #pragma", set()),
        ("    ", "\t", set()),
        ('"both", 1', '"both", 1.0', {3}),
        ('"both", 1', '"both", True', {3}),
        ('"only"', '"only "', {6}),
        ("  # pragma: no branch", "", {2}),
        ("elif a", "if a", {4}),
        ("    elif a:", "    elif b:\n        pass\n    elif a:", {4, 5}),
        ("        log(a,\n            b)", "        log(a,\n            c)", {9}),
        ("        log(a,\n            b)", "        pass\n    log(a,\n            b)", {8, 9}),
    ],
)
def test_only_a_new_meaning_is_a_change(old, new, lines):
    assert changed(BEFORE, BEFORE.replace(old, new)) == lines


def test_a_real_module_written_out_anew_has_not_changed():
    source = inspect.getsource(textwrap)
    assert changed(source, ast.unparse(ast.parse(source))) == set()


def test_a_move_needs_no_staging_and_a_second_copy_is_new(workspace):
    workspace.write({"prices.py": PRICES, "gone.py": BEFORE, "broken.py": "def (:\n"})
    commit_all(workspace)
    for name in "prices.py", "gone.py":
        (workspace.root / name).unlink()
    edited = PRICES.replace("return 10", "return 11")
    restyled = BEFORE.replace("    ", "  ").replace('"', "'")
    workspace.write({"a.py": edited, "b.py": edited, "c.py": restyled, "broken.py": "x = 1\n"})
    for _ in "unstaged", "staged":
        changes = Changes(workspace.root, "HEAD")
        lines = {p.stem: changes.lines(str(p.resolve())) for p in workspace.root.glob("*.py")}
        assert (lines["a"], lines["c"], lines["broken"]) == ({5}, set(), {1})
        assert all(line in lines["b"] for line in range(1, 7))
        git(workspace, "add", "--all")
