"""Tape what the project's code does while pytest starts, before any plugin can know the settings.

pytest imports other plugins, and whatever they import, before it calls ours. So
`pytest_pathcover.pth` calls `start` in a pytest that is about to measure. The tape holds raw events
of all code that may be the project's; `before_start` later reads from it the hits in the source.

This runs as the interpreter starts, so it imports nothing that is not loaded by then.
"""

from __future__ import annotations

import os
import sys

from . import audit
from .monitoring import MONITORING, Tool, address

TYPE_CHECKING = False
if TYPE_CHECKING:
    from types import CodeType, FrameType
    from typing import Any

    #: What one call did: the kind of each event, its offset, and where a branch landed.
    Call = tuple[tuple[int, int, int], ...]

#: A call begins; an instruction is about to run, or from 3.12 one that starts a line; a branch is
#: taken; a return, a yield or a jump is about to happen; an exception ends the call, or on Python
#: 3.11 it is left in any way.
CALL, STEP, BRANCH, LEAVE, GONE = range(5)
#: Taping this many takes about a second.
_MAX_EVENTS = 3_000_000
_SWITCH = "--pathcover"
_INI_FILES = (
    *("pyproject.toml", "pytest.ini", ".pytest.ini", "pytest.toml", ".pytest.toml"),
    *("setup.cfg", "tox.ini"),
)
_PACKAGE = __name__.partition(".")[0]


class Tape:
    def __init__(self) -> None:
        #: By its address, each code object with its different calls.
        self._calls: dict[int, tuple[CodeType, set[Call]]] = {}
        #: By a frame's address, its latest call. That has ended when another gets the address.
        self._open: dict[int, tuple[CodeType, list[tuple[int, int, int]]]] = {}
        #: Equal events share one tuple.
        self._events: dict[tuple[int, int, int], tuple[int, int, int]] = {}
        self._left = _MAX_EVENTS
        #: The paths of the modules whose every event is on the tape.
        self.paths: set[str] = set()
        self._codes: list[CodeType] = []
        self._tool: Tool | None = None
        self._installed: dict[str, bool] = {}
        self._stop_listening = audit.listen({"exec": self._executing})
        self._is_running = True

    def stop(self, is_whole: bool = True) -> None:
        if not self._is_running:
            return
        self._is_running = False
        self._stop_listening()
        if self._tool is not None:
            self._tool.close(self._codes)
        elif sys.gettrace() == self._on_call:
            sys.settrace(None)
        if not is_whole:
            self.paths.clear()

    def take_calls(self) -> list[tuple[CodeType, set[Call]]]:
        """Empty the tape, which then holds no code object."""
        for key in list(self._open):
            self._close(key)
        calls, self._calls, self._codes = self._calls, {}, []
        return list(calls.values())

    def _executing(self, code: CodeType) -> None:
        path = code.co_filename
        if not self._may_be_the_projects(path):
            return
        if os.path.basename(path).startswith("test_"):  # our plugin was never loaded
            self.stop(is_whole=False)
            return
        if MONITORING:
            self._listen(code)
        elif sys.gettrace() in (None, self._on_call):
            sys.settrace(self._on_call)
        else:
            return
        self.paths.add(path)

    def _may_be_the_projects(self, path: str) -> bool:
        if not path.endswith(".py") or f"{os.sep}{_PACKAGE}{os.sep}" in path:
            return False
        _, is_installed, inside = path.rpartition(f"-packages{os.sep}")
        if not is_installed:
            return not path.startswith(os.path.dirname(os.__file__) + os.sep)
        top = inside.partition(os.sep)[0]
        if top not in self._installed:  # as under tox
            file = top if top.endswith(".py") else f"{top}/__init__.py"
            is_here = any(os.path.exists(folder + file) for folder in ("", "src/", "lib/"))
            self._installed[top] = is_here or any(word.endswith(f"={top}") for word in sys.argv)
        return self._installed[top]

    def _add(self, frame: FrameType, kind: int, offset: int, landing: int = 0) -> None:
        key, event = address(frame), (kind, offset, landing)
        if kind == CALL or key not in self._open:
            self._close(key)
            self._open[key] = frame.f_code, []
        self._open[key][1].append(self._events.setdefault(event, event))
        self._left -= 1
        if self._left < 0:
            self.stop(is_whole=False)

    def _close(self, key: int) -> None:
        if ended := self._open.pop(key, None):
            code, events = ended
            self._calls.setdefault(address(code), (code, set()))[1].add(tuple(events))

    def _new_tool(self) -> Tool:
        tool = Tool(
            lambda code, line: self._add(frame := sys._getframe(1), STEP, frame.f_lasti),
            lambda code, offset, landing: self._add(sys._getframe(1), BRANCH, offset, landing),
            lambda code, offset, value: self._add(sys._getframe(1), LEAVE, offset),
            lambda code, offset: self._add(sys._getframe(1), CALL, offset),
        )
        tool.listen_everywhere(MONITORING.events.PY_UNWIND, self._on_unwind)
        return tool

    def _on_unwind(self, code: CodeType, offset: int, _: BaseException) -> None:
        if code.co_filename not in self.paths:
            return
        frame = sys._getframe(1)
        # A generator that never started has no call, and its address may be another's.
        if (call := self._open.get(address(frame))) and call[0] is code:
            self._add(frame, GONE, offset)
            self._close(address(frame))

    def _listen(self, code: CodeType) -> None:
        self._tool = self._tool or self._new_tool()
        self._codes.append(code)
        self._tool.listen(code, Tool.events(lines=True, branches=True, leaving=True, start=True))
        for constant in code.co_consts:
            if type(constant) is type(code):
                self._listen(constant)

    def _on_call(self, frame: FrameType, event: str, _: object) -> Any:
        if frame.f_code.co_filename not in self.paths:
            return None
        self._add(frame, STEP if frame.f_trace else CALL, frame.f_lasti)  # a generator may resume
        frame.f_trace_opcodes = True
        return self._on_instruction

    def _on_instruction(self, frame: FrameType, event: str, _: object) -> Any:
        if not self._is_running:
            frame.f_trace_opcodes, frame.f_trace = False, None
            return None
        if event == "opcode":
            self._add(frame, STEP, frame.f_lasti)
        elif event == "return":
            self._add(frame, GONE, frame.f_lasti)
        return self._on_instruction


