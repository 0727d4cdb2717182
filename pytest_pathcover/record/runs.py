"""How pytest was started, and how each of its tests ended."""

from __future__ import annotations

from collections.abc import Container, Iterable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import NamedTuple

#: Durations are whole numbers of ticks, which keeps the data file small and sums exact.
TICKS_PER_SECOND = 10_000
#: Stands in pytest's arguments for the project's root, which is elsewhere on the next machine.
ROOT = "<root>"


class Outcome(StrEnum):
    """The values are the letters of the data file."""

    PASSED = "p"
    SKIPPED = "s"
    XFAILED = "x"
    #: It failed, and a plugin ran it again.
    RERUN = "r"
    FAILED = "f"


class Result(NamedTuple):
    outcome: Outcome
    #: Of setup, call and teardown.
    ticks: int


class Invocation(NamedTuple):
    #: Those of `PYTEST_ADDOPTS` and the command line. pytest reads `addopts` anew in each run.
    arguments: tuple[str, ...] = ()
    #: Those of the arguments that say where the tests are.
    paths: tuple[str, ...] = ()
    #: The working folder, and the one from which test ids count, each from the project's root.
    folder: str = "."
    rootdir: str = "."
    #: `python -m pytest` can import from the working folder, and `pytest` cannot.
    as_module: bool = True


@dataclass
class Run:
    invocation: Invocation
    #: By test id, in the order in which one process runs them.
    results: dict[str, Result] = field(default_factory=dict)
    #: The digest of each file of tests, by the path in their ids.
    digests: dict[str, str] = field(default_factory=dict)


def file_of(test: str) -> str:
    return test.partition("::")[0]


def without_options(arguments: Iterable[str], options: Container[str]) -> tuple[str, ...]:
    """Each of `options` takes one value: as the next word, after `=`, or as in `-n2`."""
    kept, words = [], iter(arguments)
    for word in words:
        if word in options:
            next(words, None)
        elif word.partition("=")[0] not in options and word[:2] not in options:
            kept.append(word)
    return tuple(kept)


def still_current(earlier: list[Run], latest: Run) -> list[Run]:
    """Take from `earlier` what `latest` outdates, so that appending does not pile up results."""
    for run in earlier:
        if run.invocation.rootdir != latest.invocation.rootdir:
            continue
        is_repeated = run.invocation == latest.invocation
        edited = {name for name, old in run.digests.items() if latest.digests.get(name, old) != old}
        for test, result in list(run.results.items()):
            now = latest.results.get(test)
            is_mended = now and now.outcome is Outcome.PASSED and result.outcome is not now.outcome
            if file_of(test) in edited or is_mended or (now and is_repeated):
                del run.results[test]
        files = set(map(file_of, run.results))
        run.digests = {name: digest for name, digest in run.digests.items() if name in files}
    return [run for run in earlier if run.results]
