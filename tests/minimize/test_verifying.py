"""The selection is run, and repaired."""

STATE = """
    import functools
    SEEN = []

    @functools.cache
    def table():
        return [1]

    def lookup(key):
        if key in SEEN:
            return "again"
        SEEN.append(key)

    def register(function):
        return function
"""


def test_tests_that_lean_on_others(project, minimize):
    project.write(
        {
            "lib/state.py": STATE,
            "tests/test_a.py": """
                from lib import state
                from lib.pick import pick
                def test_first_to_fill_the_cache():
                    assert not state.table()
                def test_uses_the_cache():
                    assert state.table()
                def test_prepares():
                    state.READY = True
                def test_idle():
                    pass
                def test_leans():
                    pick(1)
                    assert state.READY
            """,
            "tests/test_b.py": """
                from lib.state import register
                @register
                def test_imported():
                    pass
            """,
        }
    )
    whole = project.measure(status=1)["totals"]
    found = minimize("--out=keep.txt")
    assert found["names"] == ["test_uses_the_cache", "test_prepares", "test_leans", "test_imported"]
    assert (found["verified"], found["optimal"], found["lower_bound"]) == (True, False, 1)
    added = {name.split("::")[1]: why for name, why in found["added"].items()}
    assert "test_leans did not pass" in added["test_prepares"]
    assert "table" in added["test_uses_the_cache"]
    assert "register" in added["test_imported"]
    assert project.measure(*found["tests"])["totals"] == whole


def test_what_cannot_be_run_again_is_replaced_or_reported(project, minimize):
    project.write(
        {
            "tests/test_a.py": """
                import os
                import pytest
                from lib.pick import pick
                @pytest.mark.parametrize("process", [os.getpid()])
                def test_new_id_each_time(process):
                    pick(0, 1)
                def test_passes_once():
                    os.mkdir("made")
                    pick(2)
                def test_steady():
                    pick(0, 1)
                    __import__("time").sleep(0.1)
            """
        }
    )
    project.pytest("--pathcover")
    found = minimize(status=1)
    assert (found["names"], found["optimal"]) == (["test_steady"], False)
    assert {edge["line"] for edge in found["lost"]} >= {6, 7}
    assert len(found["dropped"]) == 2
    assert "LOST" in found["screen"]


def test_a_smoke_suite_does_not_inherit_a_slow_fixture(project, minimize):
    project.write(
        {
            "tests/test_a.py": """
                import time
                import pytest
                from lib.pick import pick
                @pytest.fixture(scope="session")
                def server():
                    time.sleep(1.5)
                def test_pays(server):
                    pass
                def test_rides(server):
                    pick(0, 1, 2)
                    pick()
                def test_alone():
                    pick(0)
            """
        }
    )
    project.pytest("--pathcover")
    assert minimize("--within=0.5")["names"] == ["test_alone"]


def test_the_run_has_the_recorded_arguments_and_leaves_nothing_behind(project, minimize):
    project.write(
        {
            "pyproject.toml": """
                [tool.pytest.ini_options]
                addopts = "--junitxml=junit.xml --cov=lib --cov-report=xml --cov-fail-under=100"
                [tool.pathcover]
                report = ["json"]
                fail-under = 100
            """,
            "conftest.py": """
                def pytest_addoption(parser):
                    parser.addoption("--number", type=int, default=0)
            """,
            "tests/test_a.py": """
                import subprocess, sys
                from lib.pick import pick
                def test_number(request):
                    pick(request.config.getoption("number"))
                def test_child():
                    subprocess.check_call([sys.executable, "-c", "import lib.pick as p; p.pick(2)"])
                def test_idle():
                    pass
            """,
        }
    )
    project.pytest("-p", "pytest_cov.plugin", "--number", "4", "--pathcover", "tests", status=1)
    with (project.root / "pyproject.toml").open("a") as settings:
        settings.write("generate = true\nappend = true\n")

    def snapshot():
        paths = (path for path in project.root.rglob("*") if path.is_file())
        caches = {"__pycache__", ".pathcover_cache"}
        return {path: path.read_bytes() for path in paths if caches.isdisjoint(path.parts)}

    before = snapshot()
    found = minimize()
    assert (found["names"], found["optimal"]) == (["test_number", "test_child"], True)
    assert snapshot() == before


def test_odd_ids_from_workers_shards_and_appended_runs(project, minimize):
    project.write(
        {
            "tests/pytest.ini": "[pytest]\npythonpath = ..\n",
            "tests/test_ü b.py": """
                import pytest
                from lib.pick import pick
                @pytest.mark.xdist_group("one")
                @pytest.mark.parametrize("n", range(3), ids=["a b ", "[x]::y@z", "é\\n#"])
                def test_näme(n):
                    pick(n)
                def test_other():
                    pick(3)
                def test_idle():
                    pass
            """,
        }
    )
    common = "-p", "xdist.plugin", "tests"
    project.pytest(*common, "-n2", "--dist=loadgroup", "-k", "not other", "--pathcover-data=one")
    project.pytest(*common, "-k", "other", "--pathcover-data=two")
    project.pathcover("combine", "one", "two")
    project.pytest(*common, "-k", "other", "--pathcover-append")
    found = minimize("--by=time", "--out=keep.txt")
    assert (len(found["tests"]), found["optimal"]) == (4, True)
    assert "in 1 run of pytest" in found["screen"]
    lines = (project.root / "keep.txt").read_text(encoding="utf-8").splitlines()
    assert lines == found["tests"]
    assert "4 passed" in project.pytest("-p", "xdist.plugin", *lines).stdout
