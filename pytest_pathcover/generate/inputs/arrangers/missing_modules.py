"""Make an import fail, for a function that is ready to do without the module."""

from __future__ import annotations

import ast
import functools

from ...terms.nodes import Program
from ...terms.stand_ins import MODULES, Patch
from ..arranger import Arranger
from ..catalog import Catalog
from ..provider import Source
from .patches import with_patch

_CATCHERS = ("ImportError", "ModuleNotFoundError")


class MissingModules(Arranger):
    def arrange(self, program: Program, goal: int, source: Source) -> Program | None:
        names = _optional_imports(source.catalog, goal) if source.is_stuck else []
        if not names:
            return None
        return with_patch(program, Patch((MODULES, source.random.choice(names)), (None,)))


@functools.cache
def _optional_imports(catalog: Catalog, goal: int) -> list[str]:
    """Of other packages. The project's own modules are never missing."""
    names: list[str] = []
    for block in ast.walk(catalog.loader.definition(goal)):
        handlers = block.handlers if isinstance(block, ast.Try) else []
        caught = " ".join(ast.unparse(handler.type) for handler in handlers if handler.type)
        for node in getattr(block, "body", ()) if any(c in caught for c in _CATCHERS) else ():
            if isinstance(node, ast.Import):
                names += [alias.name for alias in node.names]
            elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
                names.append(node.module)
    package = catalog.ref_of_goal(goal)[0].partition(".")[0]
    return [name for name in names if name.partition(".")[0] != package]
