"""Tell which of the project's files some code comes from, also where its path does not say."""

from __future__ import annotations

import dis
import keyword
import re
import sys
from collections.abc import Iterator, Mapping
from types import CodeType, FrameType, ModuleType

from ..cfg.graph import MODULE, Function
from ..cfg.source import digest
from ..project import unmocked
from ..project.project import Project
from .bytecode.flow import all_code
from .matching import FileMatcher

#: How far below a decorator's line its call to `exec` may lie, in frames.
_DECORATOR_DEPTH = 8
_COMPILED = re.compile(r"(\.[\w-]+)?\.(so|pyd)$|\.pyc$")
_ARCHIVED = re.compile(r"\.(zip|egg|whl|pyz)[/\\](.+\.py)c?$")
_WORD = re.compile(r"\w+")


class Origins:
    def __init__(self, project: Project, matcher: FileMatcher, digests: Mapping[str, str]) -> None:
        self._project, self._matcher, self._names = project, matcher, list(digests)
        self._by_digest: dict[str, list[str]] = {}
        for name, known in digests.items():
            self._by_digest.setdefault(known, []).append(name)
        #: Paths that are no files, such as those in a zip, under which a file's text was compiled.
        self._aliases: dict[str, str] = {}
        #: The file whose text was compiled last, if that was under no path.
        self._anonymous: str | None = None
        #: Functions whose source `inspect` has fetched, by their bare names.
        self._fetched: dict[str, set[tuple[str, int]]] = {}

    def name_of(self, code: CodeType) -> str | None:
        return self._matcher.name_of(code.co_filename) or self._aliases.get(code.co_filename)

    def compiling(self, text: object, path: object) -> None:
        """The listener of the audit event `compile`."""
        data = text.encode(errors="replace") if type(text) is str else text
        if type(data) is not bytes or type(path) is not str or self._matcher.name_of(path):
            return
        names = self._by_digest.get(digest(data), []) if data else []
        if len(names) > 1:
            names = [name for name in names if _ends_alike(name, path)]
        if len(names) == 1 and path.startswith("<"):
            self._anonymous = names[0]
        elif len(names) == 1 and unmocked.identity(path) is None:
            self._aliases[path] = names[0]

    def take_anonymous(self) -> str | None:
        """As in `exec(text)`. Only the code's own spans can confirm it."""
        name, self._anonymous = self._anonymous, None
        return name

    def unpickled_from(self, unpickler: FrameType) -> str | None:
        """cloudpickle can drop the path from a function's code, but keeps it in its globals."""
        if "pickle" not in str(unpickler.f_globals.get("__name__")):
            return None
        paths = [v.get("__file__") for v in unpickler.f_locals.values() if type(v) is dict]
        return next((self._matcher.name_of(path) for path in paths if type(path) is str), None)

    def obstacle(self, name: str, path: str) -> str:
        """Why the file at this path is not the one whose graphs we have, or ""."""
        there = unmocked.identity(path)
        if there is None and path in self._aliases:
            return ""
        if there is not None and digest(unmocked.read(path)) == self._project.graphs(name).digest:
            return ""
        if there == unmocked.identity(self._project.path_of(name)):
            return "changed during the run"
        return f"the tests import a different copy, {path}"

    def source_fetched(self, code: CodeType) -> None:
        if name := self.name_of(code):
            self._fetched.setdefault(code.co_name, set()).add((name, code.co_firstlineno))

    def recompiled(
        self, code: CodeType, caller: FrameType
    ) -> Iterator[tuple[str, Function, CodeType]]:
        """Functions that this code defines anew, while they are decorated or after their source
        was fetched. Each comes with its file and its namesake."""
        defined = {inner.co_name: inner for inner in all_code(code) if inner.co_name != MODULE}
        places = {place for bare in defined for place in self._fetched.get(bare, ())}
        frame: FrameType | None = caller
        for _ in range(_DECORATOR_DEPTH if defined else 0):
            if frame is not None:
                if name := self.name_of(frame.f_code):
                    places.add((name, frame.f_lineno or 0))
                frame = frame.f_back
        for name, line in places:
            for function in self._project.graphs(name).functions:
                is_there = function.first_line == line or function.first_line < line < function.line
                namesake = defined.get(bare_name(function)) if is_there else None
                if namesake is not None and not _is_mere_wrapper(namesake, function):
                    yield name, function, namesake

    def shadowed_by(self, path: str) -> str | None:
        """The file in whose place this compiled or archived module is imported."""
        if archived := _ARCHIVED.search(path):
            inside = "/" + archived[2].replace("\\", "/")
            return next((name for name in self._names if f"/{name}".endswith(inside)), None)
        source = _COMPILED.sub(".py", path)
        return None if source == path else self._matcher.name_of(source)


def module_paths() -> list[str]:
    """The `__file__` of each module, read without `getattr`, which could wake a lazy one."""
    modules = [m for m in list(sys.modules.values()) if issubclass(type(m), ModuleType)]
    paths = [object.__getattribute__(module, "__dict__").get("__file__") for module in modules]
    return [path for path in paths if isinstance(path, str)]


def bare_name(function: Function) -> str:
    return function.name.rpartition(".")[2]


def _is_mere_wrapper(code: CodeType, function: Function) -> bool:
    """beartype and others compile one with the function's name, but few of its body's words."""
    parameters = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    body = " ".join(edge.code for edge in function.edges if edge.required)
    words = set(_WORD.findall(body)).difference(parameters, keyword.kwlist)
    if not words:  # so the only sign is that a wrapper needs a name for what it calls
        return bool(code.co_names or code.co_freevars)
    used: set[str] = set()
    for inner in all_code(code):
        literals = (str(c) for c in inner.co_consts if type(c) in (str, int, float, tuple))
        # Python 3.14 keeps a small integer in its instruction, not among the constants.
        used.update(str(i.arg) for i in dis.get_instructions(inner) if i.opname == "LOAD_SMALL_INT")
        used.update(
            inner.co_names, inner.co_varnames, inner.co_freevars, *map(_WORD.findall, literals)
        )
    return 2 * len(words & used) <= len(words)


def _ends_alike(name: str, path: str) -> bool:
    return name.split("/")[-2:] == path.replace("\\", "/").split("/")[-2:]
