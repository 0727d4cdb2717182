"""Processes that the tests start are measured, and do as they would without us."""

import json
import sys

import pytest

from tests.support.workspace import Workspace

LEVELS = ["condition", "branch"]
WAYS = [
    "command",
    "module",
    "isolated",
    "elsewhere",
    "grandchild",
    "killed",
    "thread",
    "fork",
    "pool_fork",
    "pool_spawn",
    "pool_forkserver",
]
BODY = "(x):\n    if x:\n        return 1\n    return 0\n"
LIBRARY = "import os\n" + "".join(f"def {way}{BODY}" for way in [*WAYS, "stripped"])
LIBRARY += """
def forking():
    if os.fork() == 0:
        fork(1)
        os._exit(0)
    os.wait()

def generator(items):
    for item in items:
        if item:
            yield item
    if items:
        yield
"""
TESTS = """
import multiprocessing, os, signal, subprocess, sys
import pytest
import library

def python(*arguments, status=0, **options):
    assert subprocess.run([sys.executable, *arguments], **options).returncode == status

def test_command():
    python("-c", "import library; library.command(1); list(library.generator([0, 1]))")

def test_module():
    python("-m", "tool")

def test_isolated():
    python("-I", "-c", "import sys; sys.path.append('.'); import library; library.isolated(1)")

def test_elsewhere(tmp_path):
    code = f"import sys; sys.path.append({os.getcwd()!r}); import library; library.elsewhere(1)"
    python("-c", code, cwd=tmp_path)

def test_grandchild():
    inner = [sys.executable, "-c", "import library; library.grandchild(1)"]
    python("-c", f"import subprocess; subprocess.run({inner})")

def test_killed():
    code = "import library, os; library.killed(1); os.kill(os.getpid(), 9)"
    python("-c", code, status=-signal.SIGKILL)

def test_thread():
    python("-c", "import library, threading; threading.Timer(0, library.thread, [1]).start()")

def test_fork():
    library.forking()

@pytest.mark.parametrize("method", ["fork", "spawn", "forkserver"])
def test_pool(method):
    with multiprocessing.get_context(method).Pool(1) as pool:  # leaving it sends SIGTERM
        assert pool.apply(getattr(library, f"pool_{method}"), [1]) == 1

def test_script():
    python("script.py")

def test_stripped():
    env = {k: v for k, v in os.environ.items() if not k.startswith("PATHCOVER_CHILD")}
    python("-c", "import library; library.stripped(1)", env=env)
"""


@pytest.fixture(scope="module", params=LEVELS)
def result(request, tmp_path_factory):
    workspace = Workspace(tmp_path_factory.mktemp("children") / "project")
    workspace.write(
        {
            "library.py": LIBRARY,
            "tool.py": f"import library\ndef main{BODY}main(library.module(1))",
            "script.py": f"def script{BODY}script(1)",
            "test_children.py": TESTS,
        }
    )
    return workspace.measure(f"--pathcover-level={request.param}")


@pytest.mark.parametrize("name", [*WAYS, "main", "script"])
def test_a_child_is_measured(result, name):
    assert result.missing(name) == ["x: false", "return 0: reached"]


def test_a_frame_that_forks_and_a_generator(result):
    assert result.missing("forking") == []
    assert result.missing("generator") == ["items: false"]


def test_hits_go_to_the_test_that_started_the_child(result):
    assert result.function("killed")["paths"][0]["closest_test"].endswith("::test_killed")


def test_a_child_without_the_variable_does_not_record_and_that_is_said(result):
    assert result.function("stripped")["covered"] == 0
    (note,) = result["notes"]
    assert "without PATHCOVER_CHILD" in note


@pytest.mark.parametrize("level", LEVELS)
def test_a_child_sees_what_it_would_without_us(workspace, level):
    child = """
        import sys
        modules = {m for m in sys.modules if not m.startswith("pytest_pathcover")}
        import json, signal, os, library, dataclasses
        library.f(1)
        print(json.dumps([
            sys.path, sys.argv, sys.customized, dataclasses.MINE, repr(os._exit),
            repr(signal.getsignal(signal.SIGTERM)), sorted(modules - {"warnings", "threading"}),
        ]))
    """
    tests = """
        import os, subprocess, sys
        def test_child():
            with open("seen.json", "w") as out:
                env = os.environ | {"PYTHONPATH": "extra"}
                command = [sys.executable, "-Werror", "-m", "child"]
                subprocess.run(command, env=env, stdout=out, stderr=out, check=True)
    """
    workspace.write(
        {
            "library.py": f"def f{BODY}",
            "child.py": child,
            "extra/sitecustomize.py": "import sys; sys.customized = True",
            "extra/dataclasses.py": "MINE = True",
            "test_child.py": tests,
        }
    )
    workspace.pytest()
    plain = json.loads((workspace.root / "seen.json").read_text())
    assert workspace.measure(f"--pathcover-level={level}").function("f")["covered"] == 3
    assert json.loads((workspace.root / "seen.json").read_text()) == plain


@pytest.mark.parametrize("level", LEVELS)
def test_a_nested_run_gets_its_own_numbers_and_spoils_none(workspace, level):
    tests = f"""
        import json, subprocess, sys
        def test_nested():
            options = "--pathcover-level={level}", "--pathcover-report=json:inner.json"
            subprocess.run([sys.executable, "-m", "pytest", "inner.py", *options], check=True)
            (f,) = json.load(open("inner.json"))["files"]["library.py"]["functions"]
            assert f["covered"] == 3
    """
    inner = "import library\ndef test_f():\n    library.f(1)"
    workspace.write({"library.py": f"def f{BODY}", "inner.py": inner, "test_outer.py": tests})
    outer = workspace.measure(f"--pathcover-level={level}").function("f")
    if level == "branch" and sys.version_info >= (3, 12):  # each run has its own monitor
        assert outer["covered"] == 3
    else:
        assert not outer["measured"]


def test_hits_of_a_script_add_to_those_of_its_import(workspace):
    tests = """
        import subprocess, sys, tool
        def test_both():
            tool.f(1)
            subprocess.run([sys.executable, "tool.py"], check=True)
    """
    tool = f"def f{BODY}if __name__ == '__main__':\n    f(0)"
    workspace.write({"tool.py": tool, "test_tool.py": tests})
    result = workspace.measure("--pathcover-module-level")
    assert (result.missing("f"), result.missing("<module>"), result["notes"]) == ([], [], [])


def test_a_childs_hits_do_not_stand_in_for_a_parent_that_went_unrecorded(workspace):
    tests = """
        import pathlib, subprocess, sys
        def test_both():
            subprocess.run([sys.executable, "-c", "import tool; tool.f(1); tool.g()"], check=True)
            text = (path := pathlib.Path("tool.py")).read_text()
            path.write_text("# moved down\\n" + text)
            import tool
            tool.f(0)
            path.write_text(text)
    """
    workspace.write({"tool.py": f"def f{BODY}def g():\n    pass\n", "test_tool.py": tests})
    result = workspace.measure()
    assert result.function("f")["reason"] == "changed during the run"
    assert result.missing("g") == []
