"""The `no_cover` marker and fixture, and the pragma on the `else` of a `try`."""

import pytest

from tests.support.snippets import Snippet, words

NAMES = "counted", "marked", "by_fixture", "in_child", "in_class", "set_up", "torn_down"
FILES = {
    "app.py": "".join(f"def {name}():\n    return 1\n" for name in NAMES),
    "test_app.py": """
        import subprocess, sys
        import pytest
        import app

        @pytest.fixture
        def shared():
            app.set_up()
            yield
            app.torn_down()

        @pytest.mark.no_cover
        def test_marked(shared):
            app.marked(), app.counted()
            subprocess.run([sys.executable, "-c", "import app; app.in_child()"], check=True)

        def test_counted():
            app.counted()

        def test_fixture(no_cover):
            app.by_fixture()

        @pytest.mark.no_cover
        class TestAll:
            @pytest.mark.xfail(strict=True)
            def test_failing(self):
                assert not app.in_class()
    """,
}


@pytest.mark.parametrize(
    "options",
    [
        "",
        "--pathcover-level=branch",
        "-p xdist.plugin -n1",
        "-p pytest_cov.plugin --cov=app --cov-branch --pathcover-level=branch",
    ],
)
def test_only_the_fixtures_of_such_a_test_count(workspace, options):
    workspace.write(FILES)
    report = workspace.measure("--strict-markers", *options.split())
    assert [n for n in NAMES if not report.missing(n)] == ["counted", "set_up", "torn_down"]


def test_both_are_known_when_nothing_is_measured(workspace):
    workspace.write(FILES)
    assert "3 passed, 1 xfailed" in workspace.pytest("--strict-markers").stdout


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_what_leads_only_to_an_excluded_else_of_a_try_goes_with_it(level):
    source = """
        def f(a):
            try:
                if a():
                    return 1
            except OSError:
                return 2
            else:  # pragma: no cover
                return 3
    """
    kept = words(Snippet(source, level).result())
    every = words(Snippet(source.replace("pragma", ""), level).result())
    assert set(every) - set(kept) == {"a(): false", "try:: completed", "return 3: reached"}
