"""The options of pytest and pytest-cov that bear on what is measured.

The plugin has them from pytest. The command reads them from pytest's configuration, so that both
choose the same files without the command importing pytest.
"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from .config_files import lookup, read_bytes, read_ini, read_toml, strings, table

TEST_FILES = ("test_*.py", "*_test.py")
#: In pytest's order of precedence.
CONFIG_FILES = (
    *("pytest.toml", ".pytest.toml", "pytest.ini", ".pytest.ini"),
    *("pyproject.toml", "tox.ini", "setup.cfg"),
)


class PytestOptions(NamedTuple):
    python_files: Sequence[str] = TEST_FILES
    pythonpath: Sequence[str] = ()
    #: The values of `--cov`.
    cov_source: Sequence[str] = ()
    cov_config: str | None = None
    cov_fail_under: float | None = None


def from_arguments(
    arguments: object, python_files: Sequence[str], pythonpath: Sequence[object]
) -> PytestOptions:
    """`arguments` is an `argparse` namespace, which has pytest-cov's options if that is loaded."""
    source = getattr(arguments, "cov_source", None) or []
    config = getattr(arguments, "cov_config", None)
    return PytestOptions(
        python_files,
        list(map(str, pythonpath)),
        # To pytest-cov, one `--cov` without a value cancels the others.
        [] if True in source else [name for name in source if name],
        None if config == ".coveragerc" else config,  # the default, which need not exist
        getattr(arguments, "cov_fail_under", None),
    )


def read(rootdir: Path) -> PytestOptions:
    """What `pytest` would have if it were run in this folder with no arguments."""
    options = configuration_in(rootdir) or {}
    words = _words(options, "addopts") + _words(dict(os.environ), "PYTEST_ADDOPTS")
    found = from_arguments(
        _cov_arguments(words),
        _words(options, "python_files") or TEST_FILES,
        [rootdir / entry for entry in _words(options, "pythonpath")],
    )
    if found.cov_config and not os.path.isfile(rootdir / found.cov_config):
        return found._replace(cov_config=None)  # it may be made for the test run only
    return found


def configuration_in(folder: Path) -> dict[str, Any] | None:
    """pytest's options in the folder; None if no file there would make it the rootdir."""
    for name in CONFIG_FILES:
        path = folder / name
        if "pytest" in name:
            if os.path.isfile(path):
                return table((read_toml if name.endswith(".toml") else read_ini)(path), "pytest")
        elif b"pytest" in read_bytes(path):
            if name == "pyproject.toml":
                options = lookup(read_toml(path), "tool", "pytest")
                options = lookup(options, "ini_options") or options
            else:
                options = read_ini(path).get("pytest" if name == "tox.ini" else "tool:pytest")
            if isinstance(options, dict):
                return options
    return None


def _words(options: dict[str, Any], name: str) -> list[str]:
    if not isinstance(options.get(name), str):
        return strings(options, name)
    import shlex

    try:
        return shlex.split(options[name])
    except ValueError:
        return []


def _cov_arguments(words: list[str]) -> object:
    from argparse import ArgumentError, ArgumentParser

    if not any(word.startswith("--cov") for word in words):
        return None
    parser = ArgumentParser(add_help=False, allow_abbrev=False, exit_on_error=False)
    parser.add_argument("--cov", action="append", nargs="?", const=True, dest="cov_source")
    parser.add_argument("--cov-reset", action="store_const", const=[], dest="cov_source")
    parser.add_argument("--cov-config")
    parser.add_argument("--cov-fail-under", type=float)
    try:
        return parser.parse_known_args(words)[0]
    except ArgumentError:  # pytest reports it
        return None
