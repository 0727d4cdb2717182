"""Level `branch` shows real gaps only, or says which may be false."""

import json
import re
import sys

import coverage
import pytest

from tests.support.workspace import Report, Workspace

BRANCH = "--pathcover-level=branch"
COV = "-p", "pytest_cov.plugin", "--cov=.", "--cov-branch", "--cov-report="
HAS_MONITORING = sys.version_info >= (3, 12)
#: What a function of `signs` misses if it is only given 1.
NEGATIVE = ["x > 0: false", "return -1: reached"]


def signs(*names):
    return "".join(f"def {n}(x):\n    if x > 0:\n        return 1\n    return -1\n" for n in names)


PROJECT = {
    "plain.py": signs("before", "debugged", "beside_debugger", "after", "documented", "threaded"),
    "tasks.py": """
        import asyncio

        async def patient():
            try:
                await asyncio.Event().wait()
            except asyncio.CancelledError:
                return "cancelled"

        async def relay(log):
            log.append(await patient())
            if len(log) > 5:
                log.clear()
            return log

        async def supervise():
            task = asyncio.ensure_future(relay([]))
            await asyncio.sleep(0)
            task.cancel()
            return await task

        def main():
            log = asyncio.run(supervise())
            return log[0]

        async def guarded(lock, fails):
            async with lock:
                if fails:
                    raise ValueError
    """,
    "green.py": """
        from greenlet import getcurrent

        def ping(other, log):
            for turn in range(2):
                log.append(other.switch(turn))
            return log

        def pong(turn):
            while turn < 5:
                turn = getcurrent().parent.switch(turn * 10)
            return turn
    """,
    "typed.py": """
        def price(weight: int) -> int:
            if weight > 30:
                return 20
            return 5

        def announce(words: list, loud: bool) -> int | None:
            if loud:
                words.append("!")

        def parse(text: str) -> int | None:
            try:
                return int(text)
            except ValueError:
                pass
    """,
    "conftest.py": "import typeguard\ntypeguard.install_import_hook('typed')",
    "test_all.py": """
        import asyncio, doctest, sys, threading
        import pytest
        import plain, tasks, typed

        def test_before():
            plain.before(1)

        def test_typed():
            assert (typed.price(1), typed.parse("1"), typed.parse("x")) == (5, 1, None)
            typed.announce([], True)

        def test_doctest():
            example = doctest.DocTestParser().get_doctest(">>> f(1)\\n1", {}, "f", "f", 0)
            example.globs["f"] = plain.documented
            assert doctest.DocTestRunner().run(example).failed == 0

        def test_greenlets():
            greenlet = pytest.importorskip("greenlet")
            import green

            other = greenlet.greenlet(green.pong)
            assert green.ping(other, []) == [0, 10]
            assert other.switch(7) == 7

        def test_cancelled():
            assert tasks.main() == "cancelled"
            asyncio.run(tasks.guarded(asyncio.Lock(), False))

        def test_debugger():
            plain.beside_debugger(1)
            events = []
            sys.settrace(lambda frame, event, _: events.append(frame.f_code.co_name))
            plain.debugged(1)
            sys.settrace(None)
            assert (events, sys.gettrace()) == (["debugged"], None)

        def test_after():
            plain.after(1)
            thread = threading.Thread(target=plain.threaded, args=[1])
            thread.start()
            thread.join()
    """,
}


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("branch") / "project")
    workspace.write(PROJECT)
    return workspace


@pytest.fixture(scope="module")
def alone(project):
    return project.measure(BRANCH)


@pytest.fixture(scope="module")
def beside(project):
    project.env["COVERAGE_CORE"] = "ctrace"
    return project.measure(BRANCH, *COV)


def test_greenlets_leave_no_gap(alone):
    pytest.importorskip("greenlet")
    assert alone.missing("ping") == alone.missing("pong") == []


def test_code_goes_on_after_a_cancelled_task(alone):
    assert alone.missing("relay") == ["len(log) > 5: true", "log.clear(): reached"]
    assert alone.missing("main") == alone.missing("supervise") == []


def test_the_end_of_async_with_is_not_its_last_statement(alone):
    assert alone.missing("guarded") == ["fails: true", "raise ValueError: reached"]


