import json

import pytest

#: `pick(n)` takes an edge of its own for each n.
PICK = "def pick(*wanted):\n" + "".join(
    f"    if {n} in wanted:\n        str({n})\n" for n in range(6)
)


@pytest.fixture
def project(workspace):
    workspace.write({"lib/__init__.py": "", "lib/pick.py": PICK})
    return workspace


@pytest.fixture
def minimize(workspace):
    """Run the command, and return its JSON report, with the terminal's under `screen`."""

    def run(*arguments, **options):
        path = workspace.root.parent / "minimize.json"
        reports = f"--report=json:{path}", "--report=term"
        done = workspace.pathcover("minimize", *reports, *arguments, **options)
        found = json.loads(path.read_text())
        names = [test.partition("::")[2] for test in found["tests"]]
        return found | {"screen": done.stdout, "names": names}

    return run
