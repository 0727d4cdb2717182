"""The recorded tests: which can be relied on, what each takes and costs, and how to name it."""

from __future__ import annotations

import functools
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from ..cfg.source import digest
from ..record.recording import NO_TEST
from ..record.runs import Invocation, Outcome, Run, file_of, without_options

#: Shards that differ only in these are parts of one run.
_SHARDING = (
    *("-k", "-m", "--deselect", "--ignore", "--ignore-glob"),
    *("-n", "--numprocesses", "--dist", "--junitxml", "--junit-xml", "--cov-report"),
    *("--splits", "--group", "--shard-id", "--num-shards", "--test-group", "--test-group-count"),
)
#: `--dist loadgroup` adds `@group` to an id, which pytest does not take as an argument.
_GROUPED = re.compile(r"(.*\.py::[\w:]+(?:\[.*\])?)@[^\]]*")


@dataclass
class Test:
    #: Its place in the order of running.
    position: int
    #: The ways of starting pytest under which it passed.
    invocations: list[Invocation] = field(default_factory=list)
    has_failed: bool = False
    #: The longest that it took.
    ticks: int = 0
    goals: list[int] = field(default_factory=list)


class Suite:
    def __init__(self, root: Path, runs: Sequence[Run], taken: Mapping[str, list[int]]) -> None:
        """`taken` is from `Edges.by_test`."""
        self.root = root
        self.tests: dict[str, Test] = {}
        ways: dict[Invocation, Invocation] = {}
        for run in runs:
            way = ways.setdefault(_essence(run.invocation), run.invocation)
            for name, result in run.results.items():
                test = self.tests.setdefault(plain_id(name), Test(len(self.tests)))
                test.ticks = max(test.ticks, result.ticks)
                test.has_failed |= result.outcome in (Outcome.FAILED, Outcome.RERUN)
                if result.outcome is Outcome.PASSED and way not in test.invocations:
                    test.invocations.append(way)
        for name, goals in taken.items():
            if known := self.tests.get(plain_id(name)):
                known.goals = sorted({*known.goals, *goals}) if known.goals else goals
        #: Those that may be selected. An id with a line break cannot stand in a file of arguments.
        self.reliable = {
            name: test
            for name, test in self.tests.items()
            if test.invocations and not test.has_failed and len(name.splitlines()) == 1
        }
        #: Taken outside any test, as by an import.
        self.outside = set(taken.get(NO_TEST, ()))
        #: What a selection has to take.
        self.goals = self.outside | self.goals_of(self.reliable)
        #: Credited only to tests that cannot be relied on.
        others = (goals for name, goals in taken.items() if plain_id(name) not in self.reliable)
        self.doubtful = set(chain.from_iterable(others)) - self.goals

    def goals_of(self, names: Iterable[str]) -> set[int]:
        return set(chain.from_iterable(self.tests[name].goals for name in names))

    def ticks_of(self, names: Iterable[str]) -> int:
        return sum(self.tests[name].ticks for name in names)

    def in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(names, key=lambda name: self.tests[name].position)

    def arguments(self, name: str, folder: Path) -> list[str]:
        """What names the test to a pytest in `folder`. Two rootdirs may each have such an id."""
        rootdirs = dict.fromkeys(way.rootdir for way in self.tests[name].invocations)
        return [argument_for(name, self.root / rootdir, folder) for rootdir in rootdirs]


def plain_id(name: str) -> str:
    match = _GROUPED.fullmatch(name) if "@" in name else None
    return match[1] if match else name


def argument_for(name: str, rootdir: Path, folder: Path) -> str:
    """An id counts from the rootdir, but an argument from the working folder."""
    file, separator, rest = name.partition("::")
    return _seen_from(folder, rootdir, file) + separator + rest


@functools.cache
def _seen_from(folder: Path, rootdir: Path, file: str) -> str:
    try:
        path = os.path.relpath(rootdir / file, folder).replace(os.sep, "/")
    except ValueError:  # on another drive
        path = (rootdir / file).as_posix()
    return f"./{path}" if path.startswith(("-", "@")) else path


def _essence(invocation: Invocation) -> Invocation:
    arguments = without_options(invocation.arguments, _SHARDING)
    ignored = {*invocation.paths, "--pathcover-append", "--pathcover-no-gates", "--pathcover"}
    ignored |= {"--lf", "--last-failed", "-q", "-v", "-x"}
    return invocation._replace(arguments=tuple(a for a in arguments if a not in ignored), paths=())


def stale_test_files(root: Path, runs: Sequence[Run]) -> dict[str, str]:
    """The files of tests that differ from those recorded, each with the reason."""
    stale = {}
    for run in runs:
        for name, recorded in run.digests.items():
            path = os.path.normpath(os.path.join(run.invocation.rootdir, name))
            try:
                if digest((root / path).read_bytes()) != recorded:
                    stale[path] = "its tests have changed since they were recorded"
            except (OSError, ValueError):
                stale[path] = "it is gone, or cannot be read"
    return stale


def files_of(names: Iterable[str]) -> set[str]:
    return set(map(file_of, names))