_tape: Tape | None = None


def start() -> None:
    global _tape
    if _tape is None and _is_pytest() and _will_measure():
        _tape = Tape()
    elif _tape is None:  # a pytest that does not measure finds nothing of ours loaded
        for name in [name for name in sys.modules if name.partition(".")[0] == _PACKAGE]:
            if name.count(".") < 2 or name in (__name__, audit.__name__, Tool.__module__):
                del sys.modules[name]


def take() -> Tape | None:
    """Stop the tape, and return it if there is one. Only the first caller gets it."""
    global _tape
    tape, _tape = _tape, None
    if tape is not None:
        tape.stop()
    return tape


def _is_pytest() -> bool:
    names = (os.path.basename(word).removesuffix(".exe") for word in sys.orig_argv)
    return any(name in ("pytest", "py.test", "-mpytest") for name in names)


def _will_measure() -> bool:
    given = " ".join([*sys.orig_argv, os.environ.get("PYTEST_ADDOPTS", "")])
    if "--no-pathcover" in given or "no:pathcover" in given:
        return False
    return _SWITCH in given or _is_in_addopts(os.getcwd())


def _is_in_addopts(folder: str) -> bool:
    """A guess that errs towards yes: the plugin stops a tape that it does not need."""
    for name in _INI_FILES:
        if os.path.isfile(path := os.path.join(folder, name)):
            with open(path, "rb") as stream:
                if _SWITCH.encode() in stream.read():
                    return True
    above = os.path.dirname(folder)
    return above != folder and _is_in_addopts(above)
