"""What is pinned, what is proved, and what is only reported."""

import re

import pytest

from tests.generate.generated import Generated

SOURCE = """
    import datetime
    import hashlib
    import os
    import random
    import time
    import uuid

    LIMIT = 5


    def contradiction(x: int) -> int:
        if x > 5 and 2 * x < 7:
            return 1
        return 0


    def trichotomy(x: float) -> str:
        if x > 0:
            return "positive"
        if x <= 0:
            return "not positive"
        return "not a number"


    def digest(text: str) -> bool:
        if hashlib.sha256(text.encode()).hexdigest().startswith("0123456789"):
            return True
        return False


    def average(numbers: list[int]) -> float:
        return sum(numbers) / len(numbers)


    def stamp(name: str) -> dict:
        return {"name": name, "at": time.time()}


    def year() -> int:
        return datetime.datetime.now().year


    def today() -> str:
        return datetime.date.today().isoformat()


    def coin() -> bool:
        return random.random() < 0.9


    def token() -> str:
        return uuid.uuid4().hex


    def home() -> str:
        return os.path.expanduser("~")


    def cores() -> int:
        return os.cpu_count()


    def address() -> str:
        return repr(object())


    def colors() -> list:
        return list({"red", "green"})
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return Generated(tmp_path_factory.mktemp("honesty"), {"lib.py": SOURCE}, "--budget=6")


def test_a_proof_states_its_assumption(run):
    left = run.left("contradiction")
    assert "proved unreachable, if the types are exactly x: int" in left
    assert "`2 * x < 7` true" in left


def test_nan_takes_the_edge_that_no_real_number_does(run):
    assert run.left("trichotomy") == ""
    assert 'float("nan")' in run.tests_of("trichotomy")


def test_what_was_not_found_says_so_and_is_not_minimal(run):
    assert "not found in the budget" in run.left("digest")
    assert run.row("digest")[4] == ""


def test_an_accidental_crash_is_reported_and_not_pinned(run):
    assert "ZeroDivisionError from average([])" in run.report
    assert "ZeroDivisionError" not in run.text


@pytest.mark.parametrize(
    ("function", "kind"),
    [
        ("year", "int"),
        ("today", "str"),
        ("coin", "bool"),
        ("token", "str"),
        ("cores", "int"),
    ],
)
def test_time_randomness_and_the_machine_are_not_pinned(run, function, kind):
    test = run.tests_of(function)
    assert f", {kind})" in test
    assert "==" not in test.replace("len(result) ==", "")


def test_what_is_steady_beside_the_time_or_the_home_folder_is_pinned(run):
    assert re.findall(r"assert .*(\[.*)", run.tests_of("stamp")) == ['["name"] == "report"']
    assert "assert home() == str(Path.cwd())" in run.tests_of("home")


def test_addresses_and_set_order_are_not_pinned(run):
    assert "0x" not in run.tests_of("address")
    assert 'sorted(result) == ["green", "red"]' in run.tests_of("colors")


def test_without_z3_the_search_runs_alone_and_says_so(workspace):
    hide = "import sys; sys.modules['z3'] = None"
    workspace.write({"lib.py": SOURCE, "../hidden/sitecustomize.py": hide})
    workspace.env["PYTHONPATH"] = str(workspace.root.parent / "hidden")
    report = workspace.pathcover(
        "generate", "lib.py::contradiction", "--budget=2", "--minimal"
    ).stdout
    assert "z3 is not installed" in report
    assert "not found in the budget" in report
    assert "proved unreachable," not in report
