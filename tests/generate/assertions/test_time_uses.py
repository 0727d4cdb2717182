"""Arithmetic that may turn seconds into a date is told from a stopwatch's."""

import pytest

from pytest_pathcover.generate.assertions.time_uses import may_work_out_a_date


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("day = now() // 86400", True),
        ("moment = now(); moment %= 86400", True),
        ("days, rest = divmod(now(), 86400)", True),
        ("date = EPOCH + timedelta(seconds=now())", True),
        ("elapsed = now() - start", False),
        ("log('took %.1f s' % (now() - start))", False),
    ],
)
def test_a_goal(source, expected):
    assert may_work_out_a_date(compile(source, "shop.py", "exec"), True) is expected


def test_a_helper_of_the_project_counts_and_the_standard_library_does_not():
    assert may_work_out_a_date(compile("seconds // 3600", "helpers.py", "eval"), False)
    assert not may_work_out_a_date(compile("seconds // 60", "<frozen os>", "eval"), False)
