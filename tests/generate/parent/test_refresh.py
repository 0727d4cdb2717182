"""Which files a refresh takes in, and which it may remove."""

from pathlib import Path

import pytest

from pytest_pathcover.generate.editing.document import Document
from pytest_pathcover.generate.parent.jobs import make_job
from pytest_pathcover.generate.parent.refresh import Refresher, _is_empty
from pytest_pathcover.generate.parent.standing import Standing
from pytest_pathcover.generate.protocol.messages import Replayed

SAMPLES = sorted((Path(__file__).parents[1] / "samples").glob("test_*"))
MINE = "def test_mine():\n    assert False\n"


@pytest.mark.parametrize(
    ("text", "is_taken_in"),
    [
        (f'"""Tests for the paths through lib."""\n{MINE}', True),
        (f'"""In my own words."""\n{MINE}# pathcover checksums 1 for lib.py\n', True),
        (f'"""My own file, whose name only looks generated."""\n{MINE}', False),
    ],
)
def test_a_file_is_known_by_its_docstring_or_its_checksums(load, text, is_taken_in):
    lib = load("def sign(x): return 1 if x else 0")
    path = lib.root / "tests/test_url_paths.py"
    path.parent.mkdir()
    path.write_text(text)

    def ask(*_):
        yield Replayed(str(path), "test_mine", "assert False", 0, was_called=True)

    job, _ = make_job(lib.results, [])
    changes = Refresher(job, Standing(job, path.parent, ask), ask).refresh({"lib"}).changes
    assert [change.subject for change in changes] == ["test_mine"] * is_taken_in


@pytest.mark.parametrize("sample", SAMPLES, ids=lambda path: path.name)
def test_a_file_is_removed_only_if_nothing_of_the_users_is_left(sample):
    text = sample.read_text()
    head = text[: text.index("import pytest")]
    assert _is_empty(Document(head))
    assert _is_empty(Document(f"{head}import sys\nsys.path.insert(0, '.')\n"))
    assert not _is_empty(Document(head.replace("\n\n", "\n\nAsk Ann first.\n\n", 1)))
    assert not _is_empty(Document(head.replace('\n"""', ' Ask Ann first.\n"""')))
    assert not _is_empty(Document(f"{head}from contracts import test_shared\n"))
    assert not _is_empty(Document(MINE))
