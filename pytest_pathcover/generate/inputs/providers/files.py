"""Names of files in the scratch folder, as strings and as paths."""

from __future__ import annotations

from ...terms.nodes import File, Term, call
from ..provider import ClassProvider, KindProvider, Source
from ..shapes import ANY, Kind, Shape

#: Code that opens a file mostly has one branch for a missing one, and many for its contents.
_MISSING = 0.3


class FileNames(KindProvider):
    kinds, varies = (Kind.PATH,), (File,)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        if source.random.random() < _MISSING:
            return "missing.txt"
        return File("input.txt", source.scalars.text())

    def vary(self, term: File, shape: Shape, source: Source, depth: int) -> Term:
        return term.having(source.vary(term.value, ANY, depth + 1))


class Paths(ClassProvider):
    classes = ("pathlib", "Path"), ("pathlib", "PurePath"), ("os", "PathLike")

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        names: list[Term] = [File("input.txt", source.scalars.text()), "missing.txt", "a/b.py"]
        return call("pathlib", "Path", source.random.choice(names))
