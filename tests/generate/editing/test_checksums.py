"""A checksum tells an edit from a new layout, on every Python."""

import ast
from pathlib import Path

import pytest

from pytest_pathcover.generate.editing.anatomy import looks_as_first_released
from pytest_pathcover.generate.editing.checksums import unedited
from pytest_pathcover.generate.editing.document import Document

SAMPLES = Path(__file__).parents[1] / "samples"
NEW = (SAMPLES / "test_fees_paths-checksums-1.py.txt").read_text()
OLD = (SAMPLES / "test_fees_paths-0.1.py.txt").read_text()
WRAPPING = "def test_wrapping():\n    assert wrapping() == 250\n"


def edited(text):
    document = Document(text)
    return set(document.functions) - unedited(document)


@pytest.mark.parametrize(
    "saved",
    [
        NEW,
        NEW.replace("\n", "\r\n"),
        NEW.replace("\n", "\r"),
        NEW.replace("    ", "\t").rstrip(),
        NEW.replace("\n", "  \n"),
        NEW.replace("== 250", "== (\n 250\n)"),
        NEW.replace(WRAPPING, "# About wrapping.\n" + WRAPPING),
        ast.unparse(ast.parse(NEW)) + NEW[NEW.index("\n# pathcover") :],
    ],
    ids=["as_written", "crlf", "cr", "tabs", "spaces", "brackets", "comment_above", "all_anew"],
)
def test_layout_is_no_edit(saved):
    assert edited(saved) == set()


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("== 250", "== 250.0"),
        ("== 250", "== 250  # agreed"),
        ("== 250", "== 250\n    # agreed"),
        ("== 250", "== 250\n    assert True"),
        ("def test_wrapping", "@pytest.mark.slow\ndef test_wrapping"),
        ("def test_wrapping():", 'def test_wrapping():\n    """Mine."""'),
    ],
)
def test_any_other_change_is_one(old, new):
    assert edited(NEW.replace(old, new)) == {"test_wrapping"}


def test_checksums_of_a_later_format_vouch_for_nothing():
    assert len(edited(NEW.replace("checksums 1", "checksums 2"))) == 7


@pytest.mark.parametrize(
    ("test", "is_ours"),
    [
        (WRAPPING, True),
        (WRAPPING.replace("test_wrapping", "test_wrapping_is_cheap"), False),
        (WRAPPING + "    assert 250 % 50 == 0\n", False),
        (WRAPPING + "    assert postage(1) == 95\n", False),
        (WRAPPING.replace("==", ">="), False),
        (WRAPPING.replace("250", "250, 'agreed'"), False),
    ],
)
def test_without_checksums_a_test_must_have_its_first_form(test, is_ours):
    document = Document(OLD.replace(WRAPPING, test))
    names = ["postage", "wrapping", "surcharge", "Sack.__init__", "Sack.add"]
    ours = [looks_as_first_released(document, one, names) for one in document.tests.values()]
    assert ours == [True, True, is_ours, True, True, True, True]
