"""Which commands a module may run while it is imported."""

import pytest

from pytest_pathcover.generate.sandbox.queries import is_query


@pytest.mark.parametrize(
    "words",
    [
        ["git", "--version"],
        ["uname", "-m"],
        ["git", "rev-parse", "HEAD"],
        ["/bin/sh", "-c", "git describe --tags"],
    ],
)
def test_a_question_is_allowed(words):
    assert is_query(words)


@pytest.mark.parametrize(
    "words",
    [
        [],
        ["git", "clean"],
        ["hostname", "other"],
        ["./deploy.sh", "--version"],
        ["make", "--version", "all"],
        ["/bin/sh", "-c", "uname > file"],
        ["git", "rev-list", "--output=file"],
    ],
)
def test_anything_else_is_not(words):
    assert not is_query(words)
