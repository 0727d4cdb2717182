"""How pytest will run the new tests, so that every worker can run under the same configuration.

Only the options that decide how a test runs are passed on. The rest may name other tests, start
more processes, or overwrite the reports of the user's real run.
"""

from __future__ import annotations

import os
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...project.pytest_options import configuration_in
from ..protocol.job import PytestRun

_WITH_VALUE = (
    *("-W", "--pythonwarnings", "-p", "-o", "--override-ini", "-c", "--config-file"),
    *("--import-mode", "--capture", "--ds", "--dc", "--asyncio-mode", "--anyio-mode"),
)
_FLAGS = (
    *("-s", "--strict-markers", "--noconftest", "--disable-plugin-autoload"),
    *("--disable-socket", "--allow-unix-socket", "--fail-on-template-vars"),
    *("--nomigrations", "--no-migrations", "--migrations", "--reuse-db"),
)
#: Short options, whose value may follow with no space.
_JOINED = ("-W", "-p", "-o")
#: Plugins that our own runs need.
_NEEDED = ("no:junitxml", "no:cacheprovider", "no:terminal")


def describe_run(root: Path, out: Path, arguments: Sequence[str] | None = None) -> PytestRun:
    """`arguments` are all those of the real run, `addopts` included. None if there is no run."""
    configuration = configuration_in(root)
    words = _addopts(configuration or {}) if arguments is None else arguments
    options = tuple(options_that_matter(words))
    folders = [folder for folder in (out, *out.parents) if folder.is_relative_to(root)]
    has_conftest = any((folder / "conftest.py").is_file() for folder in (out, *folders))
    has_settings = configuration is not None or options or "DJANGO_SETTINGS_MODULE" in os.environ
    return PytestRun(str(out), options, is_configured=bool(has_settings or has_conftest))


def options_that_matter(words: Sequence[str]) -> Iterator[str]:
    rest = iter(words)
    for word in rest:
        if word in _WITH_VALUE:
            if (value := next(rest, "")) not in _NEEDED:
                yield from (word, value)
        elif word.startswith(_JOINED):
            if word[2:] not in _NEEDED:
                yield word
        elif word in _FLAGS or word.partition("=")[0] in _WITH_VALUE:
            yield word


def _addopts(configuration: dict[str, object]) -> list[str]:
    configured = configuration.get("addopts")
    try:
        words = shlex.split(configured) if isinstance(configured, str) else configured
        words = list(map(str, words)) if isinstance(words, list) else []
        return words + shlex.split(os.environ.get("PYTEST_ADDOPTS", ""))
    except ValueError:  # pytest itself reports that
        return []
