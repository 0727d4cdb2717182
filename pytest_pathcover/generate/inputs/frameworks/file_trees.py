"""Files and folders in the scratch folder, with the names and contents that the code looks for."""

from __future__ import annotations

import json
import posixpath
import re

from ...terms.evaluation import evaluate
from ...terms.nodes import DictOf, File, Folder, ListOf, Term
from ..provider import Source
from ..readings import PARSED
from ..vocabulary import Vocabulary
from . import samples

#: Code that mentions one of these takes a folder.
_WALKS = frozenset(
    {"iterdir", "glob", "rglob", "walk", "listdir", "scandir", "is_dir", "isdir", "joinpath"}
    | {"copytree", "rmtree", "mkdir", "makedirs"}
)
_SUFFIX = re.compile(r"(?:\*\*/)?\*?(\.[A-Za-z0-9]{1,8})")
#: Fit for any file system, and with no way up.
_PLAIN_NAME = re.compile(r"\.?\w(?:[\w.-]{0,30}\w)?", re.ASCII)
_FIT_NAME = re.compile(r"[\w .,+=@#%~{}()\[\]-]{1,40}", re.ASCII)
#: A path that is fit to be made in a test: relative, and with no way up.
PLAIN_PATH = re.compile(r"(\.?\w[\w.-]{0,40}/){0,5}\.?\w[\w.-]{0,40}", re.ASCII)
#: Code that opens a path mostly has one branch for a missing one, and many for its contents.
_MISSING = 0.2
#: How often a path is of the kind that the code seems to want, a file or a folder.
_AS_WANTED = 0.85
#: How often an entry of a folder is a folder, and how often a text is in the format that is parsed.
_SUBFOLDER, _WELL_FORMED = 0.25, 0.75
#: How often any other text is empty.
_EMPTY = 0.1
#: Bounds on one roll for a name: a plain stem with a suffix that the code names, or one of its
#: strings as a whole. The rest have such a string as a part.
_BY_SUFFIX, _WHOLE_NAME = 0.55, 0.8


def takes_folders(words: Vocabulary) -> bool:
    return words.joins_paths or not _WALKS.isdisjoint([*words.attributes, *words.variables])


def file_or_folder(
    source: Source, may_be_file: bool = True, may_be_folder: bool = True, must_exist: bool = False
) -> Term:
    if not must_exist and source.random.random() < _MISSING:
        return "missing.txt" if may_be_file else "missing"
    is_wanted = source.random.random() < _AS_WANTED
    if not may_be_file or (may_be_folder and takes_folders(source.scalars.near) == is_wanted):
        return folder("folder", source)
    return some_file(source)


def some_file(source: Source) -> File:
    name = "input" + source.random.choice(_suffixes(source.scalars.near))
    return File(name, contents(name, source))


def something_at(path: str, source: Source) -> File | Folder:
    """For a path that the code looked for in vain."""
    has_suffix = bool(posixpath.splitext(path)[1])
    if not has_suffix and takes_folders(source.scalars.near) and source.random.random() < 0.5:
        return folder(path, source)
    return File(path, contents(path, source))


def is_fit_name(name: str) -> bool:
    """Can a test make an entry of this name on any system?"""
    return bool(_FIT_NAME.fullmatch(name)) and name[-1] not in ". " and name[0] != " "


def moved(entry: File | Folder, path: str) -> File | Folder:
    if isinstance(entry, File):
        return File(path, entry.value)
    inside = (moved(e, path + e.name.removeprefix(entry.name)) for e in entry.entries)
    return Folder(path, ListOf(tuple(inside)))


def folder(path: str, source: Source) -> Folder:
    count = source.random.choice((0, 1, 1, 2, 2, 3) if "/" not in path else (0, 1, 1))
    entries = {entry.name: entry for entry in (entry_in(path, source) for _ in range(count))}
    return Folder(path, ListOf(tuple(entries.values())))


def entry_in(parent: str, source: Source) -> File | Folder:
    random, words = source.random, source.scalars.near
    own = [text for text in words.strings if _PLAIN_NAME.fullmatch(text)]
    if random.random() < _SUBFOLDER:
        return folder(f"{parent}/{random.choice(['sub', random.choice(own or ['sub'])])}", source)
    roll, stem, suffix = random.random(), random.choice("abc"), random.choice(_suffixes(words))
    if roll < _BY_SUFFIX:
        name = stem + suffix
    elif roll < _WHOLE_NAME and own:
        name = random.choice(own)
    else:
        piece = random.choice([*(text for text in own if text[0] != "."), ".", "_"])
        name = random.choice((piece + stem, piece + stem, stem + piece.rstrip("."))) + suffix
    return File(f"{parent}/{name}", contents(name, source))


def contents(path: str, source: Source) -> str:
    """In the format that the file's name or the code's parser tells of, with the keys it reads."""
    words = source.scalars.near
    mentioned = {*words.variables, *words.attributes, posixpath.splitext(path)[1][1:]}
    formats = [write for names, write in _FORMATS if not mentioned.isdisjoint(names)]
    if formats and source.random.random() < _WELL_FORMED:
        return source.random.choice(formats)(source)
    return "" if source.random.random() < _EMPTY else source.scalars.text()


def _suffixes(words: Vocabulary) -> list[str]:
    found = [match[1] for text in words.strings if (match := _SUFFIX.fullmatch(text))]
    return [*found, *found, ".txt"]


def _parsed(source: Source) -> object:
    reading = samples.near(source).named(PARSED)
    has_parts = reading.keys or reading.each
    return evaluate(samples.data("", reading, source) if has_parts else DictOf(()))


def _json(source: Source) -> str:
    """It is YAML too."""
    return json.dumps(_parsed(source))


def _toml(source: Source) -> str:
    def lines(table: object, path: str) -> list[str]:
        items = table.items() if isinstance(table, dict) else ()
        plain = [f"{k} = {json.dumps(v)}\n" for k, v in items if not isinstance(v, dict)]
        inner = [lines(v, f"{path}{k}.") for k, v in items if isinstance(v, dict)]
        header = [f"[{path[:-1]}]\n"] if path and (plain or not inner) else []
        return [*header, *plain, *(line for part in inner for line in part)]

    return "".join(lines(_parsed(source), ""))


def _ini(source: Source) -> str:
    readings = samples.near(source)
    names = [text for text in source.scalars.near.strings if _PLAIN_NAME.fullmatch(text)]
    keys = samples.some(names[:6], source.random)
    lines = [f"{key} = {samples.text(key, readings.named(key), source)}\n" for key in keys]
    return f"[{source.random.choice(readings.keys or names or ['main'])}]\n{''.join(lines)}"


def _csv(source: Source) -> str:
    readings = samples.near(source)
    columns = readings.keys or ["a", "b"]
    count = source.random.choice((0, 1, 2, 3))
    rows = [[samples.text(c, readings.named(c), source) for c in columns] for _ in range(count)]
    return "".join(",".join(row) + "\n" for row in [columns, *rows])


#: Each with the modules, functions and suffixes that tell of it.
_FORMATS = (
    (("json", "yaml", "yml"), _json),
    (("toml", "tomllib", "tomli"), _toml),
    (("ini", "cfg", "ConfigParser"), _ini),
    (("csv", "DictReader", "read_csv"), _csv),
)
