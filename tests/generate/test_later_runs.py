"""Generated files live on: they are added to, refreshed, and otherwise left alone.

`samples/` holds a module, and its tests as version 0.1 wrote them and with checksums of format 1.
Those files never change.
"""

import ast
import re
import subprocess
from codecs import BOM_UTF8
from pathlib import Path
from textwrap import dedent

from pytest_pathcover.generate.editing.checksums import sealed, unedited
from pytest_pathcover.generate.editing.document import Document
from tests.generate.generated import written

SAMPLES = Path(__file__).parent / "samples"
FEES, OLD, NEW = (
    (SAMPLES / f"{name}.py.txt").read_text()
    for name in ("fees", "test_fees_paths-0.1", "test_fees_paths-checksums-1")
)
INI = {"pytest.ini": "[pytest]\npythonpath = .\n"}
FILE = "tests/generated/test_fees_paths.py"
DISCOUNT = "\n\ndef discount(age: int) -> int:\n    return 5 if age > 66 else 0\n"
QUICK = "--minimal", "--budget=20"


def failing(workspace, status=1):
    output = workspace.pytest("-rfE", status=status).stdout
    return set(re.findall(r"^(?:FAILED|ERROR) \S+::(\S+)", output, re.MULTILINE))


def test_a_later_run_adds_to_the_file_as_its_owner_saved_it(workspace):
    mine = (
        NEW + "\n\ndef discount():  # mine\n    pass\n\n\ndef test_mine():\n    assert discount()"
    )
    before = BOM_UTF8 + mine.replace("\n", "\r\n").encode()
    workspace.write({**INI, "fees.py": FEES + DISCOUNT, FILE: ""})
    file = workspace.root / FILE
    file.write_bytes(before)
    leftover = file.with_name("pathcover_draft_4194999_0.py")
    leftover.write_text("def test_draft(): assert False\n")
    assert "test_draft" not in workspace.pytest("--co", "-o", "python_files=*.py").stdout

    assert "GENERATED 2 tests" in workspace.pathcover("generate", *QUICK).stdout
    assert [path.name for path in file.parent.glob("*.py")] == [file.name]
    after = file.read_bytes()
    assert after.replace(b"import fees\r\n", b"").startswith(before + b"\r\n")
    assert b"\n" not in after.replace(b"\r\n", b"")
    assert failing(workspace) == {"test_mine"}
    document = Document.decode(after)
    assert set(document.functions) - unedited(document) == {"discount", "test_mine"}


def test_a_file_that_does_not_parse_is_left_alone(workspace):
    workspace.write({**INI, "fees.py": FEES + DISCOUNT, FILE: "<<<<<<< HEAD\n" + NEW})
    report = workspace.pathcover("generate", "--refresh", *QUICK).stdout
    assert "generated/test_fees_paths.py is not valid Python (line 1: " in report
    assert [path.read_text() for path in written(workspace)] == ["<<<<<<< HEAD\n" + NEW]


def test_a_file_of_the_first_release_changes_only_under_refresh(workspace):
    edited = OLD.replace("== 700\n", "== 700  # agreed\n") + "\n\ndef test_my_own():\n"
    edited += "    assert wrapping() == 250\n"
    workspace.write({**INI, "fees.py": FEES + DISCOUNT, FILE: edited})
    workspace.pathcover("generate", "--jobs=2", "--level=branch", *QUICK)
    old, beside = written(workspace)
    assert old.read_text() == edited
    assert "discount(" in beside.read_text()

    changed = FEES.replace("250", "300").replace("700", "750").replace("480", "485")
    workspace.write({"fees.py": changed + DISCOUNT})
    report = workspace.pytest("--pathcover-refresh", status=1).stdout
    assert "was written by version 0.1" in report
    assert old.read_text() == edited.replace("== 250", "== 300", 1).replace("480", "485")


