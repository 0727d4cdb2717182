"""A worker runs programs inside the project's pytest, with the fixtures that their tests get."""

import pytest

from pytest_pathcover.analysis.results import analyse_source
from pytest_pathcover.generate.parent.jobs import make_job
from pytest_pathcover.generate.parent.processes import answers
from pytest_pathcover.generate.parent.pytest_run import describe_run
from pytest_pathcover.generate.protocol.cases import Case
from pytest_pathcover.generate.protocol.messages import Examined, Finished, Note
from pytest_pathcover.generate.protocol.tasks import Examine
from pytest_pathcover.generate.terms.nodes import Fixture, call
from pytest_pathcover.project import workers
from pytest_pathcover.project.project import Project
from tests.generate.conftest import call_each_here
from tests.support.workspace import Workspace

FILES = {
    "lib.py": """
        import os

        SETTINGS = {}

        def echo(value):
            return value

        def take(basket):
            basket.append("pear")
            return len(basket)

        def mode():
            return os.environ.get("MODE"), SETTINGS.get("unit"), SETTINGS.get("debug")
        """,
    "pytest.ini": "[pytest]\naddopts = -p shop_plugin --junitxml=report.xml\n",
    "shop_plugin.py": """
        import pytest

        @pytest.fixture
        def colour():
            return "red"
        """,
    "conftest.py": """
        import itertools
        import time
        import pytest
        import lib

        STARTS = itertools.count(1)

        @pytest.fixture(scope="session")
        def engine():
            time.sleep(0.25)
            return next(STARTS)

        @pytest.fixture(scope="session", autouse=True)
        def units():
            lib.SETTINGS["unit"] = "kg"

        @pytest.fixture(autouse=True, params=["test", "trial"])
        def test_mode(monkeypatch, request):
            monkeypatch.setenv("MODE", request.param)
            lib.SETTINGS["debug"] = True

        @pytest.fixture(autouse=True)
        def broken():
            raise LookupError("no licence")
        """,
    "tests/conftest.py": """
        import pytest

        @pytest.fixture
        def colour(colour):
            return f"dark {colour}"

        @pytest.fixture
        def basket(engine, tmp_path):
            return ["apple"] * engine
        """,
    "tests/unit/conftest.py": """
        import pytest

        @pytest.fixture
        def hidden():
            return 1
        """,
}
PROGRAMS = {
    "colour": call("lib", "echo", Fixture("colour")),
    "basket": call("lib", "take", Fixture("basket")),
    "basket again": call("lib", "take", Fixture("basket")),
    "hidden": call("lib", "echo", Fixture("hidden")),
    "mode": call("lib", "mode"),
}


def examine(root, files, programs):
    """Each program's case, or None if it cannot be a test; and the worker's notes."""
    Workspace(root).write(files)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workers, "call_each", call_each_here)
        patch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
        job, _ = make_job(analyse_source(Project(root, "condition"), ["lib.py"], "count"), [])
        job.pytest = describe_run(root, root / "tests/generated")
        task = Examine([(program, 0) for program in programs.values()], 0, frozenset(), ())
        messages = list(answers(job, task, 0, 100))
    assert messages[-1] == Finished()
    cases = [message.answer for message in messages if isinstance(message, Examined)]
    notes = [message.text for message in messages if isinstance(message, Note)]
    usable = (case if isinstance(case, Case) else None for case in cases)
    return dict(zip(programs, usable, strict=True)), notes


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    return examine(tmp_path_factory.mktemp("shop"), FILES, PROGRAMS)


def result(case):
    return case.facts[0].expected


def test_fixtures_are_those_that_a_test_in_the_output_folder_sees(shop):
    cases, _ = shop
    assert result(cases["colour"]) == "dark red"
    assert cases["hidden"] is None


def test_a_function_fixture_is_fresh_and_a_wider_one_is_kept(shop):
    cases, _ = shop
    assert result(cases["basket"]) == result(cases["basket again"]) == 2


def test_autouse_fixtures_apply_and_are_not_held_against_the_call(shop):
    cases, _ = shop
    assert result(cases["mode"]).children == ("test", "kg", True)
    assert cases["mode"].resets == ()


def test_an_autouse_fixture_that_fails_is_named_and_left_out(shop):
    _, notes = shop
    assert notes == ["the search ran without the autouse fixture `broken`: LookupError: no licence"]


def test_a_broken_conftest_leaves_a_plain_import_and_a_note(tmp_path):
    files = {"lib.py": FILES["lib.py"], "conftest.py": "import not_installed"}
    cases, (note,) = examine(tmp_path, files, {"echo": call("lib", "echo", 3)})
    assert result(cases["echo"]) == 3
    assert note.startswith("the search had no fixtures")
    assert note.endswith("install the package that provides `not_installed`")
