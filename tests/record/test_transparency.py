"""Probes must not change what a program does. Each suite here passes with and without them."""

import json

import pytest

MODULE = '''
    """The module's docstring."""
    from __future__ import annotations

    import sys
    import warnings


    def documented(a: int if True else str, b=None) -> (lambda: 1):
        """The docstring."""
        c = abs(a) or b
        d = [x for x in range(3) if x and a]
        return sorted(locals())


    def fails(a):
        if a and (
            1 / (a - 1)
        ):
            return "ok"


    def truth(a, b):
        return (a[0] and b) or 1, a[0] or b


    def depth(n, stop):
        if n == stop:
            return n
        return (n and None) or depth(n + 1, stop)


    def simple_depth(n):
        try:
            return simple_depth(n + 1) if n >= 0 else None
        except RecursionError:
            return n


    def make(step):
        def add(x):
            match x:
                case int() if x > 100:
                    return None
            return (x > 0 and x + step) or abs(x) or -1

        return add


    def warns():
        warnings.warn("here", stacklevel=2)
        return sys.gettrace(), sys.getprofile(), sys._getframe().f_lineno


    def generator(log):
        try:
            while (yield) or log:
                log.append("turn")
        finally:
            log.append("closed")


    class Thing:
        __hidden = 0

        def method(self):
            return self.__hidden or super().__repr__()[:1]
'''

OBSERVER = """
    import inspect, json, marshal, os, pickle, subprocess, sys, traceback, types, warnings
    import cloudpickle
    import subject


    class Loud:
        def __init__(self, log, error=None):
            self.log, self.error = log, error

        def __bool__(self):
            self.log.append("bool")
            if self.error:
                raise self.error
            return False


    def frames(call):
        try:
            call()
        except Exception as error:
            found = traceback.extract_tb(error.__traceback__)
            return [type(error).__name__, *((f.name, f.lineno, f.line) for f in found)]


    def marshalled(function):
        return types.FunctionType(marshal.loads(marshal.dumps(function.__code__)), vars(subject))


    def test_observe():
        seen, log = {}, []
        function = subject.documented
        seen["names"] = sorted(vars(subject)), function(1), function.__code__.co_varnames
        seen["docs"] = subject.__doc__, function.__doc__, function.__annotations__
        seen["source"] = inspect.getsource(function), function.__code__.co_firstlineno
        seen["loader"] = type(subject.__loader__).__name__, subject.__spec__.origin
        seen["traceback"] = frames(lambda: subject.fails(1))
        subject.truth([Loud(log)], 2)
        seen["bool"] = log[:], frames(lambda: subject.truth([Loud(log, StopIteration())], 2))
        seen["depth"] = subject.simple_depth(0)
        seen["broken import"] = frames(lambda: __import__("broken"))
        seen["raising import"] = frames(lambda: __import__("raising"))
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            tracer, profiler, line = subject.warns()
        seen["hooks"] = type(tracer).__name__, profiler, line, caught[0].filename
        running = subject.generator(log)
        next(running), running.send(1), running.close()
        seen["generator"] = log[-2:]
        seen["class"] = subject.Thing().method()
        seen["pickle"] = pickle.loads(pickle.dumps(function)) is function
        seen["other globals"] = types.FunctionType(subject.fails.__code__, {})(2)
        seen["hashable"] = len({function.__code__})
        pickled = cloudpickle.dumps(subject.make(2))
        seen["cloudpickle"] = pickle.loads(pickled)(1)
        seen["same pickle"] = pickled == cloudpickle.dumps(subject.make(2))
        child = (
            "import pickle, sys; sys.modules['pytest_pathcover'] = None;"
            "print(list(map(pickle.load(sys.stdin.buffer), [-3, 0, 1, 200, 0.5])))"
        )
        output = subprocess.check_output([sys.executable, "-c", child], input=pickled)
        seen["elsewhere"] = output.decode()
        seen["marshal"] = marshalled(subject.depth)(0, 3)
        with open(os.environ["SEEN"], "w") as file:
            json.dump(seen, file)
"""

