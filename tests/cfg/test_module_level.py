"""`<module>`: module and class bodies, against real execution and coverage.py's tracer."""

import itertools
import json
import re
import sys
import textwrap
from contextlib import suppress

import coverage
import pytest

from pytest_pathcover.cfg.graph import MODULE
from pytest_pathcover.record.arcs import ArcReader
from pytest_pathcover.record.instrument import instrument
from pytest_pathcover.record.probes import attach
from tests.support.programs import Program, World, run
from tests.support.snippets import FILENAME, Snippet, words
from tests.support.workspace import Report


def imported(source):
    """The snippet's `<module>` after one import."""
    return Snippet(source, module_level=True).after("", MODULE)


def random_module(seed):
    """A random body, alone or in classes, after which comes a decision of the module's own."""
    body = Program(seed).text.partition("\n")[2].replace("return ", "x: int\n@@")
    body = re.sub(r"( *)x: int\n@@", r"\1x: int\n\1", body)
    head, depth = [
        ("if o.c(900):\n", 0),
        ("class A:\n", 0),
        ("@(lambda c: c)\nclass A:\n    'Text.'\n    class B:\n", 1),
        ("def make():\n    class A:\n", 1),
    ][seed % 4]
    text = head + textwrap.indent(body, "    " * depth) + "make()\n" * (seed % 4 == 3)
    if seed % 3 == 0:
        text = f"try:\n{textwrap.indent(text, '    ')}except o.A:\n    o.s(901)\n"
    return f"'Text.'\n{text}if o.c(902):\n    o.s(903)\n"


def importing(code):
    return lambda world: exec(code, {"o": world})


def test_random_modules_run_unchanged_and_miss_what_did_not_happen():
    compared = 0
    for seed in range(120):
        snippet = Snippet(random_module(seed), module_level=True)
        code, unplaced = instrument(snippet.text.encode(), snippet.graphs, FILENAME)
        assert not unplaced
        codes = compile(snippet.text, FILENAME, "exec"), attach(code, snippet.probes)
        worlds = [World.seeded(seed) for _ in codes]
        plain, probed = map(run, map(importing, codes), worlds)
        assert (plain, worlds[0].log) == (probed, worlds[1].log), snippet.text
        result = snippet.result(MODULE, snippet.probes.harvest())
        assert result.more_calls <= result.min_calls
        assert {index for path in result.paths for index in path.edges} >= set(result.missing)
        for edge in (result.graph.edges[index] for index in result.required):
            numbered = re.fullmatch(r"(?:for _ in )?o\.(?:c|s|items)\((\d+)\)", edge.code)
            if numbered and len(worlds[0].log) < worlds[0].steps:
                event = int(numbered[1]), edge.outcome
                assert result.took(edge) == (event in worlds[0].log), (snippet.text, edge)
                compared += 1
    assert compared > 1000


def test_level_branch_agrees_with_level_condition(tmp_path):
    compared = 0
    tracer = coverage.Coverage(data_file=None, config_file=False, branch=True)
    with suppress(coverage.exceptions.ConfigError):  # as the plugin does
        tracer.set_option("run:core", "ctrace")
    runs = {}
    for seed in range(160):
        text, path = random_module(seed), str(tmp_path / f"m{seed}.py")
        if sys.version_info >= (3, 12) or not re.search(r"finally|except\*", text):  # stray lines
            (tmp_path / f"m{seed}.py").write_text(text)
            runs[path] = seed, text, importing(compile(text, path, "exec"))
    with tracer.collect():
        endings = [run(module, World.seeded(seed)) for seed, _, module in runs.values()]
    for (path, (seed, text, _)), ending in zip(runs.items(), endings, strict=True):
        fine, coarse = (
            Snippet(text, level, module_level=True) for level in ("condition", "branch")
        )
        code = attach(instrument(text.encode(), fine.graphs, FILENAME)[0], fine.probes)
        run(importing(code), World.seeded(seed))
        truth = fine.result(MODULE, fine.probes.harvest())
        hits = ArcReader(coarse.graphs.evidence).hits(tracer.get_data().arcs(path))
        seen = coarse.result(MODULE, hits)
        known = {(e.line, e.code, e.outcome): e for e in truth.graph.edges if e.required}
        for edge in (seen.graph.edges[index] for index in seen.required):
            twin = known.get((edge.line, edge.code, edge.outcome))
            guarded = re.match(r"\s*case .* if ", text.split("\n")[edge.line - 1])
            if twin and not guarded and ending[0] != "OutOfStepsError":
                assert seen.took(edge) == truth.took(twin), (text, edge)
                compared += 1
    assert compared > 1000


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_functions_keep_their_graphs_and_sites(level):
    source = "x = lambda: 1\ndef f(a):\n    class A:\n        def g(self):\n            return a\n"
    graphs = Snippet(source, level, module_level=True).graphs
    assert graphs.module.end_line == 5
    assert graphs.without_module() == Snippet(source, level).graphs