BEFORE = '''
    """Tests for the paths through shop."""

    from unittest.mock import Mock

    import pytest

    import shop
    from shop import Cart, crash, fee, gone, label, notify, parse, strict, when


    @pytest.fixture(autouse=True)
    def _fresh_global_state(monkeypatch):
        monkeypatch.setattr(shop, "RATE", 2)
        monkeypatch.setattr(shop, "OLD_RATE", 1)


    @pytest.mark.parametrize(
        ("size", "expected"),
        [
            pytest.param(1, 2, id="same"),
            pytest.param(2, 4, id="dearer"),
            pytest.param(-1, -2, id="negative"),
        ],
    )
    def test_fee(size, expected):
        assert fee(size) == expected


    @pytest.fixture
    def thing():
        return gone()


    # Kept.
    def test_gone(thing):
        assert thing.size == 1


    def test_label():
        assert label() == "a"


    def test_parse_raises():
        with pytest.raises(ValueError, match="empty"):
            parse("")


    def test_strict_raises():
        with pytest.raises(ValueError, match="bad"):
            strict()


    def test_cart_add():
        cart = Cart()
        cart.add(3)
        assert cart.total == 3
        assert cart.count == 1


    def test_cart_clear():
        cart = Cart()
        cart.clear()
        assert cart.total == 0


    def test_notify(caplog):
        mailer = Mock()
        notify(mailer)
        mailer.send.assert_called_once_with("hi")
        assert "sent hi" in caplog.text


    def test_crash():
        assert crash(0) == 0


    def test_when():
        assert when() == 0
'''
SHOP = """
    import logging, time

    RATE = 2

    class Unfit(Exception): ...

    def fee(size):
        if size < 0:
            raise ValueError("no such size (negative)")
        return 5 if size == 2 else size * RATE

    def label(): return None
    def parse(text): return []
    def strict(): raise Unfit("worse")
    def notify(mailer): mailer.send("hello", urgent=True); logging.warning("sent hello")
    def crash(x): return 1 // x
    def when(): raise ValueError("late") if time.localtime().tm_hour > 11 else KeyError("early")

    class Cart:
        total = 0
        def add(self, price): self.total += price + 1
"""
AFTER = '''
    """Tests for the paths through shop."""

    import re
    from unittest.mock import Mock

    import pytest

    import shop
    from shop import Cart, Unfit, crash, fee, label, notify, parse, strict, when


    @pytest.fixture(autouse=True)
    def _fresh_global_state(monkeypatch):
        monkeypatch.setattr(shop, "RATE", 2)


    @pytest.mark.parametrize(
        ("size", "expected"),
        [
            pytest.param(1, 2, id="same"),
            pytest.param(2, 5, id="dearer"),
        ],
    )
    def test_fee(size, expected):
        assert fee(size) == expected


    def test_fee_negative():
        with pytest.raises(ValueError, match=re.escape("no such size (negative)")):
            fee(-1)


    # Kept.


    def test_label():
        assert label() is None


    def test_parse_raises():
        assert parse("") == []


    def test_strict_raises():
        with pytest.raises(Unfit, match="worse"):
            strict()


    def test_cart_add():
        cart = Cart()
        cart.add(3)
        assert cart.total == 4


    def test_notify(caplog):
        mailer = Mock()
        notify(mailer)
        mailer.send.assert_called_once_with("hello", urgent=True)
        assert "sent hello" in caplog.text


    def test_crash():
        assert crash(0) == 0


    def test_when():
        assert when() == 0
'''


def as_generated(text, source):
    document = Document(dedent(text).lstrip())
    return sealed(document, document.functions, source).text


def test_refresh_follows_each_kind_of_change_though_the_file_cannot_be_collected(workspace):
    file, orphan = "tests/generated/test_shop_paths.py", "tests/generated/test_till_paths.py"
    till = (
        '"""Tests for the paths through till."""\nfrom till import f\ndef test_f(): assert f() == 1'
    )
    files = {file: as_generated(BEFORE, "shop.py"), orphan: as_generated(till, "till.py")}
    workspace.write({**INI, "shop.py": SHOP, **files})
    report = workspace.pytest("--pathcover-refresh", status=2).stdout
    assert [path.read_text() for path in written(workspace)] == [as_generated(AFTER, "shop.py")]
    assert "updated test_fee[dearer]\n    - assert fee(2) == 4\n    + assert fee(2) == 5" in report
    assert "` is gone\n" in report
    assert "NameError" not in report
    assert "left test_crash: its call now fails with ZeroDivisionError" in report
    assert "left test_when: its outcome now differs from run to run" in report
    assert "REFRESHED tests: 7 updated, 3 dropped, 2 left failing" in report


def test_a_missing_dependency_costs_no_test(workspace):
    workspace.write({**INI, "fees.py": "import not_installed\n" + FEES, FILE: NEW})
    report = workspace.pytest("--pathcover-refresh", status=2).stdout
    assert "cannot be imported, so it is left alone" in report
    assert (workspace.root / FILE).read_text() == NEW


def test_a_broken_fixture_of_the_users_costs_no_test(workspace):
    conftest = "import pytest, fees\n@pytest.fixture(autouse=True)\ndef mine(request):\n"
    conftest += "    assert request.node.name == 'test_sack_init' or fees.GONE\n"
    two_tests = NEW[: NEW.index("@pytest")] + NEW[NEW.index("def test_sack_init") :]
    workspace.write({**INI, "fees.py": FEES, FILE: two_tests, "tests/conftest.py": conftest})
    assert "tests: 1 left failing" in workspace.pytest("--pathcover-refresh", status=1).stdout
    assert (workspace.root / FILE).read_text() == two_tests


def test_with_a_ref_only_changed_edges_get_tests(workspace):
    workspace.write({**INI, "fees.py": FEES})
    for command in ("init -q", "add .", "-c user.name=a -c user.email=a@a commit -qm a"):
        subprocess.run(["git", *command.split()], cwd=workspace.root, check=True)
    workspace.write({"fees.py": FEES.replace("return 990", "return 995")})
    report = workspace.pathcover("generate", "--diff=HEAD", *QUICK).stdout
    assert "GENERATED 1 test for 2 of 2 missing edges; only what changed since HEAD" in report
    (test,) = Document(written(workspace)[0].read_text()).tests.values()
    assert ast.unparse(test).endswith("== 995")
