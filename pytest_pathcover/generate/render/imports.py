"""The imports of one test file, and the names that they give."""

from __future__ import annotations

import builtins
import sys
from collections import defaultdict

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
    {"asyncio", "copy", "io", "math", "pytest", "re", "sys", "itertools", "time"}
)


class Imports:
    def __init__(self) -> None:
        self._modules: set[str] = set()
        #: The module and the original name behind each local name.
        self._names: dict[str, Ref] = {}

    def binds(self, name: str) -> bool:
        return name in self._names or any(name == m.partition(".")[0] for m in self._modules)

    def name(self, ref: Ref, live: bool = False) -> str:
        """`live` looks the name up in its module each time, as a variable that changes needs."""
        module, dotted = ref
        if module == "builtins":
            return dotted
        first, dot, rest = dotted.partition(".")
        # pytest would collect an imported `test_x` or `TestX`.
        is_awkward = (
            first in RESERVED or hasattr(builtins, first) or first.lower().startswith("test")
        )
        is_taken = self._names.get(first, (module, first)) != (module, first)
        is_taken = (
            is_taken or (first not in self._names and self.binds(first)) or first in _BY_MODULE
        )
        if first and not (is_awkward or is_taken or module in _BY_MODULE or (live and not dot)):
            self._names[first] = module, first
            return dotted
        return ".".join(filter(None, [self._module(module), first, rest]))

    def _module(self, module: str) -> str:
        if module.partition(".")[0] not in self._names:
            self._modules.add(module)
            return module
        alias = f"{module.replace('.', '_')}_module"
        self._names[alias] = module, ""
        return alias

    def sections(self) -> tuple[list[str], list[str], list[str]]:
        """The lines for the standard library, for pytest and for the project."""
        members = defaultdict(list)
        plain = [(module, f"import {module}") for module in self._modules]
        for name, (module, original) in self._names.items():
            if original:
                members[module].append(name)
            else:
                plain.append((module, f"import {module} as {name}"))
        sections: tuple[list[str], list[str], list[str]] = [], [], []
        for module, line in sorted(plain):
            sections[_section(module)].append(line)
        for module, names in sorted(members.items()):
            names.sort(key=lambda n: (not (n.isupper() and n[1:]), not n[0].isupper(), n.lower()))
            lines = lay_out([f"from {module} import ", Group("(", [[n] for n in names], ")")])
            one_line = [f"from {module} import {', '.join(names)}"]
            sections[_section(module)].extend(lines if len(lines) > 1 else one_line)
        return sections


def _section(module: str) -> int:
    return 0 if module.partition(".")[0] in sys.stdlib_module_names else 1 + (module != "pytest")
