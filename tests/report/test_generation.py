"""What generation prints beside its table fits the terminal."""

import pytest

from pytest_pathcover.generate.parent.budget import Progress
from pytest_pathcover.generate.parent.refresh import Refreshed
from pytest_pathcover.generate.parent.revisions import Change
from pytest_pathcover.report.generation import ProgressLine
from pytest_pathcover.report.refreshing import render_refreshed
from pytest_pathcover.report.screen import Screen


@pytest.mark.parametrize("width", [40, 60, 80, 120])
def test_the_progress_line_never_wraps(monkeypatch, width):
    monkeypatch.setenv("COLUMNS", str(width))
    written = []
    ProgressLine(written.append, True).show(Progress("running the new tests", 200, 240, 1500, 2000))
    line = written[0].removeprefix("\r").removesuffix("\x1b[K")
    assert len(line) < width
    assert "running the new tests, 200 s" in line
    assert line.endswith("2,000 edges") is (width >= 80)


def test_a_refresh_is_wrapped_on_a_terminal_alone_and_loses_nothing():
    old, new = (f'assert greeting("Alice") == "{word} {"and welcome " * 8}"' for word in "AB")
    change = Change("tests/test_a.py", "test_greeting", "updated", "", (old,), (new,))
    refreshed = Refreshed([change], notes=["a long note " * 10])
    whole = render_refreshed(refreshed, Screen())
    fitted = render_refreshed(refreshed, Screen(60, has_edge=True))
    assert f"    - {old}\n    + {new}\n" in whole
    assert max(map(len, fitted.splitlines())) <= 60
    assert fitted.split() == whole.split()
