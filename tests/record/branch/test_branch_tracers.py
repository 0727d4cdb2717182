"""Level `branch` as it is really recorded, against level `condition`, on random functions."""

import importlib
import re
import sys
from contextlib import nullcontext
from functools import partial

import coverage
import pytest

from pytest_pathcover.project.project import Project
from pytest_pathcover.record.arcs import read_coverage_data
from pytest_pathcover.record.before_start import BeforeStart
from pytest_pathcover.record.branch.faults import mark_faults
from pytest_pathcover.record.branch.files import TracedFiles
from pytest_pathcover.record.branch.monitoring import Monitor
from pytest_pathcover.record.branch.settrace import FrameTracer
from pytest_pathcover.record.early import Tape
from pytest_pathcover.record.recording import FileRecord, Recording
from tests.record.test_random_programs import seeds
from tests.support.programs import Manager, Program, World, run
from tests.support.snippets import Snippet


class Pause:
    def __await__(self):
        yield


class AsyncManager(Manager):
    async def __aenter__(self):
        await Pause()

    async def __aexit__(self, *failure):
        return self.__exit__(*failure)


class CancelledWorld(World):
    """Each statement waits, is cancelled, and swallows that."""

    async def s(self, number):
        try:
            await Pause()
        except InterruptedError:
            super().s(number)

    async def async_items(self, number):
        for item in self.items(number):
            yield item

    def manager(self, number):
        return AsyncManager(self)


def cancelling(function):
    def drive(world):
        coroutine = function(world)
        try:
            coroutine.send(None)
            while True:
                waits_in_s = coroutine.cr_await.__name__ == "s"
                coroutine.throw(InterruptedError()) if waits_in_s else coroutine.send(None)
        except StopIteration:
            return

    return drive


def program(seed, kind):
    text = Program(seed, line_breaks=kind == "long").text
    if kind == "typeguard":
        return text.replace("def f(o):", "def f(o: object) -> int | None:")
    if kind == "async":
        text = re.sub(r"(?m)^( *)for _ in o.items", r"\1for _ in o.async_items", text)
        text = re.sub(r"(?m)^( *)(def|with|for) ", r"\1async \2 ", text)
        return text.replace("o.s(", "await o.s(")
    return text


def call(function, kind, seed):
    """Return whether the call ran to its end."""
    world = (CancelledWorld if kind == "async" else World).seeded(seed)
    return run(cancelling(function) if kind == "async" else function, world)[0] != "OutOfStepsError"


def call_each(function, kind, seeds):
    return [call(function, kind, seed) for seed in seeds]


def with_own_tracer(make):
    def record(project, name, action):
        files = TracedFiles(project, [name])
        tracer, outer = make(files), sys.gettrace()
        tracer.start(None)
        try:
            action()
        finally:
            tracer.stop()
            sys.settrace(outer)
        return dict(files.harvester.harvest())[name]

    return record


def with_tape(project, name, action):
    tape, outer = Tape(), sys.gettrace()
    sys.settrace(None)
    try:
        tape._executing(action.args[0].__code__)
        action()
    finally:
        tape.stop()
        sys.settrace(outer)
    graphs = project.graphs(name)
    recording = Recording("branch", {name: FileRecord(graphs.digest, graphs.sites)})
    BeforeStart(project, [name], tape).add_hits(recording)
    return recording.files[name].taken()


def with_coverage(core):
    def record(project, name, action):
        path = project.path_of(name)
        tracer = coverage.Coverage(data_file=None, config_file=False, branch=True, include=[path])
        tracer.set_option("run:core", core)
        with tracer.collect():
            action()
        data = tracer.get_data()
        recording = read_coverage_data(data, project, [name], {path: name})
        mark_faults(recording, data, project, {path: name}, ())
        assert not recording.files[name].unseen
        return None if recording.notes else recording.files[name].taken()

    return record


KINDS = "plain", "long", "async", "typeguard"
RECORDERS = {"settrace": with_own_tracer(FrameTracer), "tape": with_tape}
CASES = [("settrace", kind) for kind in KINDS]
if sys.version_info >= (3, 12):  # a trace function is then only the fallback
    RECORDERS["monitoring"] = with_own_tracer(Monitor.if_available)
    CASES = [("settrace", "async"), *(("monitoring", kind) for kind in KINDS)]
CASES += [("tape", kind) for kind in KINDS]
if sys.version_info >= (3, 14):
    RECORDERS |= {core: with_coverage(core) for core in ("sysmon", "pytrace")}
    CASES += [(core, kind) for core in ("sysmon", "pytrace") for kind in KINDS[:3]]


def disagreements(text, coarse, taken, truth):
    """Yield, for each edge that both levels count, None or how level `branch` has it wrong."""
    seen = coarse.result(taken=taken)
    known = {(e.line, e.code, e.outcome): e for e in truth.graph.edges if e.required}
    for edge in (seen.graph.edges[index] for index in seen.required):
        twin = known.get((edge.line, edge.code, edge.outcome))
        if twin and not re.match(r"\s*case .* if\b", text.split("\n")[edge.line - 1]):
            fault = "false hit" if seen.took(edge) else "false gap"
            agrees = seen.took(edge) == truth.took(twin)
            yield None if agrees else f"{fault}: l.{edge.line} {edge.code} {edge.outcome}"


@pytest.mark.filterwarnings("ignore::SyntaxWarning")  # Python 3.14 dislikes `return` in `finally`
@pytest.mark.parametrize(("way", "kind"), CASES)
def test_level_branch_sees_what_level_condition_does(way, kind, tmp_path, monkeypatch):
    texts = {f"random_{way}_{kind}_{seed}": program(seed, kind) for seed in seeds(25)}
    for module, text in texts.items():
        (tmp_path / f"{module}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    project = Project(tmp_path, "branch")
    project.prepare(f"{module}.py" for module in texts)
    hook = pytest.importorskip("typeguard").install_import_hook if kind == "typeguard" else None
    compared, wrong = 0, []
    for module, text in texts.items():
        with hook(module) if hook else nullcontext():
            function = importlib.import_module(module).f
        del sys.modules[module]
        fine, coarse = Snippet(text), Snippet(text, "branch")
        probed = fine.probed()["f"]
        # Several calls in one recording, since the `sysmon` core depends on what came first.
        for calls in "a", "b", "cd", "efgh":
            worlds = [f"{module.rpartition('_')[2]} {letter}" for letter in calls]
            ended = call_each(probed, kind, worlds)
            truth = fine.result(taken=fine.probes.harvest())
            if all(ended):
                action = partial(call_each, function, kind, worlds)
                taken = RECORDERS[way](project, f"{module}.py", action)
                is_doubted = taken is None  # the report says so
                verdicts = [] if is_doubted else list(disagreements(text, coarse, taken, truth))
                compared += len(verdicts)
                wrong += [f"{module} {calls} {v}\n{text}" for v in verdicts if v]
    assert not wrong, f"{len(wrong)} of {compared}\n" + "\n".join(sorted(wrong, key=len)[:4])
    assert compared > 500
