"""What is selected from the data, and which data is refused."""

import json
import subprocess
import zlib

import pytest

TESTS = """
    import time
    import pytest
    from lib.pick import pick

    def test_all():
        time.sleep(0.6)
        pick(0, 1, 2, 3)
        pick()
    def test_front():
        pick(0, 1)
    def test_back():
        time.sleep(0.25)
        pick(2)
        pick(3)
    def test_nothing():
        pass
    def test_broken():
        pick(0, 1, 2, 3, 4)
        assert False
    def test_gives_up():
        pick(5)
        pytest.skip()
    @pytest.mark.no_cover
    def test_uncounted():
        pick(0, 1, 2, 3, 4, 5)
"""


@pytest.fixture
def recorded(project):
    project.write({"tests/test_pick.py": TESTS})
    project.pytest("--pathcover", status=1)
    return project


def rewrite_data(project, change):
    path = project.root / ".pathcover"
    document = json.loads(path.read_text())
    del document["checksum"]
    change(document)
    checksum = zlib.crc32(json.dumps(document, separators=(",", ":")).encode())
    path.write_text(json.dumps(document | {"checksum": checksum}))


def set_durations(document):
    document["runs"][0]["durations"] = [6000, 100, 2500, 1, 1, 1, 1]


def test_by_count_by_time_and_within(recorded, minimize):
    rewrite_data(recorded, set_durations)
    fewest = minimize("--no-verify")
    assert (fewest["names"], fewest["optimal"], fewest["lower_bound"]) == (["test_all"], True, 1)
    assert not fewest["verified"]
    assert "not verified" in fewest["screen"]
    assert "Equal coverage is not equal checking" in fewest["screen"]
    assert [name.split("::")[1] for name in fewest["not_relied_on"]] == [
        "test_broken",
        "test_gives_up",
    ]
    assert {edge["line"] for edge in fewest["unreliable"]} == {10, 11, 12, 13}
    assert {
        name.split("::")[1]: rest["covered_by"] for name, rest in fewest["left_out"].items()
    } == {
        "test_front": fewest["tests"],
        "test_back": fewest["tests"],
        "test_nothing": [],
        "test_uncounted": [],
    }

    quickest = minimize("--no-verify", "--by=time")
    assert quickest["names"] == ["test_front", "test_back"]
    assert quickest["lower_bound"] == quickest["after"]["seconds"] == 0.26
    assert quickest["after"]["edges"] == quickest["before"]["edges"] == fewest["after"]["edges"]

    smoke = minimize("--no-verify", "--within=0.2")
    assert (smoke["names"], smoke["optimal"]) == (["test_front"], True)
    assert smoke["upper_bound"] == smoke["after"]["edges"] < smoke["before"]["edges"]
    assert smoke["left_out"]["tests/test_pick.py::test_back"]["missed"]
    assert minimize("--no-verify", "--within=60")["names"] == quickest["names"]


def test_data_of_the_first_release(recorded, minimize):
    rewrite_data(recorded, lambda document: document.pop("runs"))
    assert "no durations" in recorded.pathcover("minimize", "--by=time", status=2).stderr
    assert "no outcomes" in minimize("--no-verify")["screen"]
    assert minimize()["names"] == ["test_all"]


def test_bad_data_and_bad_usage_are_named(recorded):
    def error(*arguments):
        return recorded.pathcover("minimize", "--no-verify", *arguments, status=2).stderr

    assert "is the data file" in error("--out=.pathcover")
    assert "above 0" in error("--within=nan")
    assert "choose from term, json" in error("--report=html")
    for name in "tests/test_pick.py", "lib/pick.py":
        text = (recorded.root / name).read_text()
        recorded.write({name: text + "x = 1\n"})
        assert f"stale against {name}" in error()
        recorded.write({name: text})
    rewrite_data(recorded, lambda document: document["selection"].append("2 tests deselected"))
    assert "partial run (2 tests deselected)" in error()
    assert "partial run" in recorded.pathcover("minimize", "--no-verify", "--allow-partial").stdout
    rewrite_data(recorded, lambda document: document["runs"][0]["durations"].pop())
    assert "corrupt" in error()


def test_changed_edges(project, minimize):
    project.write({"tests/test_pick.py": TESTS.replace("time.sleep", "float")})
    for command in ["init"], ["add", "."], ["commit", "-m", "first"]:
        identity = "-c", "user.name=a", "-c", "user.email=a@example.org"
        subprocess.run(["git", *identity, *command], cwd=project.root, check=True)
    path = project.root / "lib/pick.py"
    path.write_text(path.read_text().replace("str(0)", "int(0)").replace("str(4)", "int(4)"))
    project.pytest("--pathcover", status=1)
    found = minimize("--diff=HEAD", "--no-verify")
    assert found["names"] in (["test_all"], ["test_front"])
    assert found["after"]["edges"] == len(found["unreliable"]) == 1
    assert "git does not know" in project.pathcover("minimize", "--diff=no", status=2).stderr


def test_the_report_fits_the_terminal_and_loses_nothing(project):
    test = "def test_{}():\n    pick(0)\n"
    names = "short", "with_a_name_that_is_far_wider_than_the_terminal_is"
    project.write({"test_a.py": "from lib.pick import pick\n" + "".join(map(test.format, names))})
    project.pytest("--pathcover")
    whole = project.pathcover("minimize", "--no-verify").stdout
    project.env["COLUMNS"] = "44"
    fitted = project.pathcover("minimize", "--no-verify").stdout
    assert max(map(len, fitted.splitlines())) <= 44 < max(map(len, whole.splitlines()))
    assert "".join(fitted.split()) == "".join(whole.split())
