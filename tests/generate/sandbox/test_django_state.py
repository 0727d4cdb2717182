"""What Django's test harness raises is not what the code does."""

import pytest

from pytest_pathcover.generate.sandbox.django_state import is_database_forbidden


def test_only_djangos_own_refusal_of_a_database_counts():
    testcases = pytest.importorskip("django.test.testcases")
    with pytest.raises(AssertionError) as refusal:
        testcases._DatabaseFailure(None, "Database queries to 'audit' are not allowed")()
    with pytest.raises(AssertionError) as own:
        raise AssertionError("Database queries to 'audit' are not allowed")
    assert is_database_forbidden(refusal.value)
    assert not is_database_forbidden(own.value)
    assert not is_database_forbidden(None)
