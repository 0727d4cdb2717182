"""The steps of a script as they are written down, and the values that need no step.

A term that only computes with plain data is worked out on the spot. That is what decides an `if`
on a parametrized value, and unrolls a loop over a table.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from typing import Any

from ..protocol.scripts import Script, ScriptStep, result_of
from ..terms.evaluation import evaluate
from ..terms.from_values import Expresser, InexpressibleError
from ..terms.nodes import (
    Call,
    Display,
    File,
    Fixture,
    Folder,
    Keyword,
    Local,
    Method,
    Node,
    Pair,
    Term,
    last_name,
)
from ..terms.trees import replace_at, walk
from .data_files import DataFiles
from .names import UntranslatableError

#: A longer test is read this far. Its later calls would need more set-up than anyone would keep.
_MAX_STEPS = 150
#: The items of a loop that are read. Three show a first, a middle and a last.
MAX_TURNS = 3
#: Functions whose result depends on their arguments alone.
_PURE = {
    ("textwrap", "dedent"),
    *(("builtins", name) for name in ("bool", "dict", "enumerate", "float", "int", "len", "list")),
    *(("builtins", name) for name in ("range", "reversed", "slice", "sorted", "str", "tuple")),
    *(("builtins", name) for name in ("chr", "format", "repr", "set", "zip")),
}
#: A computed text that is longer reads better as its computation.
_MAX_TEXT = 2000
_EXPRESSER = Expresser(())


class Transcript:
    def __init__(self, data_files: DataFiles) -> None:
        self._data_files = data_files
        self._copies: dict[Node, Local] = {}
        self.steps: list[ScriptStep] = []
        self.is_whole = True
        self._is_check = False

    def script(self, test: str) -> Script:
        return Script(test, tuple(self.steps), self.is_whole)

    def add(self, term: Node, noun: str = "") -> Local:
        for place, part in walk(term):
            if not isinstance(term, File | Folder) and (copy := self._data_files.copy_of(part)):
                term = replace_at(term, place, self._path_of(copy))
            elif self._data_files.is_local(part):
                raise UntranslatableError
        if len(self.steps) >= _MAX_STEPS:
            raise UntranslatableError
        self.steps.append(ScriptStep(term, noun, is_check=self._is_check))
        return result_of(len(self.steps) - 1)

    def _path_of(self, copy: File | Folder) -> Local:
        if copy not in self._copies:
            self._copies[copy] = self.add(copy, "path")
            self.is_whole = False  # a run shows what the test passes once it has parsed the file
        return self._copies[copy]

    def value(self, term: Node, noun: str = "") -> Term:
        """What the term gives: plain data if that can be known now, and else a step's result."""
        if self._data_files.can_work_out(term):
            return _EXPRESSER.express(evaluate(term))
        if not is_pure(term):
            return self.add(term, noun)
        value = known(term)
        try:
            is_long = isinstance(value, str | bytes) and len(value) > _MAX_TEXT
            return term if is_long else _EXPRESSER.express(value)
        except InexpressibleError:
            return term

    def fixture(self, name: str) -> Fixture:
        if all(step.term != Fixture(name) for step in self.steps):
            self.steps.append(ScriptStep(Fixture(name), name))
        return Fixture(name)

    def name(self, value: object, name: str) -> None:
        """The test has put the value in a variable. The last name is the nearest to the call."""
        if isinstance(value, Local):
            index = int(value.name)
            self.steps[index] = self.steps[index]._replace(name=name)

    def close(self, block: Local) -> None:
        index = int(block.name)
        self.steps[index] = self.steps[index]._replace(ends=len(self.steps))

    @contextmanager
    def checking(self) -> Iterator[None]:
        outer, self._is_check = self._is_check, True
        try:
            yield
        finally:
            self._is_check = outer

    @contextmanager
    def optional(self) -> Iterator[None]:
        """What cannot be read is left out. Running the rest shows whether it was needed."""
        try:
            yield
        except Exception:  # looking at the project's objects may raise anything
            self.is_whole = self.is_whole and self._is_check


def is_pure(term: object) -> bool:
    if not isinstance(term, Node):
        return term is None or isinstance(term, int | float | str | bytes)
    if isinstance(term, Method):
        is_known = last_name(term.ref) != "__call__"
    else:
        is_known = term.ref in _PURE if isinstance(term, Call) else False
    return (is_known or isinstance(term, Display | Pair | Keyword)) and all(
        map(is_pure, term.children)
    )


def known(term: Term) -> Any:
    if not is_pure(term):
        raise UntranslatableError
    return evaluate(term)


def items_of(term: Term, most: int | None = None) -> list[Term]:
    """What a loop over the term would see."""
    if isinstance(term, Display):
        parts = [part.children[0] if isinstance(part, Pair) else part for part in term.children]
        return parts[:most]
    return [_EXPRESSER.express(item) for item in islice(known(term), most or _MAX_STEPS)]
