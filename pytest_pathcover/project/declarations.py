"""What a project's packaging metadata says about its code. Nothing of it is run."""

from __future__ import annotations

import ast
import os
import re
import warnings
from collections.abc import Iterable
from contextlib import suppress
from fnmatch import fnmatchcase
from glob import glob
from pathlib import Path
from typing import Any, NamedTuple

from .config_files import lookup, read_bytes, read_ini, read_toml, strings, table


class Declaration(NamedTuple):
    #: Packages and modules that are listed, and exist.
    listed: list[Path]
    #: Whether there are no others, as there may be when `setup.py` works some out.
    is_complete: bool
    #: Those that the distribution's name and its entry points lead to.
    namesakes: list[Path]
    entry_points: list[Path]
    #: Folders other than the project's own that its packages are imported from.
    package_dirs: list[Path]
    #: The other projects of its workspace.
    members: list[Path]
    #: Whether it is built into a distribution, and not just run from its folder.
    is_built: bool


def read(folder: Path) -> Declaration:
    document = read_toml(folder / "pyproject.toml")
    tool = table(document, "tool")
    setuptools = _setup_py(folder) | _setup_cfg(folder) | _setuptools_table(tool)
    directories = [
        *strings(setuptools, "package_dir", ""),
        *strings(setuptools, "find", "where"),
        *strings(tool, "pdm", "build", "package-dir"),
        *strings(tool, "maturin", "python-source"),
        *strings(tool, "uv", "build-backend", "module-root"),
        "src",
    ]
    package_dirs = [path for path in _existing(folder, directories) if path != folder]
    bases = [*package_dirs, folder]
    modules = [
        *strings(tool, "flit", "module", "name"),
        *strings(tool, "uv", "build-backend", "module-name"),
    ]
    listed = [
        *_by_setuptools(folder, setuptools),
        *_existing(folder, _listed_paths(tool)),
        *_modules(bases, modules),
    ]
    namesakes = []
    names = strings(document, "project", "name") + strings(tool, "poetry", "name")
    for name in names + strings(setuptools, "name"):
        spellings = {
            re.sub(r"[-_.]+", joint, text) for joint in "_." for text in (name, name.lower())
        }
        namesakes += _modules([*bases, folder / "lib"], sorted(spellings))
    workspace = table(tool, "uv", "workspace")
    excluded = [folder, *_existing(folder, strings(workspace, "exclude"))]
    return Declaration(
        listed,
        is_complete=not (setuptools.get("is_computed") or _finds_anything(folder, setuptools)),
        namesakes=namesakes,
        entry_points=_modules(bases, _entry_modules(document)),
        package_dirs=package_dirs,
        members=[p for p in _existing(folder, strings(workspace, "members")) if p not in excluded],
        is_built="build-system" in document or bool(setuptools),
    )


def _existing(folder: Path, patterns: Iterable[str]) -> list[Path]:
    """The folders and Python files that these paths or globs name."""
    names = [n for pattern in patterns for n in glob(pattern, root_dir=folder, recursive=True)]
    paths = dict.fromkeys(Path(os.path.normpath(folder / name)) for name in names)
    return [path for path in paths if path.suffix == ".py" or os.path.isdir(path)]


def _modules(bases: Iterable[Path], names: Iterable[str]) -> list[Path]:
    """Each dotted name, in the first folder that has it."""
    found = []
    for name in filter(None, names):
        path = name.replace(".", "/")
        found += [p for base in bases for p in _existing(base, [path, f"{path}.py"])][:1]
    return found


def _listed_paths(tool: dict[str, Any]) -> list[str]:
    """By hatch, PDM, scikit-build and Poetry."""
    hatch = table(tool, "hatch", "build") | table(tool, "hatch", "build", "targets", "wheel")
    paths = strings(hatch, "only-include") or strings(hatch, "packages")
    paths += strings(tool, "pdm", "build", "includes")
    paths += strings(tool, "scikit-build", "wheel", "packages")
    packages = lookup(tool, "poetry", "packages")
    for package in packages if isinstance(packages, list) else []:
        if strings(package, "format") != ["sdist"]:
            paths += [
                os.path.join(*strings(package, "from"), n) for n in strings(package, "include")
            ]
    # A glob such as `shop/**/*.py` stands for its folder, whose tests are then left out as usual.
    return [path.partition("/**")[0].lstrip("/") for path in paths]