def test_lines_that_typeguard_borrows_are_neither_hits_nor_gaps(alone):
    assert alone.missing("price") == ["weight > 30: true", "return 20: reached"]
    assert alone.missing("announce") == ["loud: false"]
    assert alone.missing("parse") == []


def test_a_replaced_trace_function_costs_at_most_what_ran_under_it(alone):
    for name in "before", "documented", "beside_debugger", "after", "threaded":
        assert alone.missing(name) == NEGATIVE
    if HAS_MONITORING:
        assert alone.missing("debugged") == NEGATIVE
    else:
        assert alone.function("debugged")["reason"].endswith("in test_all.py::test_debugger")
    assert alone["notes"] == []


def test_beside_pytest_cov_what_its_tracer_missed_is_not_measured(beside):
    assert beside.missing("before") == beside.missing("documented") == NEGATIVE
    for name in "debugged", "after":
        assert "trace function was replaced" in beside.function(name)["reason"]


@pytest.fixture(scope="module")
def from_file(project, beside):
    done = project.pathcover("report", "--data=.coverage", "--report=json:-")
    return Report(json.loads(done.stdout))


@pytest.mark.parametrize("way", ["beside", "from_file"])
def test_coverage_data_shows_no_false_gap_without_saying_so(way, alone, request):
    report = request.getfixturevalue(way)
    assert report.missing("price") == []
    notes = "\n".join(report["notes"])
    assert re.search(r"typed.py::price.* may be less covered than shown", notes)
    if HAS_MONITORING:
        assert report.missing("relay") == alone.missing("relay")
    else:
        assert "lost track" in report.function("relay")["reason"]
        assert "gaps may be false" in notes


@pytest.mark.parametrize("way", ["beside", "from_file"])
def test_coverage_data_of_greenlets_is_not_trusted(way, request):
    pytest.importorskip("greenlet")
    report = request.getfixturevalue(way)
    for name in "ping", "pong":
        assert "lost track" in report.function(name).get("reason", "") or not report.missing(name)
    assert any("when greenlets switch" in note for note in report["notes"])


def test_tracing_that_is_lost_beside_a_profiler_is_noted(workspace):
    test = """
        import sys, plain

        def test_both():
            sys.setprofile(lambda *event: None)
            sys.settrace(None)
            plain.sign(1)
            sys.setprofile(None)
    """
    workspace.write({"plain.py": signs("sign"), "test_both.py": test})
    workspace.env["COVERAGE_CORE"] = "ctrace"
    (note,) = workspace.measure(BRANCH, *COV)["notes"]
    assert note == "gaps may be false: some code ran untraced during test_both.py::test_both"


def test_a_worker_that_pauses_pytest_cov_raises_no_doubt(workspace):
    test = "import plain, pytest\n@pytest.mark.no_cover\ndef test_smoke(): plain.sign(1)"
    workspace.write({"plain.py": signs("sign"), "test_smoke.py": test})
    report = workspace.measure(BRANCH, *COV, "-p", "xdist.plugin", "-n1")
    assert (report.function("sign")["covered"], report["notes"]) == (0, [])
    assert report.function("sign")["measured"]


SYSMON = """
    def record(text, log):
        try:
            log.append(int(text))
        except ValueError:
            log.append(0)
        log.sort()

    def parse(text):
        try:
            number = int(text)
        except ValueError:
            return None
        return number
"""
#: What coverage.py 7.18 records on Python 3.14 when each is called with "x" and then with "1".
SYSMON_ARCS = [
    *((line, line) for line in (2, 3, 4, 5, 6, 9, 10, 11, 12, 13)),
    *[(2, 3), (3, 4), (4, 5), (5, 6), (6, -1), (9, 10), (10, 11), (11, 12), (12, -8), (13, -8)],
]


def test_data_of_the_sysmon_core_is_read_without_the_order_of_lines(workspace):
    workspace.write({"numbers_.py": SYSMON})
    data = coverage.CoverageData(str(workspace.root / ".coverage"))
    data.add_arcs({str(workspace.root / "numbers_.py"): SYSMON_ARCS})
    data.write()
    done = workspace.pathcover("report", "--data=.coverage", "--report=json:-")
    report = Report(json.loads(done.stdout))
    assert report.missing("parse") == []
    if sys.version_info >= (3, 14):
        assert report.missing("record") == []
    else:
        assert "sysmon" in report.function("record")["reason"]
