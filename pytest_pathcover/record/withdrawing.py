"""Take the probes out of a function whose bytecode someone is about to read."""

from __future__ import annotations

import gc
import sys
from collections.abc import Callable
from types import CodeType, FunctionType

from . import audit
from .blind_spots import SOURCE_COMPILED_BY, BlindSpots, is_compiled_away, read_by, required_probes
from .bytecode.flow import all_code, users_of_code
from .bytecode.recorder import BytecodeRecorder
from .foreign import ForeignCode
from .monitoring import MONITORING, address
from .origins import Origins
from .probes import probes_of
from .readers import Readers, source_compiler


class Withdrawals:
    def __init__(
        self,
        origins: Origins,
        foreign: ForeignCode,
        recorder: BytecodeRecorder,
        blind_spots: BlindSpots,
    ) -> None:
        self._origins, self._foreign = origins, foreign
        self._recorder, self._blind_spots = recorder, blind_spots
        self._readers = Readers()
        #: The ordinary code of the modules that the import hook gave probes, by path.
        self.modules: dict[str, CodeType] = {}
        #: Whether no code may have probes from now on.
        self.is_total = False
        self._has_met_torch = False
        #: The functions that torch.compile has run in its own way, as `file:line name`.
        self.compiled_too: dict[str, None] = {}

    def reading(self, target: object, attribute: str) -> None:
        """The listener of the audit event `object.__getattr__`."""
        if attribute != "__code__" or type(target) is not FunctionType:
            return
        caller = audit.raiser()
        if reader := self._readers.name_of(caller):
            if reader == "torch" and not self._has_met_torch and _torch_skipper():
                self._has_met_torch = True
                self._prepare_for_torch()
            if name := self._origins.name_of(target.__code__):
                self._read(name, target, reader)
        elif caller.f_code.co_name == "getfile":  # as `inspect.getsource` begins
            self._fetching_source(target.__code__, source_compiler(caller))

    def _fetching_source(self, code: CodeType, compiler: str) -> None:
        self._origins.source_fetched(code)
        if compiler and (name := self._origins.name_of(code)):
            firsts = [f.first_probe for f in self._foreign.functions_of(name, all_code(code))]
            self._blind_spots.about_probes(name, firsts, f"{SOURCE_COMPILED_BY}{compiler}")

    def executing(self, code: object) -> None:
        """The listener of the audit event `exec`."""
        if self._has_met_torch and type(code) is CodeType:
            _hide_from_torch(code)

    def _prepare_for_torch(self) -> None:
        """After a graph break it also takes over frames of functions that it never asked for."""
        self.is_total = bool(MONITORING)
        for user, code in users_of_code(gc.get_objects()):
            if type(user) is FunctionType and (name := self._origins.name_of(code)):
                if MONITORING:
                    self._withdraw(name, user)
                else:
                    _hide_from_torch(code)

    def _read(self, name: str, function: FunctionType, reader: str) -> None:
        probed = function.__code__
        self._withdraw(name, function)
        ordinary = function.__code__
        graphs = self._foreign.functions_of(name, all_code(ordinary))
        if not is_compiled_away(read_by(reader)):
            if not MONITORING and ordinary is not probed:  # it needs them gone only for this look
                self._foreign.swap_soon(name, ordinary, probed, function)
        elif not MONITORING or reader == "numba":
            self._blind_spots.about_probes(name, required_probes(graphs), read_by(reader))
        else:
            # Tests compare these with a run as Python. If there was none, nothing was seen.
            self._blind_spots.about_probes(name, [f.first_probe for f in graphs], read_by(reader))
            if reader == "torch":
                self.compiled_too |= dict.fromkeys(f"{name}:{f.line} {f.name}" for f in graphs)

    def _withdraw(self, name: str, function: FunctionType) -> None:
        code = function.__code__
        if not any(map(probes_of, all_code(code))):
            return
        if known := self._foreign.originals.get(address(code)):
            ordinary = known[1]
        else:
            module = self.modules.get(code.co_filename)
            twins = [inner for inner in all_code(module) if _is_twin(inner, code)] if module else []
            ordinary = min(twins, key=lambda twin: _distance(twin, code), default=code)
        self._foreign.assign(function, ordinary)
        if MONITORING:
            with self._foreign.handling(name):
                self._recorder.follow(name, ordinary)


def _torch_skipper() -> Callable[[CodeType], None] | None:
    """None until torch.compile's machinery has been imported."""
    return getattr(sys.modules.get("torch._dynamo.eval_frame"), "skip_code", None)


def _hide_from_torch(code: CodeType) -> None:
    """Have it run the frames of code with probes as plain Python."""
    skip = _torch_skipper()
    for inner in all_code(code):
        if skip is not None and probes_of(inner) is not None:
            skip(inner)


def _is_twin(one: CodeType, other: CodeType) -> bool:
    return (one.co_qualname, one.co_firstlineno) == (other.co_qualname, other.co_firstlineno)


def _distance(ordinary: CodeType, instrumented: CodeType) -> int:
    """Tells apart lambdas on one line: the twin's source positions are all in the other too."""
    return len(set(ordinary.co_positions()) - set(instrumented.co_positions()))
