"""The recorder that reads bytecode, against the probes that go into the syntax tree."""

import marshal
import os
import sys
import sysconfig
import warnings
from contextlib import contextmanager, nullcontext
from pathlib import Path

import pytest

from pytest_pathcover.record.blind_spots import required_probes
from pytest_pathcover.record.bytecode.flow import all_code
from pytest_pathcover.record.bytecode.recorder import BytecodeRecorder
from pytest_pathcover.record.probes import Probes
from tests.support.programs import Program, run
from tests.support.snippets import FILENAME, Snippet
from tests.support.terse_programs import TerseProgram, TerseWorld

SCALE = int(os.environ.get("FUZZ_SCALE", "1"))
HAS_MONITORING = sys.version_info >= (3, 12)
pytestmark = pytest.mark.filterwarnings("ignore::SyntaxWarning")


class Subject:
    """A snippet under the bytecode recorder. It plays the project, its cache and blind spots."""

    def __init__(self, snippet):
        self.snippet, self.cache, self.doubted = snippet, self, 0
        self.probes = Probes("bytecode", len(snippet.graphs.sites))
        self.recorder = BytecodeRecorder(self, lambda name: self.probes, self, False)
        self.ordinary = compile(snippet.text, FILENAME, "exec", dont_inherit=True)

    def source(self, name):
        return self.snippet.text.encode()

    def graphs(self, name):
        return self.snippet.graphs

    def key(self, name):
        return name

    def load(self, slot, key):
        return None

    def store(self, slot, key, value):
        marshal.dumps(value)

    def about_probes(self, name, probes, reason, once_entered=False):
        self.doubted |= sum({1 << probe for probe in probes})

    @contextmanager
    def running(self):
        namespace = {}
        try:
            exec(self.recorder.follow(FILENAME, self.ordinary), namespace)
            yield namespace["f"]
        finally:
            self.recorder.close()


@contextmanager
def tracing(tracer):
    previous = sys.gettrace()
    sys.settrace(tracer)
    try:
        yield
    finally:
        sys.settrace(previous)


def follow_lines(frame, event, argument):
    return follow_lines


@contextmanager
def another_monitor(code):
    """As coverage.py's sysmon core does: it comes after us, and disables what it has seen."""
    monitoring, tool = sys.monitoring, sys.monitoring.DEBUGGER_ID
    events = monitoring.events.LINE, monitoring.events.JUMP, monitoring.events.PY_RETURN
    monitoring.use_tool_id(tool, "another")
    for event in events:
        monitoring.register_callback(tool, event, lambda *_: monitoring.DISABLE)
    for inner in all_code(code):
        monitoring.set_local_events(tool, inner, sum(events))
    try:
        yield
    finally:
        monitoring.free_tool_id(tool)


def programs(count):
    for seed in range(count * SCALE):
        if seed % 3:
            yield TerseProgram(seed, 1 + seed % 5, seed % 2, is_async=seed % 4 == 0).text
        else:
            yield Program(seed, line_breaks=seed % 2, names=True).text


def test_both_recorders_see_the_same_and_change_nothing():
    compared = doubted = 0
    for number, text in enumerate(programs(240)):
        snippet = Snippet(text)
        subject, plain, probed = Subject(snippet), snippet.plain()["f"], snippet.probed()["f"]
        required = sum({1 << probe for probe in required_probes(snippet.graphs.functions)})
        with subject.running() as followed:
            unmatched = subject.doubted
            for call in range(6):
                worlds = [TerseWorld.seeded(f"{number} {call}") for _ in range(3)]
                subject.recorder.next_test()
                subject.doubted, company = unmatched, nullcontext()
                if call == 2:
                    company = tracing(follow_lines)
                elif call == 4 and HAS_MONITORING:
                    company = another_monitor(subject.ordinary)
                with company:
                    ending = run(followed, worlds[0])
                assert (ending, worlds[0].log) == (run(plain, worlds[1]), worlds[1].log), text
                run(probed, worlds[2])
                seen, truth = (
                    subject.probes.harvest() & required,
                    snippet.probes.harvest() & required,
                )
                assert seen & ~truth == 0, text
                assert truth & ~seen & ~subject.doubted == 0, text
                compared += truth.bit_count()
                doubted += (truth & ~seen).bit_count()
    assert compared > 5000
    assert doubted < compared / 100


