"""Names of files and folders in the scratch folder, as strings and as paths."""

from __future__ import annotations

from ...terms.nodes import File, Folder, ListOf, Term, call
from ...terms.trees import children_of
from ..frameworks.file_trees import contents, entry_in, file_or_folder
from ..provider import ClassProvider, KindProvider, Source
from ..shapes import ANY, Kind, Shape

#: How often a file gets new contents, since few changes to a text keep it well formed.
_NEW_CONTENTS = 0.4
#: Bounds on one roll for a folder: an entry is added, or dropped. Otherwise one is changed.
_ADD, _DROP = 0.45, 0.55
#: How often a path has several parts and names nothing, for code that only takes it apart.
_ONLY_A_NAME = 0.15


class FileNames(KindProvider):
    kinds, varies = (Kind.PATH,), (File, Folder)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return file_or_folder(source)

    def vary(self, term: File | Folder, shape: Shape, source: Source, depth: int) -> Term:
        roll = source.random.random()
        if isinstance(term, File):
            if roll < _NEW_CONTENTS:
                return term.having(contents(term.name, source))
            return term.having(source.vary(term.value, ANY, depth + 1))
        entries = list(children_of(term.value))
        if roll < _ADD or not entries:
            entries.append(entry_in(term.name, source))
        elif roll < _DROP:
            del entries[source.random.randrange(len(entries))]
        else:
            index = source.random.randrange(len(entries))
            entries[index] = source.vary(entries[index], ANY, depth + 1)
        return term.having(ListOf(tuple(entries)))


class Paths(ClassProvider):
    classes = ("pathlib", "Path"), ("pathlib", "PurePath"), ("os", "PathLike")

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        is_only_a_name = source.random.random() < _ONLY_A_NAME
        return call("pathlib", "Path", "a/b.py" if is_only_a_name else file_or_folder(source))