def test_reading_annotations_reaches_no_statement():
    source = """
        class A:
            if A_IS_WIDE:
                width: int = 2
            else:
                width: int = 1
        A.__annotations__
    """
    snippet, arcs, last = Snippet(source, "branch", module_level=True), [], {}

    def tracer(frame, event, argument):
        if frame.f_code.co_filename == FILENAME:
            line = frame.f_lineno if event == "line" else -frame.f_code.co_firstlineno
            arcs.append((last.get(frame, 0), line))
            last[frame] = line
        return tracer

    code, previous = compile(snippet.text, FILENAME, "exec"), sys.gettrace()
    sys.settrace(tracer)
    try:
        exec(code, {"A_IS_WIDE": False})
    finally:
        sys.settrace(previous)
    result = snippet.result(MODULE, ArcReader(snippet.graphs.evidence).hits(arcs))
    assert words(result) == ["A_IS_WIDE: true", "width: int = 2: reached"]


def test_a_file_that_runs_nothing_has_no_module():
    for source in "", "'Text.'", "from __future__ import annotations", "x: int":
        assert Snippet(source, module_level=True).graphs.functions == ()


def test_docstrings_futures_and_namespaces_are_as_without_probes():
    snippet = Snippet(
        """
        "Module."
        from __future__ import annotations
        import enum
        log = []
        class Namespace(dict):
            def __getitem__(self, key):
                log.append(key)
                return super().__getitem__(key)
        class Meta(type):
            def __prepare__(name, bases):
                return Namespace()
        class Watched(metaclass=Meta):
            "Class."
            a: Unknown if log else int = 1
            b = a or 2
            a = a and [n for n in (1, 2) if n]
        class Colour(enum.Enum):
            RED = enum.auto() if log else 0
        seen = __doc__, Watched.__doc__, [*vars(Watched)], Watched.__annotations__, log
        seen += ([*Colour.__members__], [*globals()])
        """,
        module_level=True,
    )
    assert snippet.probed()["seen"] == snippet.plain()["seen"]


def test_a_main_block_counts_and_a_type_checking_block_does_not():
    result = imported("""
        from typing import TYPE_CHECKING
        if TYPE_CHECKING:
            import decimal
        if __name__ == "__main__":
            print()
    """)
    assert words(result) == ['__name__ == "__main__": true', "print(): reached"]
    assert (result.min_calls, result.more_calls) == (2, 1)


def test_one_import_may_run_a_class_in_a_function_both_ways():
    source = """
        def make(wide):
            class Row:
                if wide:
                    width = 2
        make(False)
    """
    assert words(imported(source)) == ["wide: true", "width = 2: reached"]
    both = imported(source.replace("make(False)", "make(False), make(True)"))
    assert (both.missing, both.min_calls) == ([], 1)


FILES = {
    "app/__init__.py": "",
    "app/limits.py": "import os\nif os.environ.get('LARGE'):\n    MOST = 99\n",
    "app/sums.py": "def double(n):\n    return 2 * n\n",
    "test_app.py": "from app import limits, sums\ndef test_it():\n    assert sums.double(1)\n",
}
LARGE = ["os.environ.get('LARGE'): true", "MOST = 99: reached"]


def module_of(report, name):
    (module,) = [f for f in report["files"][name]["functions"] if f["name"] == MODULE]
    missing = [f"{edge['code']}: {edge['outcome']}" for edge in module["missing"]]
    return missing if module["measured"] else module["reason"]


def reported(workspace, *arguments):
    return Report(json.loads(workspace.pathcover("report", "--report=json:-", *arguments).stdout))


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_runs_with_and_without_it(workspace, level):
    workspace.write(FILES)
    options = f"--pathcover-level={level}", "--pathcover-source=app"
    report = workspace.measure(*options, "--pathcover-module-level", "--pathcover-data=on")
    assert (module_of(report, "app/limits.py"), module_of(report, "app/sums.py")) == (LARGE, [])
    others = [f"--report={kind}" for kind in ("html", "xml", "lcov", "markdown")]
    assert reported(workspace, "--data=on", *others)["files"] == report["files"]
    assert (
        "(missing)" in workspace.pathcover("graph", "app/limits.py::<module>", "--data=on").stdout
    )

    workspace.env["LARGE"] = "1"
    assert workspace.measure(*options)["files"]["app/limits.py"]["functions"] == []
    late = reported(workspace, "--module-level")
    assert "without the option module-level" in module_of(late, "app/limits.py")
    assert late.missing("double") == []

    for order in itertools.permutations(["on", ".pathcover"]):
        workspace.pathcover("combine", *order, "--data=both")
        mixed = reported(workspace, "--data=both", "--module-level")
        assert "without the option module-level" in module_of(mixed, "app/limits.py")
        assert module_of(mixed, "app/sums.py") == []
    assert reported(workspace, "--data=both")["totals"]["edges"] == 1


@pytest.mark.parametrize("level", ["condition", "branch"])
def test_a_module_imported_before_the_plugin_starts_is_measured(workspace, level):
    workspace.write(FILES)
    options = f"--pathcover-level={level}", "--pathcover-module-level", "--pathcover-source=app"
    report = workspace.measure("-p", "app.limits", *options)
    assert module_of(report, "app/limits.py") == [
        "os.environ.get('LARGE'): true",
        "MOST = 99: reached",
    ]
    assert module_of(report, "app/sums.py") == []


def test_the_generator_leaves_it_alone(workspace):
    workspace.write(FILES)
    done = workspace.pytest("--pathcover-module-level", "--pathcover-generate")
    assert MODULE not in done.stdout.partition("pathcover generate")[2]
    assert "error" not in done.stdout
    assert not (workspace.root / "tests/generated").exists()
