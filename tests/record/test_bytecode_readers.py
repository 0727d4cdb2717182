"""A library that reads bytecode finds what it would find without us."""

import json
import sys

import pytest

from tests.support.workspace import Workspace

HAS_MONITORING = sys.version_info >= (3, 12)
BODY = "(a):\n    return a or 1\n"
#: Stand-ins under the names of the real ones. Each notes the bytecode that it is given.
LIBRARIES = {
    "tests/numba/__init__.py": "from .core import njit",
    "tests/numba/core.py": """
        import seen
        def njit(function):
            seen.note(function.__code__)
            return lambda a: 1
    """,
    "tests/torch/__init__.py": "from ._dynamo.frames import compile",
    "tests/torch/_dynamo/frames.py": """
        import seen
        def compile(function):
            seen.note(function.__code__)
            return lambda a: 1
    """,
    "tests/triton/__init__.py": "from .runtime import kernel",
    "tests/triton/runtime.py": "import inspect\ndef kernel(f): return inspect.getsource(f)",
    "tests/seen.py": """
        ALL = []
        def note(code):
            ALL.append([code.co_name, code.co_code.hex()])
    """,
}
SUBJECT = f"""
import numba, queries, triton

@numba.njit
def decorated{BODY}
def passed{BODY}
def compared{BODY}
def only_compiled{BODY}
def disassembled{BODY}
def inspected{BODY}
def translated{BODY}
fast = numba.njit(passed), triton.kernel(translated)

def query(rows, strict):
    return queries.select(row for row in rows if row and strict)

def total(rows):
    return sum(row for row in rows if row)
"""
QUERIES = """
    import seen

    def select(generator):
        seen.note(generator.gi_code)
        assert generator.gi_code.co_code
        return list(generator)
"""
TESTS = """
    import dis, inspect, json, os, seen, subject, torch

    def test_it():
        assert subject.fast[0](0) == torch.compile(subject.only_compiled)(0) == 1
        assert torch.compile(subject.compared)(0) == subject.compared(2) - 1
        seen.ALL.append([i.opname for i in dis.get_instructions(subject.disassembled)])
        assert str(inspect.signature(subject.inspected)) == "(a)"
        assert subject.disassembled(2) == subject.inspected(2) == subject.total([2])
        assert subject.query([0, 1], True) == [1]
        with open(os.environ["SEEN"], "w") as file:
            json.dump(seen.ALL, file)
"""


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("readers") / "project")
    files = {"subject.py": SUBJECT, "queries.py": QUERIES, "tests/test_it.py": TESTS}
    workspace.write(LIBRARIES | files)
    seen = workspace.root / "seen.json"
    workspace.env["SEEN"] = str(seen)
    workspace.pytest()
    plain = json.loads(seen.read_text())
    report = workspace.measure("--pathcover-file-fail-under=0", status=None)
    report["unchanged"] = json.loads(seen.read_text()) == plain
    return report


def test_each_reader_gets_the_ordinary_bytecode(report):
    assert report["unchanged"]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("decorated", "compiled by @numba.njit"),
        ("passed", "its bytecode is read by numba"),
        ("translated", "its source is compiled by triton"),
        ("only_compiled", "its bytecode is read by torch"),
    ],
)
def test_what_runs_only_compiled_is_not_measured(report, name, reason):
    assert report.function(name)["reason"] == reason


@pytest.mark.parametrize(
    ("name", "missing", "reason"),
    [
        ("compared", ["a: false"], "its bytecode is read by torch"),
        (
            "query",
            ["strict: false"],
            "a library may read the bytecode of a generator expression in it",
        ),
    ],
)
def test_what_also_runs_as_python_is_measured_where_that_needs_no_probes(
    report, name, missing, reason
):
    if HAS_MONITORING:
        assert report.missing(name) == missing
    else:
        assert report.function(name)["reason"] == reason


def test_other_code_is_measured_as_ever(report):
    assert report.missing("disassembled") == ["a: false"]
    assert (report.missing("inspected"), report.missing("total")) == (["a: false"], ["row: false"])


def test_calls_that_torch_may_have_run_unseen_are_admitted(report):
    notes = [note for note in report["notes"] if "torch.compile" in note]
    assert len(notes) == HAS_MONITORING


def test_a_gate_leaves_out_what_no_run_can_measure(workspace):
    subject = f"import numba\ndef kernel{BODY}fast = numba.njit(kernel)\ndef plain():\n    pass\n"
    test = "import subject\ndef test(): subject.plain()"
    workspace.write(LIBRARIES | {"subject.py": subject, "tests/test_it.py": test})
    assert workspace.measure("--pathcover-fail-under=100")["gates"][0]["status"] == "passed"


def test_a_query_function_may_have_the_name_of_a_builtin(workspace):
    subject = "from queries import select as sum\ndef total(rows):\n    return sum(r for r in rows)"
    test = """
        import seen, subject
        def test():
            assert subject.total([1]) == [1]
            assert seen.ALL == [["<genexpr>", (r for r in ()).gi_code.co_code.hex()]]
    """
    files = {"subject.py": subject, "queries.py": QUERIES, "tests/test_it.py": test}
    workspace.write(LIBRARIES | files)
    assert "1 passed" in workspace.pytest("--pathcover").stdout
