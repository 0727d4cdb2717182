"""A fixture that reaches outside is run by no process of a generation, until it is allowed."""

import pytest

from tests.generate.generated import Generated

FILES = {
    "billing.py": """
        from pathlib import Path

        def refund(ledger, cents: int) -> str:
            if cents > ledger.execute("select paid from totals").fetchone()[0]:
                return "too much"
            return "refunded"

        def announce(post, loudly: bool) -> str:
            if loudly:
                (Path(__file__).parent / "shouted.txt").write_text("!")
                return "shouted"
            post("hello")
            return "posted"
        """,
    "tests/conftest.py": """
        import sqlite3
        from contextlib import closing, suppress
        from pathlib import Path
        import pytest

        def note(name):
            with open(Path(__file__).parents[1] / f"{name}.txt", "a") as file:
                file.write("x")

        @pytest.fixture(scope="session")
        def account():
            note("opened")
            yield
            note("closed")

        @pytest.fixture
        def ledger(account):
            with closing(sqlite3.connect(":memory:")) as connection:
                connection.execute("create table totals as select 900 as paid")
                yield connection

        @pytest.fixture
        def post():
            return lambda text: note("posted")

        @pytest.fixture
        def diary():
            with suppress(OSError):
                open("relative.txt", "w").close()

        @pytest.fixture(autouse=True)
        def needs_diary(diary):
            pass

        @pytest.fixture(autouse=True)
        def tidy():
            yield
            note("tidied")
        """,
}


@pytest.fixture(scope="module")
def refused(tmp_path_factory):
    options = "--budget=3", "--minimal", "--allow-fixture=acount"
    return Generated(tmp_path_factory.mktemp("refused"), FILES, "billing.py", *options)


@pytest.fixture(scope="module")
def allowed(tmp_path_factory):
    files = FILES | {"pyproject.toml": '[tool.pathcover]\nallow-fixture = ["account", "post"]'}
    options = "--budget=3", "--minimal"
    return Generated(tmp_path_factory.mktemp("allowed"), files, "billing.py", *options)


def traces(run):
    return {path.stem: len(path.read_text()) for path in run.workspace.root.glob("*.txt")}


def test_nothing_is_touched_and_tests_are_still_written(refused):
    assert traces(refused) == {}
    assert "def test_" in refused.text


@pytest.mark.parametrize("name", ["account", "diary", "tidy", "post"])
def test_the_report_names_the_fixture_and_the_option(refused, name):
    (line,) = [line for line in refused.report.splitlines() if f"fixture `{name}`" in line]
    assert f"--allow-fixture {name} allows" in line


def test_an_unknown_name_is_reported(refused, allowed):
    assert "--allow-fixture acount had no effect" in refused.report
    assert "did you mean `account`?" in refused.report
    assert "had no effect" not in allowed.report


def test_leave_is_for_the_fixture_and_what_it_hands_out_alone(allowed):
    assert traces(allowed).keys() == {"opened", "closed", "posted"}


def test_an_allowed_fixture_is_torn_down_in_every_process(allowed):
    assert traces(allowed)["opened"] == traces(allowed)["closed"]


def test_the_written_tests_ask_for_the_fixtures(allowed):
    assert "refund(ledger, " in allowed.text
    assert allowed.left("refund") == ""
