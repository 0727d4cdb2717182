"""Run one program under the guard, and say how it ended."""

from __future__ import annotations

import dis
import enum
import inspect
import itertools
import re
import sys
from collections.abc import AsyncIterator, Awaitable, Callable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, AbstractContextManager
from types import TracebackType
from typing import Any

from ..protocol.cases import HEAD, Finish
from ..terms.evaluation import Prepared, prepare, resolve
from ..terms.nodes import (
    SCALARS,
    After,
    Enter,
    Environ,
    Fixture,
    Node,
    Program,
    TimeZone,
    last_name,
    preludes,
)
from ..terms.scene import SCENE
from ..terms.trees import walk
from .django_state import forget_content_types
from .doubles import is_double
from .guard import Guard, Step
from .incidents import is_raise_statement
from .library_endings import hides_a_crash, is_turned_down, validators_message
from .limits import EXHAUSTS_MEMORY, Limits
from .loader import Loader
from .stage import Stage
from .state import GlobalState


class Ending(enum.Enum):
    RETURNED = enum.auto()
    #: By the project's own choice.
    RAISED = enum.auto()
    #: A library complained, as `int` does with a ValueError.
    REJECTED = enum.auto()
    #: By accident.
    CRASHED = enum.auto()
    #: Something raised before the main call.
    UNPREPARED = enum.auto()
    #: By the guard or the limits.
    STOPPED = enum.auto()
    #: The code asked a stand-in something that its term does not answer.
    UNANSWERED = enum.auto()


#: An iterator with more items than this is taken to be endless, and only its head is read.
_MAX_ITEMS = 200

_ACCIDENTS = (
    *(ArithmeticError, AssertionError, AttributeError, LookupError, NameError, RuntimeError),
    *(StopIteration, TypeError, UnicodeError, ImportError, SystemError),
)
#: Exceptions that are part of what a method of this name promises.
_PROTOCOL: dict[str, type[Exception]] = {
    **dict.fromkeys(("__getitem__", "__delitem__", "popitem"), LookupError),
    **dict.fromkeys(("__next__", "send"), StopIteration),
    "__getattr__": AttributeError,
}
#: What Python says when both operands have returned NotImplemented.
_NOT_IMPLEMENTED = re.compile("^unsupported operand|not supported between")
_COMPLETE = SCALARS | {list, tuple, dict, set}
_BLANKABLE = _COMPLETE - {bool}
_MONKEYPATCH = Fixture("monkeypatch")


class Run:
    __slots__ = (
        "call",
        "ending",
        "error",
        "finish",
        "hits",
        "obstacle",
        "prelude",
        "site",
        "slow_at",
        "stopped_at",
        "value",
        "variables_left",
    )

    def __init__(self) -> None:
        self.ending: Ending = Ending.RETURNED
        #: What the main call hit, and what the calls that led up to it did. Only the first
        #: counts for a test, since its assertions see nothing of the rest.
        self.hits = self.prelude = 0
        self.call: Prepared | None = None
        self.value: Any = None
        self.finish = Finish.NOTHING
        self.error: BaseException | None = None
        #: The path and line of the project's innermost frame when it raised.
        self.site = ("", 0)
        self.obstacle = ""
        self.stopped_at: Sequence[Step] = ()
        #: Environment variables that it changed, and that its test would not put back.
        self.variables_left: Sequence[str] = ()
        #: Where it was when it was first seen to be slow, if it was.
        self.slow_at: Sequence[Step] = ()

    @property
    def is_blank(self) -> bool:
        """It returned what broken code might too: nothing, zero, or something empty."""
        if type(self.value) not in _BLANKABLE:
            return is_turned_down(self.value)
        return self.ending is Ending.RETURNED and not self.value

    @property
    def is_usable(self) -> bool:
        return self.ending in (Ending.RETURNED, Ending.RAISED, Ending.REJECTED)