def _entry_modules(document: dict[str, Any]) -> list[str]:
    groups = [
        table(document, "project", "scripts"),
        table(document, "project", "gui-scripts"),
        table(document, "tool", "poetry", "scripts"),
        *table(document, "project", "entry-points").values(),
    ]
    targets = [
        target for group in groups for name in table(group) for target in strings(group, name)
    ]
    return list(dict.fromkeys(re.split(r"[.:]", target)[0].strip() for target in targets))


# setuptools has three places for one set of options. Each is brought to the keywords of `setup()`,
# with the arguments of `find_packages` under "find".


def _by_setuptools(folder: Path, options: dict[str, Any]) -> list[Path]:
    directories = table(options, "package_dir")
    base = folder.joinpath(*strings(directories, "")[:1])
    found = _modules([base], strings(options, "py_modules") + strings(options, "packages"))
    found += _existing(
        folder, [d for name in directories if name for d in strings(directories, name)]
    )
    if "find" in options and not _finds_anything(folder, options):
        include = [pattern.partition(".")[0] for pattern in strings(options, "find", "include")]
        exclude = strings(options, "find", "exclude")
        places = _existing(folder, strings(options, "find", "where")) or [base]
        found += [
            path
            for place in places
            for path in sorted(place.glob("*"))
            if path.name.isidentifier() and path.name != "__pycache__" and os.path.isdir(path)
            if any(fnmatchcase(path.name, pattern) for pattern in include or ["*"])
            if not any(fnmatchcase(path.name, pattern) for pattern in exclude)
        ]
    return found


def _finds_anything(folder: Path, options: dict[str, Any]) -> bool:
    """Is it a search of the whole project, which would find its docs and examples as well?"""
    if "find" not in options or strings(options, "find", "include"):
        return False
    places = strings(options, "find", "where") or strings(options, "package_dir", "") or ["."]
    return folder in _existing(folder, [place or "." for place in places])


def _setuptools_table(tool: dict[str, Any]) -> dict[str, Any]:
    options = {key.replace("-", "_"): value for key, value in table(tool, "setuptools").items()}
    if (find := lookup(options, "packages", "find")) is not None:
        options["find"] = find
    return options


def _setup_cfg(folder: Path) -> dict[str, Any]:
    def items(text: str) -> list[str]:
        return [item.strip() for item in re.split(r"[,\n]", text) if item.strip()]

    path = folder / "setup.cfg"
    document = read_ini(path) if re.search(rb"\[(metadata|options)", read_bytes(path)) else {}
    written = table(document, "options")
    options: dict[str, Any] = {
        key: items(written[key]) for key in ("packages", "py_modules") if key in written
    }
    if "package_dir" in written:
        pairs = (item.rpartition("=") for item in items(written["package_dir"]))
        options["package_dir"] = {name.strip(): place.strip() for name, _, place in pairs}
    if options.get("packages") in (["find:"], ["find_namespace:"]):
        find = table(document, "options.packages.find")
        options |= {"packages": [], "find": {key: items(text) for key, text in find.items()}}
    if name := lookup(document, "metadata", "name"):
        options["name"] = name
    return options


def _setup_py(folder: Path) -> dict[str, Any]:
    text = read_bytes(folder / "setup.py")
    if b"setup(" not in text:
        return {}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            tree = ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return {"is_computed": True}
    options: dict[str, Any] = {"is_computed": True}
    for node in ast.walk(tree):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("setup"):
            given = {keyword.arg: keyword.value for keyword in node.keywords}
            options = {}
            for key in given.keys() & {"name", "packages", "py_modules", "package_dir"}:
                with suppress(ValueError, TypeError):
                    options[str(key)] = ast.literal_eval(given[key])
            unknown = given.keys() - options.keys()
            options["is_computed"] = bool(unknown & {None, "packages", "py_modules"})
            break
    return options
