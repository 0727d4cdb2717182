"""Outcomes and durations in the data file."""

from pytest_pathcover.record import datafile
from pytest_pathcover.record.runs import TICKS_PER_SECOND


def outcomes(project):
    return [
        {name.split("::")[1]: result.outcome.name for name, result in run.results.items()}
        for run in datafile.read(project.root / ".pathcover").runs
    ]


def test_each_way_to_end_and_what_append_outdates(project):
    project.write(
        {
            "conftest.py": """
                import pytest
                @pytest.hookimpl(tryfirst=True)
                def pytest_runtest_logreport(report):
                    if "again" in report.nodeid and report.when == "call":
                        report.outcome = "rerun"
            """,
            "tests/test_a.py": """
                import os, time
                import pytest
                @pytest.fixture
                def slow():
                    time.sleep(0.05)
                    yield
                    time.sleep(0.05)
                @pytest.fixture
                def untidy():
                    yield
                    assert os.path.exists("mended")
                def test_good(slow): pass
                def test_teardown(untidy): pass
                def test_again(): pass
                @pytest.mark.skip
                def test_skip(): pass
                @pytest.mark.xfail
                def test_known(): assert False
            """,
        }
    )
    project.pytest("--pathcover", str(project.root / "tests"), status=1)
    rest = {"test_again": "RERUN", "test_skip": "SKIPPED", "test_known": "XFAILED"}
    assert outcomes(project) == [{"test_good": "PASSED", "test_teardown": "FAILED", **rest}]
    (run,) = datafile.read(project.root / ".pathcover").runs
    assert run.results["tests/test_a.py::test_good"].ticks >= 0.09 * TICKS_PER_SECOND
    assert run.invocation.arguments[-1] == run.invocation.paths[0]
    assert run.invocation.paths[0].startswith("<root>")

    project.write({"mended": ""})
    for _ in range(2):
        project.pytest("--pathcover-append", "-k", "teardown")
    assert outcomes(project) == [{"test_good": "PASSED", **rest}, {"test_teardown": "PASSED"}]
