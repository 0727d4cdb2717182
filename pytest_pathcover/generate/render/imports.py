"""The imports of one test file, and the names that they give."""

from __future__ import annotations

import builtins
import sys
from collections import defaultdict
from collections.abc import Collection, Mapping

from ..terms.nodes import Ref
from .layout import Group, lay_out

#: Names that tests use for other things.
RESERVED = frozenset(
    {
        "result",
        "expected",
        "pytest",
        "monkeypatch",
        "tmp_path",
        "capsys",
        "main",
        "same",
        "set_time_zone",
    }
)
_BY_MODULE = frozenset(
    {"asyncio", "copy", "io", "math", "pytest", "re", "sys", "itertools", "time", "json"}
)
_ALIASES = {"numpy": "np", "pandas": "pd"}
#: It tells pytest that it is no test.
_TEST_CLIENT = "fastapi.testclient", "TestClient"


class Imports:
    def __init__(
        self, own: Collection[str] | None = None, standing: Mapping[str, Ref | None] | None = None
    ) -> None:
        """`own` are the project's packages. `standing` are the names that the file already has,
        each with what it was imported as; none of them is given another meaning."""
        self._own, self._standing = own, standing or {}
        self._modules: set[str] = set()
        #: The module and the original name behind each local name.
        self._names: dict[str, Ref] = {}

    def bound_names(self) -> set[str]:
        return {*self._names, *(module.partition(".")[0] for module in self._modules)}

    def binds(self, name: str) -> bool:
        return name in self._names or any(name == m.partition(".")[0] for m in self._modules)

    def name(self, ref: Ref, live: bool = False) -> str:
        """`live` looks the name up in its module each time, as a variable that changes needs."""
        module, dotted = ref
        if module == "builtins":
            return dotted
        if (alias := _ALIASES.get(module)) and self._names.get(alias, (module, "")) == (module, ""):
            self._names[alias] = module, ""
            return f"{alias}.{dotted}".rstrip(".")
        first, dot, rest = dotted.partition(".")
        # pytest would collect an imported `test_x` or `TestX`.
        is_test = first.lower().startswith("test") and ref != _TEST_CLIENT
        is_awkward = first in RESERVED or hasattr(builtins, first) or is_test
        is_taken = self._names.get(first, (module, first)) != (module, first)
        is_taken = (
            is_taken or (first not in self._names and self.binds(first)) or first in _BY_MODULE
        )
        is_taken = is_taken or self._standing.get(first, (module, first)) != (module, first)
        if first and not (is_awkward or is_taken or module in _BY_MODULE or (live and not dot)):
            self._names[first] = module, first
            return dotted
        return ".".join(filter(None, [self._module(module), first, rest]))

    def _module(self, module: str) -> str:
        top = module.partition(".")[0]
        if top not in self._names and self._standing.get(top, (top, "")) == (top, ""):
            self._modules.add(module)
            return module
        alias = f"{module.replace('.', '_')}_module"
        while self._standing.get(alias, (module, "")) != (module, ""):
            alias += "_"
        self._names[alias] = module, ""
        return alias

    def sections(self) -> tuple[list[str], list[str], list[str]]:
        """The lines for the standard library, for other libraries and for the project."""
        members = defaultdict(list)
        plain = [(module, f"import {module}") for module in self._modules]
        for name, (module, original) in self._names.items():
            if original:
                members[module].append(name)
            else:
                plain.append((module, f"import {module} as {name}"))
        sections: tuple[list[str], list[str], list[str]] = [], [], []
        for module, line in sorted(plain, key=lambda pair: (pair[0].lower(), pair[1])):
            sections[max(section_of(module, self._own), 0)].append(line)
        for module, names in sorted(members.items(), key=lambda pair: pair[0].lower()):
            names.sort(key=member_order)
            lines = lay_out([f"from {module} import ", Group("(", [[n] for n in names], ")")])
            one_line = [f"from {module} import {', '.join(names)}"]
            sections[max(section_of(module, self._own), 0)].extend(
                lines if len(lines) > 1 else one_line
            )
        return sections


def section_of(module: str, own: Collection[str] | None) -> int:
    """Its place among isort's sections. With no `own`, all but pytest count as the project's."""
    top = module.partition(".")[0]
    if top == "__future__":
        return -1
    if top in sys.stdlib_module_names:
        return 0
    return 2 if not top or (top != "pytest" if own is None else top in own) else 1


def member_order(name: str) -> tuple[bool, bool, str]:
    """As isort has it: constants, classes, and the rest."""
    return not (name.isupper() and name[1:]), not name[0].isupper(), name.lower()
