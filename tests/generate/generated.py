"""One run of `pathcover generate`, and what it left behind."""

import re

from tests.support.workspace import Workspace


class Generated:
    def __init__(self, root, files, *arguments):
        self.workspace = Workspace(root / "project")
        self.workspace.write(files)
        self.report = self.workspace.pathcover("generate", "--show=all", *arguments).stdout
        self.text = "\n".join(path.read_text("utf-8") for path in written(self.workspace))

    def row(self, function):
        """Missing, closed, lower bound, calls written, and the remark."""
        found = re.search(
            rf":\d+ {re.escape(function)}" + r" +(\d+)" * 4 + ".*?(minimal|by other tests|)\n",
            self.report,
        )
        assert found, self.report
        return (*map(int, found.groups()[:4]), found[5])

    def left(self, function):
        """What the report says of the function's remaining edges."""
        found = re.search(rf" {re.escape(function)}: \d+ edges? left\n((?:  .*\n)+)", self.report)
        return found[1] if found else ""

    def tests_of(self, stem):
        blocks = self.text.split("\n\n\n")
        return "\n".join(block for block in blocks if re.search(rf"def test_{stem}[_(]", block))


def written(workspace):
    return sorted(workspace.root.glob("tests/generated/test_*.py"))