def lines_of(function, world):
    lines = []

    def tracer(frame, event, argument):
        if frame.f_code.co_filename == FILENAME:
            # Whether a loop's StopIteration is reported depends on how hot the loop is.
            if event != "exception" or argument[0] is not StopIteration:
                lines.append((event, frame.f_lineno))
            return tracer
        return None

    with tracing(tracer):
        run(function, world)
    return lines


def test_a_tracer_sees_exactly_the_same_events():
    for number, text in enumerate(programs(90)):
        snippet = Snippet(text)
        with Subject(snippet).running() as followed:
            for call in range(3):
                functions = snippet.plain()["f"], followed
                plain, seen = (
                    lines_of(f, TerseWorld.seeded(f"{number} {call}")) for f in functions
                )
                assert plain == seen, text


@pytest.mark.skipif(HAS_MONITORING, reason="only Python 3.11 is followed by its instructions")
def test_a_trace_of_instructions_shows_the_same():
    for number, text in enumerate(programs(90)):
        snippet = Snippet(text)
        subject = Subject(snippet)
        subject.recorder.follow(FILENAME, subject.ordinary)  # doubts what cannot be matched
        exec(subject.ordinary, namespace := {})
        with tracing(None):
            for code in list(all_code(subject.ordinary))[1:]:
                subject.recorder.trace_always(FILENAME, code)
            run(namespace["f"], TerseWorld.seeded(number))
            subject.recorder.close()
        run(snippet.probed()["f"], TerseWorld.seeded(number))
        required = sum({1 << probe for probe in required_probes(snippet.graphs.functions)})
        difference = subject.probes.harvest() ^ snippet.probes.harvest()
        assert difference & required & ~subject.doubted == 0, text


def test_a_long_function_needs_jumps_with_prefixes():
    body = "".join(f"        if a == {n} and b or c:\n            d = a or b\n" for n in range(300))
    snippet = Snippet(f"def f(items, b, c):\n    for a in items:\n{body}    return d\n")
    subject = Subject(snippet)
    with subject.running() as followed:
        assert followed([0, 299], 7, 0) == snippet.probed()["f"]([0, 299], 7, 0) == 299
    assert subject.probes.harvest() == snippet.probes.harvest()
    assert not subject.doubted


def test_lambdas_of_one_line_are_told_apart_or_doubted():
    snippet = Snippet("f = [lambda: 1, lambda: None, lambda: -3, lambda: 'a', lambda: 'a']")
    subject = Subject(snippet)
    with subject.running() as followed:
        for number, function in enumerate(followed):
            function()
            hit = subject.probes.harvest()
            assert hit == 1 << number or (not hit and subject.doubted >> number & 1)


def test_code_that_is_met_again_with_probes_inside_is_not_doubted():
    subject = Subject(Snippet("def f(a):\n    return sum(b for b in a if b)"))
    function = next(code for code in all_code(subject.ordinary) if code.co_name == "f")
    probed = subject.recorder.follow(FILENAME, function)
    grafted = function.replace(co_consts=probed.co_consts[: len(function.co_consts)])
    subject.recorder.follow(FILENAME, grafted)
    subject.recorder.close()
    assert not subject.doubted


def test_code_from_another_text_is_refused():
    subject = Subject(Snippet("def f(a):\n    if a:\n        return 1\n"))
    other = compile("def f(apple):\n  if not apple:\n    return apple + 1\n", FILENAME, "exec")
    assert subject.recorder.follow(FILENAME, other) is None


@pytest.mark.parametrize("module", ["argparse.py", "asyncio/tasks.py", "dataclasses.py"])
def test_every_site_of_a_real_module_is_found(module):
    with warnings.catch_warnings(action="ignore"):
        snippet = Snippet(Path(sysconfig.get_path("stdlib"), module).read_text(encoding="utf-8"))
    subject = Subject(snippet)
    subject.recorder.follow(FILENAME, subject.ordinary)
    subject.recorder.close()
    assert [site for n, site in enumerate(snippet.graphs.sites) if subject.doubted >> n & 1] == []
