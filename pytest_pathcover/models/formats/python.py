"""A `Model` class in a Python file, which is imported to find it."""

from __future__ import annotations

import ast
import sys
import traceback
from contextlib import redirect_stdout
from importlib import import_module
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

from ...errors import UsageError
from ..declaration import machine_of
from ..machine import Machine, listed


def import_model(path: Path, source: bytes, wanted: str, root: Path) -> Machine:
    """`wanted` is the name of the class. It may be empty if the file defines only one model."""
    found = {}
    if _subclasses(source, str(path)):  # do not run a script that cannot hold a model
        module = _import(path, root)
        for name, member in vars(module).items():
            machine = machine_of(member)
            if machine and (name == wanted or member.__module__ == module.__name__):
                found[name] = machine
    if not found:
        raise UsageError(f"{path} defines no subclass of pytest_pathcover.models.Model to run")
    if wanted in found or (not wanted and len(found) == 1):
        return found[wanted or next(iter(found))]
    problem = f"no model {wanted!r}" if wanted else "several models"
    raise UsageError(f"{path} has {problem}; name one of {listed([f'{path}::{n}' for n in found])}")


def defines_subclass(path: Path, name: str) -> bool:
    """Might `path::name` be a model? This runs nothing."""
    try:
        return path.is_file() and name in _subclasses(path.read_bytes(), str(path))
    except (OSError, UsageError):
        return False


def _subclasses(source: bytes, name: str) -> set[str]:
    """The names of the classes that have a base, found without running anything."""
    try:
        tree = ast.parse(source)
    except SyntaxError as error:
        raise UsageError(f"{name}:{error.lineno or 1}: {error.msg}") from None
    except (ValueError, RecursionError, MemoryError) as error:
        raise UsageError(f"{name} cannot be parsed: {error}") from None
    return {node.name for node in ast.walk(tree) if isinstance(node, ast.ClassDef) and node.bases}


def _import(path: Path, root: Path) -> ModuleType:
    """Import as pytest does by default, with the project's root and its `src` on the path too."""
    file = path.resolve()
    base = file.parent
    while (base / "__init__.py").is_file() and base.name.isidentifier():
        base = base.parent
    sys.path[:0] = map(str, [base, root, root / "src"])
    package = ".".join(file.parent.relative_to(base).parts)
    name = f"{package}.{file.stem}" if package else file.stem
    try:
        with redirect_stdout(sys.stderr):
            if package:
                import_module(package)
            spec = spec_from_file_location(name, file)
            assert spec is not None
            assert spec.loader is not None
            module = module_from_spec(spec)
            sys.modules.setdefault(name, module)
            spec.loader.exec_module(module)
    except KeyboardInterrupt:
        raise
    except BaseException as error:  # `sys.exit` and `pytest.skip` too
        frames = traceback.extract_tb(error.__traceback__)
        lines = [f":{frame.lineno}" for frame in frames if frame.filename == str(file)]
        cause = (
            "" if isinstance(error, UsageError) else f"importing it raised {type(error).__name__}: "
        )
        raise UsageError(f"{path}{''.join(lines[-1:])}: {cause}{error}") from None
    return module
