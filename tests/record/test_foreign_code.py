"""Code that our import hook does not compile is measured all the same, or says why it is not."""

import py_compile
import zipfile

import pytest

from tests.support.workspace import Workspace

BODY = """(weight: int, express: bool) -> "int":
    if weight > 30 and express:
        return 20
    return 5
"""
#: What `exercise` leaves.
GAP = ["express: false"]
FILES = ["rewritten", "hooked", "run", "executed", "anonymous", "again", "marshalled"]
DECORATED = ["checked", "Cart.method", "cut", "lazy"]
DECORATORS = """
import ast, functools, inspect, textwrap

def recompiled(function):
    tree = ast.parse(textwrap.dedent(inspect.getsource(function)))
    tree.body[0].decorator_list = []
    namespace = {}
    exec(compile(tree, "<recompiled>", "exec"), namespace)
    return namespace[function.__name__]

def wrapped(function):
    namespace = {"inner": function}
    exec(f"def {function.__name__}(weight, express): return inner(weight, express)", namespace)
    return namespace[function.__name__]

def when_called(function):
    return lambda *arguments: recompiled(function)(*arguments)

def reformatted(function):
    namespace = {}
    tree = ast.parse(inspect.getsource(function).partition("\\n")[2])
    exec(ast.unparse(tree).replace("    ", " "), namespace)
    return namespace[function.__name__]
"""
TESTS = """
import marshal, pathlib, runpy, subprocess, sys, types
import cloudpickle, pytest, typeguard
import decorated, hooked, rewritten

def exercise(function):
    assert [function(weight, True) for weight in (40, 10)] == [20, 5]

def load(name, path):
    namespace = {}
    exec(code := compile(pathlib.Path(f"{name}.py").read_text(), path, "exec"), namespace)
    return code, namespace[name]

def test_rewritten():
    exercise(rewritten.rewritten)
    with pytest.raises(AssertionError, match="1 == 2"):
        rewritten.check(1)

@pytest.mark.parametrize("function", [hooked.hooked, decorated.checked])
def test_types_are_checked(function):
    exercise(function)
    with pytest.raises(typeguard.TypeCheckError):
        function(40.5, True)

def test_recompiled():
    exercise(decorated.Cart().method)
    exercise(decorated.cut)
    exercise(decorated.lazy)
    exercise(decorated.unparsed)

def test_files():
    exercise(runpy.run_path("run.py")["run"])
    exercise(load("executed", "executed.py")[1])
    exercise(load("anonymous", "<string>")[1])
    sys.path.append("archive.zip")
    exercise(__import__("zipped").zipped)

def test_each_load_counts():
    import again
    again.again(40, True)
    runpy.run_path("again.py")["again"](10, True)

def test_code_can_still_be_marshalled():
    code, function = load("marshalled", "marshalled.py")
    exercise(function)
    assert marshal.loads(marshal.dumps(code)) == code

def test_by_value():
    child = "import pickle, sys; f = pickle.load(sys.stdin.buffer); f(40, True); f(10, True)"
    for function in hooked.make_closure(), decorated.make_closure():
        subprocess.run([sys.executable, "-c", child], input=cloudpickle.dumps(function), check=True)

def test_other_text():
    text = "def edited(a):\\n  return [a, a]"
    exec(compile(text, str(pathlib.Path("edited.py").resolve()), "exec"), {})

def test_compiled_in_its_place():
    sys.path.insert(0, "old.zip")
    exercise(__import__("sourceless").sourceless)
"""


def closure(name):
    inner = f"def {name}{BODY}".replace("\n", "\n    ")
    return f"def make_closure():\n    {inner}return {name}\n"


