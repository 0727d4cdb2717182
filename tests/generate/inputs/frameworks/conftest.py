"""Search a module in this process, write tests for what was found, and run them."""

import itertools
import math

import pytest

from pytest_pathcover.generate.protocol.archive import Archive
from pytest_pathcover.generate.protocol.messages import Candidate
from pytest_pathcover.generate.render import statements
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.search.engine import Engine
from pytest_pathcover.generate.search.ranking import ILL_TYPED

#: The search asks twice a round whether to stop. It needs a few rounds for each function.
_MAX_ASKS = 200


def _search(lib):
    """For each function, its well-typed candidates."""
    archives, asks = [Archive() for _ in lib.job.goals], itertools.count()

    def keep(message):
        if isinstance(message, Candidate) and message.rank < ILL_TYPED:
            archives[message.goal].add(message)

    def left():
        pairs = zip(lib.job.goals, archives, strict=True)
        return [goal.graph.name for goal, archive in pairs if goal.wanted & ~archive.taken]

    engine = Engine(lib.runner, lib.spy, lib.catalog, 0, keep)
    engine.search(range(len(archives)), math.inf, lambda: not left() or next(asks) > _MAX_ASKS)
    assert left() == []
    return archives


@pytest.fixture
def run_as_test(request):
    """Write a program's test, run it, and return its text."""

    def run(lib, program):
        imports = Imports()
        body = statements.test_body(lib.observe(program), imports, ())
        lib.runner.restore()
        header = [line for section in imports.sections() for line in section]
        text = "\n".join([*header, f"def test({', '.join(body.fixtures)}):", *body.lines])
        names = {}
        exec(text, names)
        with pytest.MonkeyPatch.context() as patch:
            given = (
                patch if n == "monkeypatch" else request.getfixturevalue(n) for n in body.fixtures
            )
            names["test"](*given)
        return text

    return run


@pytest.fixture
def covered(load, run_as_test, tmp_path, monkeypatch):
    """`covered(source)` fails unless every edge is taken. It gives the tests in one line."""
    monkeypatch.chdir(tmp_path)

    def cover(source):
        lib = load(source, spied=True)
        programs = [member.program for archive in _search(lib) for member in archive.cover()]
        return " ".join(" ".join(run_as_test(lib, program) for program in programs).split())

    return cover
