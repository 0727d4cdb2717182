"""A pytest plugin that notes the arguments which the project's own tests pass."""

from __future__ import annotations

import time
from collections.abc import Collection, Generator

import pytest

from ..protocol.messages import Send
from ..sandbox.guard import Stopped
from ..sandbox.limits import Limits
from ..search.examples import Capture
from .under_pytest import SECONDS_PER_TEST


class Watch:
    """Runs the chosen tests until the deadline, and sends the calls that they make."""

    def __init__(
        self,
        capture: Capture,
        limits: Limits,
        send: Send,
        tests: Collection[str],
        deadline: float,
    ) -> None:
        self._capture, self._limits, self._send = capture, limits, send
        self._order = {test: number for number, test in enumerate(tests)}
        self._deadline = deadline

    def pytest_collection_modifyitems(self, items: list[pytest.Item]) -> None:
        items.sort(key=lambda item: self._order.get(item.nodeid, len(self._order)))

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_setup(self, item: pytest.Item) -> Generator[None, None, None]:
        self._capture.forget_objects()
        if time.monotonic() > self._deadline:
            item.session.shouldstop = "out of time"
        return (yield from self._watched())

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_call(self) -> Generator[None, None, None]:
        return (yield from self._watched())

    def _watched(self) -> Generator[None, None, None]:
        self._limits.watch(SECONDS_PER_TEST)
        self._limits.call = time.monotonic_ns()
        try:
            with self._capture.watching():
                yield
        except Stopped:
            pass
        finally:
            self._limits.call = 0
            self._send(self._capture.take())