class Runner:
    def __init__(self, loader: Loader, guard: Guard, limits: Limits) -> None:
        self.loader, self.guard, self.limits = loader, guard, limits
        self.state = GlobalState(loader.modules())
        self.count = 0
        #: Sees each run as it ends, and may find that it cannot be a test after all.
        self.review: Callable[[Run], None] | None = None
        self.stage = Stage()

    def run(self, program: Program, before: Callable[[Prepared], None] | None = None) -> Run:
        """`before` sees the main call just before it is made.

        The scene stays open, and global state is left as it ends, until `restore`.
        """
        run, guard = Run(), self.guard
        self.end_scene()
        guard.reset()
        self.state.clear_caches()
        forget_content_types()
        self.loader.harvest()
        self.stage.begin()
        self.count += 1
        self.limits.slow_at = ()
        try:
            try:
                self.limits.call = self.count
                run.call = prepare(program)
                if isinstance(program, After) or any(isinstance(c, Node) for c in program.children):
                    run.prelude = self.loader.harvest()
                if guard.unsettled and _sets_variable(program):
                    guard.excuse()
                if before is not None:
                    before(run.call)
                run.value = run.call.invoke()
                if type(run.value) not in _COMPLETE and not is_double(run.value):
                    _finish(run)
            finally:
                self.limits.call = 0
        except BaseException as error:
            self.limits.call = 0
            run.error = error
            run.ending = self._judge(run, error)
        is_answered = self.stage.end(run.error)
        run.hits, run.slow_at = self.loader.harvest(), self.limits.slow_at
        if guard.unsettled:
            given = [node.name for node in preludes(program) if isinstance(node, Environ)]
            run.variables_left = guard.excuse_undone(given)
        if guard.obstacle or guard.unsettled or isinstance(run.error, MemoryError):
            unsettled = "changes the working directory or the environment"
            run.obstacle = guard.obstacle or (unsettled if guard.unsettled else EXHAUSTS_MEMORY)
            run.ending, run.error = Ending.STOPPED, None
            run.stopped_at = guard.stopped_at
        elif self.review is not None:
            self.review(run)
        if not is_answered:
            run.ending, run.error = Ending.UNANSWERED, None
        return run

    def end_scene(self) -> None:
        if SCENE.is_open:
            self.attempt(SCENE.end)

    def restore(self) -> bool:
        """Undo all that the last runs did, and say whether they had changed global state."""
        self.end_scene()
        if SCENE.autouse is not None:
            SCENE.autouse.release()
        return self.state.restore()

    def attempt(self, action: Callable[[], Any], default: Any = None) -> Any:
        """Run other user code, such as a `__repr__`, within the limits."""
        outer = self.limits.call
        self.count += 1
        try:
            try:
                self.limits.call = self.count
                return action()
            finally:
                self.limits.call = outer
        except BaseException:
            self.limits.call = outer
            return default

    def _judge(self, run: Run, error: BaseException) -> Ending:
        first = own = last = None
        trace = error.__traceback__
        while trace is not None:
            if trace.tb_frame.f_code.co_filename in self.loader.paths:
                first, own = first or trace, trace
            last, trace = trace, trace.tb_next
        if own is not None:
            run.site = own.tb_frame.f_code.co_filename, own.tb_lineno
        if run.call is None:
            return Ending.UNPREPARED
        if own is None and validators_message(error):
            return Ending.RAISED
        if own is None or isinstance(error, KeyboardInterrupt | GeneratorExit):
            expected = _PROTOCOL.get(last_name(run.call.node.ref), ())
            is_declined = isinstance(error, TypeError) and _NOT_IMPLEMENTED.search(str(error))
            return Ending.RAISED if isinstance(error, expected) or is_declined else Ending.CRASHED
        if own is not first and _is_stub(own, error):
            return Ending.CRASHED
        if isinstance(error, SystemExit) or (own is last and is_raise_statement(own, error)):
            return Ending.RAISED
        if type(error).__module__ != "builtins" and not isinstance(error, ArithmeticError):
            return Ending.REJECTED
        if not isinstance(error, _ACCIDENTS):
            return Ending.CRASHED if "to unpack" in str(error) else Ending.REJECTED
        return Ending.REJECTED if _is_promised(run.call, error) else Ending.CRASHED


def _is_stub(trace: TracebackType, error: BaseException) -> bool:
    """Is it a method that is left to subclasses? A call that runs into one had half an object."""
    if type(error) is not NotImplementedError:
        return False
    return not any("JUMP" in step.opname for step in dis.get_instructions(trace.tb_frame.f_code))


def _sets_variable(program: Program) -> bool:
    """Has it a prelude that may change the environment or the folder, and that its test undoes?

    Should another have done so, the replay of the test finds what is left."""
    parts = (part for node in preludes(program) for _, part in walk(node))
    return any(isinstance(p, Environ | TimeZone | Enter) or p == _MONKEYPATCH for p in parts)


def _is_promised(call: Prepared, error: BaseException) -> bool:
    if isinstance(error, _PROTOCOL.get(last_name(call.node.ref), ())):
        return True
    try:
        documentation = resolve(call.node.ref).__doc__
    except Exception:
        return False
    named = isinstance(documentation, str) and type(error).__name__ in documentation
    return named and not isinstance(error, TypeError | AttributeError)


def _finish(run: Run) -> None:
    """Run the code behind a lazy result, and note how a test can do the same."""
    assert run.call is not None
    value, name = run.value, last_name(run.call.node.ref)
    if hides_a_crash(value):
        raise RuntimeError("a test client caught an exception")
    if inspect.isawaitable(value):
        run.finish = Finish.AWAIT
        run.value = _asyncio().run(_awaited(value))
    elif isinstance(value, AsyncIterator):
        run.finish = Finish.ASYNC_LIST
        run.value = _asyncio().run(_collected(value))
    elif isinstance(value, Iterator) and _is_only_an_iterator(value, name):
        run.finish = Finish.LIST
        run.value = list(itertools.islice(value, _MAX_ITEMS + 1))
        if len(run.value) > _MAX_ITEMS:
            run.finish, run.value = Finish.HEAD, run.value[:HEAD]
    elif type(value).__module__ == "contextlib":
        if isinstance(value, AbstractContextManager):
            run.finish = Finish.WITH
            with value as run.value:
                pass
        elif isinstance(value, AbstractAsyncContextManager):
            run.finish = Finish.ASYNC_WITH
            run.value = _asyncio().run(_entered(value))


def _is_only_an_iterator(value: object, name: str) -> bool:
    return name in ("__iter__", "__reversed__") or type(value).__module__ in (
        "builtins",
        "itertools",
    )


def _asyncio() -> Any:
    return sys.modules.get("asyncio") or __import__("asyncio")  # slow to import, and seldom needed


async def _awaited(value: Awaitable[Any]) -> Any:
    return await value


async def _collected(items: AsyncIterator[Any]) -> list[Any]:
    return [item async for item in items]


async def _entered(manager: AbstractAsyncContextManager[Any]) -> Any:
    async with manager as value:
        return value