COV = "-p", "pytest_cov.plugin", "--cov=.", "--cov-branch", "--cov-report=json:cov.json"


@pytest.fixture
def observed(workspace):
    workspace.write(
        {
            "subject.py": MODULE,
            "broken.py": "def f(:\n",
            "raising.py": "def f():\n    raise KeyError\nf()\n",
            "test_observe.py": OBSERVER,
        }
    )
    workspace.env["SEEN"] = str(workspace.root / "seen.json")
    return workspace


def read(workspace, name):
    return json.loads((workspace.root / name).read_text())


def test_a_program_cannot_tell_that_it_is_measured(observed):
    observed.pytest()
    plain = read(observed, "seen.json")
    for _ in "cold", "warm":
        report = observed.measure()
        assert read(observed, "seen.json") == plain
        assert report.function("documented")["covered"] > 0
        assert report.function("make.add")["covered"] > 0  # through its pickled copy
        assert report.function("depth")["covered"] > 0  # through its marshalled copy


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_pytest_cov_reports_the_same_figures(observed, level):
    observed.pytest(*COV)
    plain = read(observed, "seen.json"), read(observed, "cov.json")["files"]
    report = observed.measure(*COV, f"--pathcover-level={level}")
    assert (read(observed, "seen.json"), read(observed, "cov.json")["files"]) == plain
    assert report.missing("warns") == []
    gap = {"condition": "x + step: false", "branch": "return None: reached"}[level]
    assert gap in report.missing("make.add")


def test_no_probe_goes_into_an_ordinary_pyc(observed):
    observed.measure()
    (compiled,) = observed.root.glob("__pycache__/subject.*.pyc")
    assert b"probe_hits" not in compiled.read_bytes()


def test_a_debugger_stops_on_the_same_lines(workspace):
    workspace.write(
        {
            "subject.py": "def f(a):\n    if a or a is None:\n        a += 1\n    return a\n",
            "test_debug.py": """
                import bdb, subject

                def test_steps():
                    lines = []

                    class Stepper(bdb.Bdb):
                        def user_line(self, frame):
                            lines.append((frame.f_code.co_name, frame.f_lineno))
                            self.set_step()

                    Stepper().runcall(subject.f, 1)
                    steps = [step for step in lines if step[0] != "runcall"]
                    assert steps == [("f", 2), ("f", 3), ("f", 4)]
            """,
        }
    )
    assert workspace.measure().function("f")["covered"] == 4


def test_a_recursion_that_just_fits_still_fits(workspace):
    workspace.write(
        {
            "subject.py": """
                def down(n):
                    if n == 0:
                        return True
                    return n < 0 or down(n - 1)
            """,
            "test_depth.py": """
                import subject

                def test_depth():
                    for n in range(1200, 0, -1):
                        try:
                            subject.down(n)
                        except RecursionError:
                            continue
                        print("deepest", n)
                        break
            """,
        }
    )
    plain, probed = (workspace.pytest("-s", *more).stdout for more in ([], ["--pathcover"]))
    assert plain.split("\n")[0] == probed.split("\n")[0] != ""


def test_a_tests_mocks_never_see_our_calls(workspace):
    test = """
        import contextlib
        from unittest import mock

        TARGETS = (
            "builtins.open io.open os.getpid os.replace os.makedirs os.mkdir os.stat os.lstat "
            "os.path.realpath os.path.exists os.path.isfile os.path.join os.path.abspath "
            "os.path.isabs os.path.basename pathlib.Path.read_bytes hashlib.sha256 time.time"
        ).split()

        def test_import():
            with contextlib.ExitStack() as stack:
                mocks = {name: mock.Mock(name=name) for name in TARGETS}
                for name in TARGETS:
                    stack.enter_context(mock.patch(name, mocks[name]))
                import subject
                exec("1")
            assert {name for name in TARGETS if mocks[name].called} == set()
            assert subject.f(1)
    """
    workspace.write({"subject.py": "def f(a):\n    return a or 1", "test_mocks.py": test})
    for _ in "cold", "warm":
        assert workspace.measure("--assert=plain").missing("f") == ["a: false"]
