"""One of the project's tests as a row of steps, from which the search cuts its programs."""

from __future__ import annotations

from typing import NamedTuple

from ..terms.nodes import Local, Node


class ScriptStep(NamedTuple):
    """One call, attribute, `with` block or fixture. Later steps name its value by `result_of`."""

    term: Node
    #: What the test calls its value, or else a noun for it; "" for a statement.
    name: str = ""
    #: It is part of an assertion, so it is taken to change nothing.
    is_check: bool = False
    #: For a `with` block that closes before the test ends, the first step after it.
    ends: int | None = None


class Script(NamedTuple):
    #: The test's node id, or the name of the factory that the script calls.
    test: str
    steps: tuple[ScriptStep, ...]
    #: Nothing of the test had to be left out.
    is_whole: bool = True
    #: The goals whose gaps it comes close to, each with the number of tests that come closer.
    near: tuple[tuple[int, int], ...] = ()


def result_of(index: int) -> Local:
    return Local(str(index))
