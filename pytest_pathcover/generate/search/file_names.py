"""The files and folders of a program: their names, and those that it lacks."""

from __future__ import annotations

import os
import posixpath
import re
from collections.abc import Iterator

from ..inputs import everyday
from ..inputs.frameworks.file_trees import PLAIN_PATH
from ..terms.nodes import After, File, Folder, ListOf, Program, Term
from ..terms.trees import children_of, part_at, replace_at, walk

_SUFFIX = re.compile(r"\.(?!com$|org$|net$)[a-z]{2,4}$")
_FOLDERS, _STEMS = ("docs", "build", "archive", "images"), ("notes", "report", "summary", "draft")


def path_parts(program: Program) -> dict[str, bool]:
    """Each name in the paths that it makes, and whether that is a folder's."""
    parts: dict[str, bool] = {}
    for _, term in walk(program):
        if isinstance(term, File | Folder):
            *parents, last = term.name.split("/")
            parts |= dict.fromkeys(parents, True) | {last: isinstance(term, Folder)}
    return parts


def with_part_renamed(program: Program, old: str, new: str) -> Program:
    """In the paths of its files and folders."""
    for place, term in walk(program):
        if isinstance(term, File | Folder) and old in (parts := term.name.split("/")):
            name = "/".join(new if part == old else part for part in parts)
            program = replace_at(
                program, place, type(term)(name, *children_of(part_at(program, place)))
            )
    return program


def plain_names(old: str, is_folder: bool, program: Program) -> list[str]:
    """Names that the program does not have yet. A file keeps its suffix."""
    suffix = posixpath.splitext(old)[1] or ".txt"
    taken = {*path_parts(program), *(term for _, term in walk(program) if type(term) is str)}
    names = _FOLDERS if is_folder else (stem + suffix for stem in _STEMS)
    return [name for name in names if name not in taken]


def named_like(term: Term) -> list[Term]:
    """For a text that ends as a file's name does, a plain name with that ending."""
    found = _SUFFIX.search(term) if type(term) is str else None
    return [_STEMS[0] + found[0]] if found else []


def missing_path(error: BaseException | None) -> str:
    """What the error did not find, if a test could make that; or else ""."""
    if not isinstance(error, FileNotFoundError) or not isinstance(
        error.filename, str | os.PathLike
    ):
        return ""
    path = str(error.filename).removeprefix(os.getcwd() + os.sep).replace(os.sep, "/")
    return path if PLAIN_PATH.fullmatch(path) else ""


def completions(program: Program, path: str) -> Iterator[Program]:
    """With the folder of a path that it may want to write, and with a file or a folder there."""
    if (parent := posixpath.dirname(path)) and posixpath.basename(parent) not in path_parts(
        program
    ):
        yield After((Folder(parent, ListOf(())), program))
    texts = ["{}"] * path.endswith((".json", ".yaml", ".yml")) + [everyday.TEXTS[0], ""]
    yield from (After((File(path, text), program)) for text in texts)
    yield After((Folder(path, ListOf(())), program))


def plainly_missing(program: Program, path: str) -> Program:
    """The program, with a name for the path that tells the reader why the call fails."""
    name: Term = "missing" + posixpath.splitext(path)[1]
    for place, term in walk(program):
        if type(term) is str and term == path:
            program = replace_at(program, place, name)
    return program
