"""How pytest will run the new tests, so that every worker can run under the same configuration.

Only the options that decide how a test runs are passed on. The rest may name other tests, start
more processes, or overwrite the reports of the user's real run.
"""

from __future__ import annotations

import difflib
import os
import shlex
from collections.abc import Iterator, Sequence
from pathlib import Path

from ...project.pytest_options import configuration_in
from ..protocol.fixtures import public_name
from ..protocol.job import PytestRun

_WITH_VALUE = (
    *("-W", "--pythonwarnings", "-p", "-o", "--override-ini", "-c", "--config-file"),
    *("--import-mode", "--capture", "--ds", "--dc", "--asyncio-mode", "--anyio-mode"),
)
_FLAGS = (
    *("-s", "--strict-markers", "--noconftest", "--disable-plugin-autoload"),
    *("--disable-socket", "--allow-unix-socket", "--fail-on-template-vars"),
    *("--nomigrations", "--no-migrations", "--migrations"),
)
#: Short options, whose value may follow with no space.
_JOINED = ("-W", "-p", "-o")
#: Plugins that our own runs need.
_NEEDED = ("no:junitxml", "no:cacheprovider", "no:terminal")


def describe_run(
    root: Path, out: Path, arguments: Sequence[str] | None = None, allowed: Sequence[str] = ()
) -> PytestRun:
    """`arguments` are all those of the real run, `addopts` included. None if there is no run."""
    configuration = configuration_in(root)
    words = _addopts(configuration or {}) if arguments is None else arguments
    options = tuple(options_that_matter(words))
    folders = [folder for folder in (out, *out.parents) if folder.is_relative_to(root)]
    has_conftest = any((folder / "conftest.py").is_file() for folder in (out, *folders))
    has_settings = configuration is not None or options or "DJANGO_SETTINGS_MODULE" in os.environ
    return PytestRun(
        str(out),
        options,
        is_configured=bool(has_settings or has_conftest or allowed),
        allowed=frozenset(map(public_name, allowed)),
        allow_option="--allow-fixture" if arguments is None else "--pathcover-allow-fixture",
    )


def fixture_notes(run: PytestRun, has_searched: bool) -> Iterator[str]:
    """Name each fixture that was not run, and each allowed name that is no fixture's."""
    for name, reason in sorted(run.withheld.items()):
        yield (
            f"the fixture `{name}` {reason}, so the new tests were found and checked without it; "
            f"{run.allow_option} {name} allows it"
        )
    for name in sorted(run.allowed - run.verdicts.keys()) if has_searched else ():
        guesses = difflib.get_close_matches(name, run.withheld, n=1)
        yield (
            f"{run.allow_option} {name} had no effect: the new tests see no fixture of that name"
            + "".join(f"; did you mean `{guess}`?" for guess in guesses)
        )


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
