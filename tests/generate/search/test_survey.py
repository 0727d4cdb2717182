"""The search learns what fixtures give, and uses them where they fit."""

import re

import pytest

from pytest_pathcover.generate.inputs.offers import is_named_like
from tests.generate.generated import Generated

FILES = {
    "shop.py": """
        class Till:
            def __init__(self, key):
                if key is not _KEY:
                    raise PermissionError
                self.coins = 0

            def add(self):
                self.coins += 1

            def state(self) -> str:
                return "full" if self.coins else "empty"

        _KEY = object()
        _OPEN = []

        def audit(subject: Till) -> bool:
            return subject.coins > 0 and subject.state() == "full"

        def total(source):
            if source.execute("select 7").fetchone() == (7,):
                return "seven"

        def door() -> str:
            return "open" if _OPEN else "shut"

        def stamp(prices):
            if prices["tea"] == "3 shillings":
                prices["tea"] = "sold out"
                return "stamped"
        """,
    # It imports the project from the working directory, as only `python -m pytest` lets it.
    "tests/conftest.py": """
        import sqlite3
        import pytest
        import shop

        @pytest.fixture
        def register():
            return shop.Till(shop._KEY)

        @pytest.fixture
        def connection():
            return sqlite3.connect(":memory:")

        @pytest.fixture
        def daytime(monkeypatch):
            monkeypatch.setattr(shop, "_OPEN", [1])

        @pytest.fixture(scope="session")
        def prices():
            return {"tea": "3 shillings"}

        @pytest.fixture(params=[1, 2])
        def subject(request):
            return request.param

        @pytest.fixture
        async def source():
            return 1

        @pytest.fixture
        def absent():
            pytest.skip("not here")

        @pytest.fixture(autouse=True, params=["a", "b"])
        def twice():
            pass
        """,
    "tests/test_z.py": """
        def test_prices(prices):
            assert prices == {"tea": "3 shillings"}
        """,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Generated(tmp_path_factory.mktemp("survey"), FILES, "shop.py", "--budget=6", "--minimal")


@pytest.mark.parametrize(
    "source", ["register.state()", "register.add()", "audit(register)", "total(connection)"]
)
def test_a_fixture_serves_as_receiver_by_annotation_and_by_use(run, source):
    assert source in run.text, run.report


def test_a_fixture_serves_by_its_effect(run):
    assert "daytime" in run.tests_of("door"), run.report


def test_fixtures_with_parameters_and_async_ones_are_left_alone(run):
    assert not re.search(r"def test\w+\([^)]*\b(subject|source)\b", run.text)


def test_no_test_changes_a_fixture_that_others_share(run):
    assert '"stamped"' in run.text, run.report
    run.workspace.pytest("tests/generated", "tests/test_z.py")


def test_names_match_by_whole_words():
    assert is_named_like("admin_user", "user")
    assert is_named_like("session", "db_session")
    assert not is_named_like("username", "user")
