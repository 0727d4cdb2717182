"""Work out what a test must set, so that it passes after any other test and harms none after it.

It sets all shared state that its call changed, and all that the call read and other code changes.
"""

from __future__ import annotations

import ast
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePath
from types import CodeType

from ..protocol.cases import Rebind, Reset, SetVariable, Unbind
from ..sandbox.runner import Runner
from ..sandbox.state import ABSENT, Change, Slot, is_dunder
from ..sandbox.surroundings import FOLDER_VARIABLES, HOME_VARIABLES
from ..terms.from_values import InexpressibleError
from ..terms.nodes import TMP_PATH, Method, Name, Term, attribute, call
from ..terms.weights import weight
from .describer import Describer
from .writes import unsteady_variables

#: A start value that is longer to read than this is copied, and not spelt out.
_MAX_LITERAL_WEIGHT = 120


class Resetter:
    def __init__(self, runner: Runner, describer: Describer) -> None:
        self._runner, self._state, self._describer = runner, runner.state, describer
        self._modules = {module.__file__: module for module in runner.loader.modules()}
        self._unsteady = cache(self._find_unsteady)
        #: Variables that an import set to a path in the home folder or the working directory.
        self._local_paths = {
            slot: term for slot in self._state.slots() if (term := self._in_tmp_path(slot.start))
        }

    def for_changes(self, changed: Mapping[Slot, Change]) -> Iterator[Reset]:
        """The state must have been restored, so that each slot's object is as it started."""
        for slot, change in changed.items():
            if slot.start is ABSENT:
                yield Unbind(slot.owner, slot.name)
                continue
            yield Rebind(slot.owner, slot.name, self._start_value(slot, change))
            if change is not Change.REBOUND:
                yield from self._for_aliases(slot)

    def for_reads(self, codes: Collection[CodeType]) -> Iterator[Reset]:
        """`codes` are those that ran. One that mentions a variable's name is taken to read it."""
        own = [code for code in codes if code.co_filename in self._modules]
        names = {name for code in own for name in code.co_names}
        names.update(c for code in own for c in code.co_consts if type(c) is str)  # for `hasattr`
        for slot, term in self._local_paths.items():
            if slot.name in names:
                yield Rebind(slot.owner, slot.name, term)
        for path in sorted({code.co_filename for code in own}):
            for slot in self._unsteady(path):
                if slot.name not in names:
                    continue
                if slot.start is ABSENT:
                    yield Unbind(slot.owner, slot.name)
                    continue
                with suppress(InexpressibleError):
                    yield Rebind(slot.owner, slot.name, self._literal(slot.start))
                    yield from self._for_aliases(slot)

    def _for_aliases(self, slot: Slot) -> Iterator[Reset]:
        """Every name for an object must go on naming one and the same."""
        for alias in self._state.aliases(slot):
            yield Rebind(alias.owner, alias.name, attribute(slot.owner, slot.name))

    def _start_value(self, slot: Slot, change: Change) -> Term:
        with suppress(InexpressibleError):
            return self._literal(slot.start)
        present = attribute(slot.owner, slot.name)
        if change is Change.NESTED:
            return call("copy", "deepcopy", present)
        if change is Change.CONTENTS or slot.name == "__dict__":
            return call("copy", "copy", present)
        return present

    def _literal(self, value: object) -> Term:
        """Raises InexpressibleError."""
        if isinstance(value, defaultdict) and not value:
            factory = self._describer.literal(value.default_factory)
            return call("collections", "defaultdict", factory)
        term = self._describer.literal(value)
        is_lossy = getattr(value, "maxlen", None) is not None  # `==` ignores a deque's bound
        if isinstance(term, Name) or is_lossy or weight(term) > _MAX_LITERAL_WEIGHT:
            raise InexpressibleError
        return term

    def _in_tmp_path(self, value: object) -> Term:
        """The same path below the test's own folder, or None if it is no path in ours."""
        if not issubclass(type(value), str | PurePath):
            return None
        path, folder = PurePath(str(value)), self._runner.guard.folder
        if not path.is_relative_to(folder):
            return None
        rest = path.relative_to(folder).as_posix()
        term = TMP_PATH if rest == "." else Method(("", "__truediv__"), (TMP_PATH, rest))
        return call("builtins", "str", term) if isinstance(value, str) else term

    def _find_unsteady(self, path: str) -> list[Slot]:
        with suppress(Exception):
            variables = unsteady_variables(self._modules[path], ast.parse(Path(path).read_bytes()))
            slots = (self._state.slot(owner, name) for owner, name in variables)
            return list(dict.fromkeys(s for s in slots if s and not is_dunder(s.name)))
        return []


def for_variables(read: Collection[str]) -> Iterator[Reset]:
    """A call that asked for the home folder gets the test's own."""
    if any(name in read for name in HOME_VARIABLES):
        yield from (SetVariable(name, call("builtins", "str", TMP_PATH)) for name in HOME_VARIABLES)
    yield from (SetVariable(name, None) for name in FOLDER_VARIABLES if name in read)
