"""A draft has a file of its own, and passes the project's ruff under its final name."""

import subprocess
import sys

import pytest

from pytest_pathcover.generate.parent.drafts import Draft
from pytest_pathcover.generate.parent.output import free_path, replace_file
from pytest_pathcover.generate.parent.standing import Standing, read_generated
from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.terms.nodes import call

SOURCE = """
    import functools

    @functools.cache
    def sign(x: int):
        if x == 13: raise ValueError
        return 7 if x < 0 else 8 if x else 9

    @functools.cache
    def other(flag: bool): return "yes" if flag else "no"
"""
STRICT = """
line-length = 79
format.quote-style = "single"
lint.select = ["ALL"]
lint.ignore = ["COM812", "Q"]
lint.per-file-ignores = { "test_*.py" = ["S101"] }
"""


def write(lib, *programs, goal=0):
    path = lib.root / "out" / "test_lib_paths.py"
    path.parent.mkdir(exist_ok=True)
    draft = Draft(lib.job, 0, path, read_generated(path))
    draft.write([Chosen(goal, True, lib.observe(program)) for program in programs])
    path.write_bytes(draft.whole().encode())
    return path


def test_a_file_and_what_is_added_to_it_pass_the_strictest_ruff(load):
    pytest.importorskip("ruff")
    lib = load(SOURCE)
    (lib.root / "ruff.toml").write_text(STRICT)
    write(lib, *(call("lib", "sign", x) for x in (-5, 5, 0, 13)))
    path = write(lib, call("lib", "other", True), goal=1)
    for step in (["check"], ["format", "--diff"]):
        command = [sys.executable, "-m", "ruff", *step, "--no-cache", path]
        done = subprocess.run(command, cwd=lib.root, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + path.read_text()
    excused = "".join(line for line in path.read_text().splitlines() if "noqa" in line)
    assert not any(code in excused for code in ("S101", "ANN", "D1", "E501", "I001")), excused


def test_added_tests_bring_no_autouse_fixture_and_no_name_twice(load):
    lib = load(SOURCE)
    before = write(lib, call("lib", "sign", 5)).read_text()
    write(lib, call("lib", "sign", 5))
    added = write(lib, call("lib", "other", True), goal=1).read_text().replace("other, ", "")
    assert added.startswith(before)
    assert added.count("autouse") == added.count('usefixtures("_empty_caches_2")') == 1
    names = [line for line in added.splitlines() if line.startswith("def ")]
    assert len(set(names)) == len(names) == 5


def test_modules_with_like_names_get_files_of_their_own(load):
    lib = load(SOURCE)
    out, source = write(lib, call("lib", "sign", 5)).parent, lib.job.files[0]
    standing = Standing(lib.job, out)
    assert standing.file_of(source).path.name == "test_lib_paths.py"
    assert standing.file_of(source._replace(name="_lib.py", module="_lib")) is None
    assert standing.file_of(source._replace(name="scripts/lib.py")) is None
    assert free_path(out, "_Lib", {"test_lib_paths.py"}).name == "test_Lib_paths_2.py"
    (lib.root / "lib.py").unlink()
    assert standing.file_of(source._replace(name="src/lib.py")) is not None


def test_a_file_that_changed_meanwhile_is_not_replaced(tmp_path):
    path = tmp_path / "test_a.py"
    path.write_bytes(b"mine")
    assert not replace_file(path, b"before", b"new")
    assert not replace_file(path, None, b"new")
    assert [p.read_bytes() for p in tmp_path.iterdir()] == [b"mine"]
