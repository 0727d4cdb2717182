import json
import sys
from types import SimpleNamespace

import pytest

from pytest_pathcover.cli import main


@pytest.fixture
def pathcover(workspace, capsys, monkeypatch):
    """The command's own entry point, in this process, which spares each call a start-up."""
    monkeypatch.chdir(workspace.root)
    monkeypatch.delenv("COLUMNS", raising=False)
    monkeypatch.setattr(sys, "path", sys.path[:])

    def run(*arguments, status=0):
        found = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        assert status in (None, found), out + err
        return SimpleNamespace(stdout=out, stderr=err, returncode=found)

    run.json = lambda *arguments, **options: json.loads(
        run(*arguments, "--report=json:-", **options).stdout
    )
    yield run
    for name, module in list(sys.modules.items()):
        if str(getattr(module, "__dict__", {}).get("__file__")).startswith(str(workspace.root)):
            del sys.modules[name]
