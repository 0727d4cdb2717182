"""A pytest plugin that runs rehearsals (`protocol/rehearsals.py`), and tells what they saw.

Each turn has another time on its clock, and the parent keeps only what all turns agree on.
"""

from __future__ import annotations

import builtins
import dis
import sys
import traceback
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import pytest

from ..assertions.describer import Describer
from ..assertions.records import MOST_RECORDS, record_facts
from ..protocol.cases import Fact, Relation, Weakness
from ..protocol.messages import Send
from ..protocol.rehearsals import (
    AS_IT_IS,
    OUTSIDE,
    REHEARSAL,
    REPORTER,
    TURN,
    Cause,
    Gone,
    Raised,
    Rehearsed,
    StatementOutcome,
)
from ..sandbox.clock import SHIFTS, Clock
from ..sandbox.loader import Loader
from ..terms.from_values import Expresser
from ..terms.nodes import RESULT, Call, Keyword, ListOf, attribute

#: What a test can expect of a call.
_ERRORS = (Exception, SystemExit)
#: Characters of an error that the report shows.
_SUMMARY = 200
_RAISE = dis.opmap["RAISE_VARARGS"]


class Reporter:
    def __init__(self, loader: Loader, send: Send, paths: Sequence[str], scratch: str) -> None:
        self._loader, self._send, self._paths, self._scratch = loader, send, paths, scratch
        self._steps: dict[int, StatementOutcome] = {}
        self._passed: set[tuple[str, str]] = set()
        self._clock = Clock()
        self._clock.install()
        setattr(builtins, REPORTER, self)

    @cached_property
    def _describer(self) -> Describer:
        modules, places = self._loader.modules(), [self._scratch, self._loader.job.root]
        return Describer(Expresser(modules), places, {module.__name__ for module in modules})

    @contextmanager
    def importing(self, path: str, module: str, name: str, may_lack: int) -> Iterator[None]:
        """`may_lack` is how many parts of the module's name must exist for the rest to count as
        gone. Any other failure is the environment's, and must not cost a test."""
        try:
            yield
        except ImportError as error:
            lacking = error.name or ""
            if isinstance(error, ModuleNotFoundError):
                is_gone = f"{module}.".startswith(f"{lacking}.") and lacking.count(".") >= may_lack
            else:
                is_gone = lacking == module and module in sys.modules
            if not is_gone:
                raise
            self._send(Gone(path, module, name))

    @contextmanager
    def statement(self, line: int, goes_on: bool = False) -> Iterator[SimpleNamespace]:
        """If the statement is given a `value`, that is described."""
        seen = SimpleNamespace()
        try:
            yield seen
        except _ERRORS as error:
            self._steps[line] = StatementOutcome(self._raised(error), ())
            if not goes_on:
                raise
        else:
            if hasattr(seen, "value"):
                self._steps[line] = StatementOutcome(None, self._facts(seen.value))

    @contextmanager
    def assertion(self, line: int, result: Callable[[], object] | None) -> Iterator[Any]:
        """It first gives the `value` that it is about, and then asserts."""
        seen = SimpleNamespace()
        try:
            yield seen
        except _ERRORS as error:
            if hasattr(seen, "value"):
                self._steps[line] = StatementOutcome(None, self._facts(seen.value))
            else:
                facts = self._facts(result()) if result else ()
                self._steps[line] = StatementOutcome(self._raised(error), facts)

    @contextmanager
    def raising(self) -> Iterator[SimpleNamespace]:
        """In the place of `pytest.raises`: it takes any error, or none."""
        caught = SimpleNamespace()
        try:
            yield caught
        except _ERRORS as error:
            caught.value, caught.type = error, type(error)

    def _facts(self, value: Any) -> tuple[Fact, ...]:
        with suppress(Exception):
            if type(value).__name__ == "_CallList":  # these facts are about the mock itself
                calls = ListOf(tuple(self._call(one.args, one.kwargs) for one in value))
                subject = attribute(RESULT, "call_args_list")
                return (Fact("result", Weakness.EXACT, subject, Relation.EQUALS, calls),)
            if isinstance(value, pytest.LogCaptureFixture):  # and these about its text
                own = (r.getMessage() for r in value.records if r.pathname in self._loader.paths)
                facts = record_facts(own, self._describer.wording)[:MOST_RECORDS]
                return tuple(fact._replace(about="result", subject=RESULT) for fact in facts)
            return tuple(self._describer.facts("result", value))
        return ()

    def _call(self, arguments: Sequence[object], keywords: dict[str, object]) -> Call:
        literal = self._describer.literal
        named = (Keyword(name, literal(value)) for name, value in keywords.items())
        return Call(("unittest.mock", "call"), (*map(literal, arguments), *named))

    def _raised(self, error: BaseException) -> Raised:
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        innermost = frames[-1].f_code
        was_raised = innermost.co_code[_last_instruction(error)] == _RAISE
        is_own = innermost.co_filename in self._loader.paths
        if innermost.co_filename in self._paths:
            is_lacking = isinstance(error, NameError | AttributeError | TypeError | LookupError)
            cause = Cause.MISSING if is_lacking else Cause.ACCIDENT
        elif not any(frame.f_code.co_filename in self._loader.paths for frame in frames):
            # `monkeypatch` and `patch` say so of an attribute that is gone.
            cause = Cause.MISSING if isinstance(error, AttributeError) else Cause.ACCIDENT
        elif isinstance(error, ValueError | SystemExit) or (was_raised and is_own):
            cause = Cause.ACCIDENT if isinstance(error, AssertionError) else Cause.DELIBERATE
        else:
            cause = Cause.ACCIDENT
        text = str(error).partition("\n")[0]
        message = self._describer.wording.gist(text) if was_raised and is_own else ""
        summary = f"{type(error).__name__}: {text}"[:_SUMMARY]
        return Raised(cause, self._describer.public_class(type(error)), message, summary)

    @pytest.hookimpl(tryfirst=True)
    def pytest_runtest_setup(self, item: pytest.Function) -> None:
        self._steps = {}
        if item.name.startswith(REHEARSAL):
            if (str(item.path), item.originalname.removeprefix(REHEARSAL)) in self._passed:
                pytest.skip("the test passes as it is")
            self._clock.shift = SHIFTS[int(str(item.callspec.params[TURN])) % len(SHIFTS)]

    @pytest.hookimpl(wrapper=True)
    def pytest_runtest_makereport(
        self, item: pytest.Function, call: pytest.CallInfo[None]
    ) -> Generator[None, pytest.TestReport, pytest.TestReport]:
        report = yield
        is_over = call.when == "call" or (call.when == "setup" and report.failed)
        if is_over:
            self._clock.shift, path = 0, str(item.path)
            if item.name.startswith(AS_IT_IS) and report.passed:
                self._passed.add((path, item.name.removeprefix(AS_IT_IS)))
            error = call.excinfo.value if call.excinfo else None
            if error and not any(step.raised for line, step in self._steps.items() if line >= 0):
                raised = self._raised(error)
                if call.when == "setup":  # the user's own fixture must not cost a test
                    raised = raised._replace(cause=Cause.ACCIDENT)
                self._steps[OUTSIDE] = StatementOutcome(raised, ())
            name = item.originalname
            number = int(name.rpartition("_")[2])
            if name.startswith(REHEARSAL) or report.passed:
                self._send(Rehearsed(path, number, self._steps))
        return report


def _last_instruction(error: BaseException) -> int:
    trace = error.__traceback__
    assert trace is not None
    while trace.tb_next is not None:
        trace = trace.tb_next
    return trace.tb_lasti
