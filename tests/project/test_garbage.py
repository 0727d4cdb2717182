import gc
import threading

import pytest

from pytest_pathcover.project import garbage
from pytest_pathcover.project.garbage import seldom_collected


@pytest.fixture(autouse=True)
def thresholds():
    before = gc.get_threshold()
    gc.set_threshold(123, 4, 5)
    yield gc.get_threshold()
    gc.set_threshold(*before)


@pytest.fixture
def alone(monkeypatch):
    """pytest-xdist and earlier tests may have threads."""
    monkeypatch.setattr(garbage._real, "other_threads", lambda: 0)


def test_the_setting_comes_back_after_an_error(alone, thresholds):
    with pytest.raises(KeyError), seldom_collected():
        raise KeyError(gc.get_threshold())
    assert gc.get_threshold() == thresholds


def test_it_holds_until_the_outermost_block_ends(alone, thresholds):
    with seldom_collected():
        with seldom_collected():
            pass
        assert gc.get_threshold()[0] > thresholds[0]


def test_a_collector_that_is_off_stays_off(alone):
    gc.set_threshold(0)
    with seldom_collected():
        assert gc.get_threshold()[0] == 0


def test_no_thread_sees_another_setting(thresholds):
    seen = []

    def look():
        with seldom_collected():
            seen.append(gc.get_threshold())

    thread = threading.Thread(target=look)
    thread.start()
    thread.join()
    assert seen == [thresholds]
