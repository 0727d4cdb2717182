"""Hand to the bytecode recorder all code of the source that our import hook did not compile.

Other import hooks, `python script.py`, `runpy`, `exec` and decorators that recompile all go round
that hook, but none can make code runnable without an audit event. What was there before we started
is found through the garbage collector.
"""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from types import CodeType, FrameType, FunctionType

from ..cfg.graph import Function
from ..project.project import Project
from . import audit
from .blind_spots import BlindSpots, is_compiled_away, read_by, required_probes
from .bytecode.flow import all_code, users_of_code
from .bytecode.outline import UNSHIFTED, Shift
from .bytecode.recorder import UNTRACED, BytecodeRecorder
from .monitoring import MONITORING, address
from .origins import Origins, bare_name
from .probes import Probes, probes_of
from .readers import Readers

if not MONITORING:
    from .bytecode.swapping import Grafts, NewFunctions, known_by_identity

_OTHER_TEXT = "compiled from another text than the file's"
_BY_DECORATOR = "recompiled by a decorator"
_NESTED_RUN = "measured by a pytest-pathcover run inside this one"


class ForeignCode:
    def __init__(
        self,
        project: Project,
        origins: Origins,
        recorder: BytecodeRecorder,
        probes: Callable[[str], Probes],
        blind_spots: BlindSpots,
    ) -> None:
        self._project, self._origins, self._recorder = project, origins, recorder
        self._probes, self._blind_spots = probes, blind_spots
        self._readers = Readers()
        #: The files of which some code was met.
        self.met: set[str] = set()
        #: Code that we made ourselves, and that is about to be run or assigned.
        self.own: CodeType | None = None
        #: Python 3.11: the ordinary code of each copy with probes, by the copy's address.
        self.originals: dict[int, tuple[CodeType, CodeType]] = {}
        if not MONITORING:
            self._grafts, self._new = Grafts(), NewFunctions()

    def listeners(self) -> dict[str, Callable[..., None]]:
        listeners: dict[str, Callable[..., None]] = {
            "compile": self._origins.compiling,
            "exec": self._executing,
            "function.__new__": self._making_function,
            "object.__setattr__": self._assigning,
        }
        return listeners if MONITORING else listeners | {"marshal.dumps": self._grafts.undo}

    def adopt_existing(self) -> None:
        """Functions, and the generators and frames that are under way."""
        for path, users in _users_by_path().items():
            if name := self._origins.name_of(users[0][1]):
                with self.handling(name):
                    if reason := self._origins.obstacle(name, path):
                        self._blind_spots.about_file(name, reason)
                    else:
                        self._adopt(name, users)

    def _adopt(self, name: str, users: list[tuple[object, CodeType]]) -> None:
        held = set() if MONITORING else known_by_identity(users)
        for user, code in users:
            if (probed := self._follow(name, code)) is None:
                self._mark_namesakes(name, code)
            elif not held.isdisjoint(map(address, all_code(code))):
                for inner in all_code(code):
                    self._recorder.trace_always(name, inner)
            elif probed is code:
                continue
            elif type(user) is FunctionType:
                self.assign(user, probed)
            else:
                self._graft_functions(code, probed)
                if type(user) is FrameType and user in _stack(sys._getframe()):
                    self._recorder.trace_once(name, code, user)
                else:
                    probes = required_probes(self.functions_of(name, [code]))
                    self._blind_spots.about_probes(name, probes, UNTRACED)

    def assign(self, function: FunctionType, code: CodeType) -> None:
        self.own = code
        function.__code__ = code

    def _executing(self, code: object) -> None:
        if type(code) is not CodeType or code is self.own:
            return
        name = self._origins.name_of(code)
        is_certain = name is not None
        name = name or self._origins.take_anonymous()
        if name is not None:
            with self.handling(name):
                if is_certain and (reason := self._origins.obstacle(name, code.co_filename)):
                    self._blind_spots.about_file(name, reason)
                    return
                if (probed := self._follow(name, code)) is not None:
                    if probed is not code:
                        self._graft_functions(code, probed)
                        self._recorder.trace_once(name, code, None)
                    return
        is_a_file = name is None and code.co_filename.endswith(".py")
        is_recompiled = not is_a_file and self._follow_recompiled(code, audit.raiser())
        if is_certain and name is not None and not is_recompiled:
            self._mark_namesakes(name, code)

    def _follow_recompiled(self, code: CodeType, caller: FrameType) -> bool:
        """Follow functions that were compiled again from a cutting of their file."""
        found = list(self._origins.recompiled(code, caller))
        for name, function, namesake in found:
            with self.handling(name):
                copies = (self._follow(name, namesake, s) for s in _shifts(function, namesake))
                probed = next(filter(None, copies), None)
                if probed is None:  # one hit of the original would show that it still runs
                    self._blind_spots.about_probes(name, [function.first_probe], _BY_DECORATOR)
                for holder in all_code(code) if probed and probed is not namesake else ():
                    for index, constant in enumerate(holder.co_consts):
                        if constant is namesake and probed is not None:
                            self._grafts.graft(holder, index, probed)
        return bool(found)

    def _making_function(self, code: CodeType) -> None:
        caller = audit.raiser()
        if name := self._origins.name_of(code) or self._origins.unpickled_from(caller):
            self._given_to_function(name, code, caller)

    def _assigning(self, target: object, attribute: str, code: object) -> None:
        is_new_code = attribute == "__code__" and type(code) is CodeType and code is not self.own
        if is_new_code and isinstance(code, CodeType) and (name := self._origins.name_of(code)):
            self._given_to_function(name, code, audit.raiser(), target)

    def _given_to_function(
        self, name: str, code: CodeType, caller: FrameType, function: object = None
    ) -> None:
        if is_compiled_away(read_by(self._readers.name_of(caller))):
            return  # a compiler's own product, which it will read again
        with self.handling(name):
            probed = self._follow(name, code)
            if probed is None:
                self._mark_namesakes(name, code)
            elif probed is not code:
                self.swap_soon(name, code, probed, function)

    def swap_soon(self, name: str, ordinary: CodeType, probed: CodeType, function: object) -> None:
        """Python 3.11: give the function, or the one that is being made, its probes."""
        probes = required_probes(self.functions_of(name, all_code(ordinary)))
        too_late = partial(self._blind_spots.about_probes, name, probes, UNTRACED)
        self._new.swap(ordinary, probed, too_late, function)

    def _follow(self, name: str, code: CodeType, shift: Shift = UNSHIFTED) -> CodeType | None:
        if not self._project.graphs(name).functions:
            self.met.add(name)
            return code
        own = self._probes(name)
        if any(probes_of(inner) not in (None, own) for inner in all_code(code)):
            self._blind_spots.about_file(name, _NESTED_RUN)
            return code
        probed = self._recorder.follow(name, code, shift)
        if probed is not None:
            self.met.add(name)
        if probed is not None and probed is not code:
            for copy, ordinary in zip(all_code(probed), all_code(code), strict=True):
                if copy is not ordinary:
                    self.originals[address(copy)] = copy, ordinary
        return probed

    def _graft_functions(self, code: CodeType, probed: CodeType) -> None:
        """On Python 3.11 code that is running cannot be swapped, but the functions in it can."""
        for index, constant in enumerate(code.co_consts):
            if probed.co_consts[index] is not constant:
                self._grafts.graft(code, index, probed.co_consts[index])

    def functions_of(self, name: str, codes: Iterable[CodeType]) -> list[Function]:
        starts = {(code.co_name, code.co_firstlineno) for code in codes}
        functions = self._project.graphs(name).functions
        return [f for f in functions if (bare_name(f), f.first_line) in starts]

    def _mark_namesakes(self, name: str, code: CodeType) -> None:
        """With other text the lines may differ too, so only the names can tell what it holds."""
        names = {inner.co_name for inner in all_code(code)}
        functions = (f for f in self._project.graphs(name).functions if bare_name(f) in names)
        self._blind_spots.about_probes(name, required_probes(functions), _OTHER_TEXT)

    @contextmanager
    def handling(self, name: str) -> Iterator[None]:
        """The code must run, whatever happens to us."""
        try:
            yield
            if self._blind_spots.forward is not None:  # a child has no end at which to do this
                self._recorder.store.save()
        except Exception as error:
            self._blind_spots.about_file(
                name, f"could not be recorded ({type(error).__name__}: {error})"
            )


def _users_by_path() -> dict[str, list[tuple[object, CodeType]]]:
    users = list(users_of_code(gc.get_objects()))
    for top in sys._current_frames().values():
        users += [(frame, frame.f_code) for frame in _stack(top)]
    by_path: dict[str, list[tuple[object, CodeType]]] = {}
    for pair in users:
        by_path.setdefault(pair[1].co_filename, []).append(pair)
    return by_path


def _stack(frame: FrameType | None) -> Iterator[FrameType]:
    while frame is not None:
        yield frame
        frame = frame.f_back


def _shifts(function: Function, namesake: CodeType) -> Iterator[Shift]:
    """The cutting may have lost some of its decorators, and its indentation."""
    for line in range(function.first_line, function.line + 1):
        for columns in dict.fromkeys([function.column, 0]):
            yield Shift(line - namesake.co_firstlineno, columns)
