"""Run tests without the fixtures that reach outside the scratch folder.

A test that asks for one cannot run. One that would only get it through `autouse` runs without it,
so a fixture that keeps a log does not stand in the way of every test.

The last, plain run loads this module with `-p`, and only if there is something to leave out. It
therefore imports nothing of the sandbox.
"""

from __future__ import annotations

import json
import os
from collections.abc import Callable, Collection
from typing import Any

import pytest

from ..protocol.fixtures import NOT_ALLOWED, WITHHELD_VARIABLE, Withholding, public_name


class WithheldError(Exception):
    """The fixture was not run, or was stopped."""

    def __init__(self, name: str) -> None:
        super().__init__(f"it needs the fixture `{name}`, {NOT_ALLOWED}")


class LeavingOut:
    def __init__(self, is_withheld: Callable[[Any], bool]) -> None:
        self._is_withheld = is_withheld

    @pytest.hookimpl(tryfirst=True)
    def pytest_fixture_setup(self, fixturedef: Any, request: Any) -> None:
        if self._is_withheld(fixturedef):
            raise cached_failure(fixturedef, request)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: Any) -> None:
        """pytest would give up on the test at the first fixture that fails."""
        request = getattr(item, "_request", None)
        if not request:
            return
        asked_for = getattr(getattr(item, "_fixtureinfo", None), "argnames", ())

        def fill() -> None:
            for name in list(item.fixturenames):
                try:
                    if name not in item.funcargs:
                        item.funcargs[name] = request.getfixturevalue(name)
                except WithheldError:
                    if name in asked_for:
                        raise

        request._fillfixtures = fill


def cached_failure(fixturedef: Any, request: Any) -> WithheldError:
    """pytest finishes only a fixture that has a result, and its form for a failure has changed."""
    error = WithheldError(public_name(fixturedef.argname))
    failure = (error, None) if pytest.version_tuple >= (8, 3) else error
    fixturedef.cached_result = None, fixturedef.cache_key(request), failure
    return error


def is_defined_in(root: str, fixturedef: Any) -> bool:
    """Is it the project's own, and not that of pytest or an installed plugin?"""
    path = getattr(code_of(fixturedef), "co_filename", "")
    return path.startswith(root + os.sep) and "site-packages" not in path


def code_of(fixturedef: Any) -> Any:
    function = fixturedef.func
    while hasattr(function, "__wrapped__"):
        function = function.__wrapped__
    return getattr(function, "__code__", None)


def pytest_configure(config: pytest.Config) -> None:
    withholding = Withholding(*json.loads(os.environ.pop(WITHHELD_VARIABLE)))
    allowed: Collection[str] = withholding.allowed

    def is_withheld(fixturedef: Any) -> bool:
        name = public_name(fixturedef.argname)
        if withholding.are_own_unknown and is_defined_in(str(config.rootpath), fixturedef):
            return name not in allowed
        return name in withholding.names

    config.pluginmanager.register(LeavingOut(is_withheld))