@pytest.fixture(scope="module")
def reports(tmp_path_factory):
    """Those of a cold run and a warm one, in which pytest and typeguard load their own `.pyc`."""
    workspace = Workspace(tmp_path_factory.mktemp("foreign") / "project")
    method = f"def method{BODY}".replace("(", "(self, ", 1).replace("\n", "\n    ")
    files = {f"{name}.py": f"def {name}{BODY}" for name in [*FILES, "edited", "sourceless"]}
    files["rewritten.py"] += "def check(n):\n    assert n == 2\n"
    files["hooked.py"] += closure("sent_without_probes")
    workspace.write(files)
    workspace.write(
        {
            "src/zipped.py": f"def zipped{BODY}",
            "decorated.py": "import decorators, typeguard\n"
            f"@typeguard.typechecked\ndef checked{BODY}"
            f"class Cart:\n    @decorators.recompiled\n    {method}\n"
            f"@decorators.recompiled\ndef cut{BODY}"
            f"@decorators.wrapped\ndef never_called{BODY}"
            f"@decorators.when_called\ndef lazy{BODY}"
            f"@decorators.reformatted\ndef unparsed{BODY}" + closure("sent_with_probes"),
            "tests/decorators.py": DECORATORS,
            "tests/conftest.py": "import pytest\npytest.register_assert_rewrite('rewritten')",
            "tests/test_it.py": TESTS,
        }
    )
    with zipfile.ZipFile(workspace.root / "archive.zip", "w") as archive:
        archive.write(workspace.root / "src/zipped.py", "zipped.py")
    with zipfile.ZipFile(workspace.root / "old.zip", "w") as archive:
        compiled = py_compile.compile(workspace.root / "sourceless.py", dfile="gone/sourceless.py")
        archive.write(compiled, "sourceless.pyc")
    options = "-p", "typeguard._pytest_plugin", "--typeguard-packages=hooked"
    return [workspace.measure(*options, "--pathcover-source=.") for _ in ("cold", "warm")]


@pytest.mark.parametrize(
    "name",
    [
        *FILES,
        *DECORATED,
        "zipped",
        "make_closure.sent_with_probes",
        "make_closure.sent_without_probes",
    ],
)
def test_it_is_measured(reports, name):
    assert [report.missing(name) for report in reports] == [GAP, GAP]


@pytest.mark.parametrize(
    ("name", "reason"),
    [
        ("unparsed", "recompiled by a decorator"),
        ("edited", "compiled from another text than the file's"),
        ("sourceless", "the tests import old.zip/sourceless.pyc in its place"),
    ],
)
def test_what_cannot_be_seen_is_not_shown_as_untested(reports, name, reason):
    assert [report.function(name)["reason"] for report in reports] == [reason, reason]


def test_a_function_behind_a_compiled_wrapper_is_known_to_be_untested(reports):
    assert [report.function("never_called")["covered"] for report in reports] == [0, 0]


def test_a_relative_path_is_taken_from_the_folder_of_the_moment(workspace):
    tests = """
        import pytest, runpy
        @pytest.mark.parametrize("folder", ["a", "b"])
        def test_it(monkeypatch, folder):
            monkeypatch.chdir(folder)
            runpy.run_path("run.py")[folder](10, True)
    """
    scripts = {f"{name}/run.py": f"def {name}{BODY}" for name in "ab"}
    workspace.write(scripts | {"test_it.py": tests})
    report = workspace.measure("--pathcover-source=.")
    assert report.function("a")["covered"] == report.function("b")["covered"] == 3


def test_each_test_gets_its_own_hits(workspace):
    tests = """
        import pytest, shop
        def test_a(): shop.fee(10, True)
        @pytest.mark.no_cover
        def test_b(): shop.fee(40, True)
        def test_c(): shop.fee(40, True)
    """
    workspace.write({"shop.py": f"def fee{BODY}", "test_it.py": tests})
    workspace.env["PATHCOVER_RECORDER"] = "bytecode"
    report = workspace.measure("-p", "pytest_cov.plugin", "--cov=shop", "--cov-branch")
    assert report.missing("fee") == GAP
    assert report.function("fee")["paths"][0]["closest_test"] == "test_it.py::test_c"
