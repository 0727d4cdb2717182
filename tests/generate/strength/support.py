"""Mutants of a loaded module, and its rendered tests run as pytest would run them."""

import inspect
import math
from contextlib import nullcontext
from random import Random

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.parent.strengthening import fewest_extras, killed_by
from pytest_pathcover.generate.protocol.cases import Chosen
from pytest_pathcover.generate.protocol.messages import Examples, Scored, Tally
from pytest_pathcover.generate.protocol.tasks import Strengthen
from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.strength.hunt import Hunt
from pytest_pathcover.generate.strength.swapping import MutableFile, functions_by_file


def mutable(lib):
    return MutableFile(lib.runner, 0, functions_by_file(lib.runner.loader)[0])


def swaps(lib):
    """Each mutant of each function, by its goal and number."""
    file = mutable(lib)
    return {
        (goal, number): file.swap(goal, mutant)
        for goal in range(len(lib.job.goals))
        for number, mutant, _ in file.mutants(goal, -1)
    }


def calls_of(text):
    """Each test function of a file, once for each of its rows, with that row's arguments."""
    names = {}
    exec(compile(text, "generated", "exec"), names)
    for name, function in list(names.items()):
        if name.startswith("test_"):
            marks = getattr(function, "pytestmark", None)
            columns, rows = marks[0].args if marks else ((), [pytest.param()])
            columns = [columns] if isinstance(columns, str) else columns
            yield from ((function, dict(zip(columns, row.values, strict=True))) for row in rows)


def fails(lib, tests, swap=None, request=None):
    """Does a test that is written of these fail? It is judged by running its very text."""
    text = render_module(lib.job, 0, tests, None)[0]
    lib.runner.restore()
    try:
        with swap or nullcontext(), pytest.MonkeyPatch.context() as monkeypatch:
            for function, row in calls_of(text):
                wanted = [
                    name for name in inspect.signature(function).parameters if name not in row
                ]
                fixtures = {name: request.getfixturevalue(name) for name in wanted}
                fixtures |= {"monkeypatch": monkeypatch} if "monkeypatch" in fixtures else {}
                if "capsys" in fixtures:
                    fixtures["capsys"].readouterr()
                if "caplog" in fixtures:
                    fixtures["caplog"].clear()
                function(**row, **fixtures)
                monkeypatch.undo()
    except (Exception, pytest.fail.Exception):
        return True
    return False


def hunted(lib, *programs, goal=0):
    """The tests to write, and the tallies."""
    tests = {n: Chosen(goal, True, lib.observe(program)) for n, program in enumerate(programs)}
    goals = list(range(len(lib.job.goals)))
    task = Strengthen([*tests.values()], goals, {}, Examples([], {}), frozenset(), (), 0, 600, 0)
    sent = []
    builder = Builder(lib.catalog, Random(0))
    Hunt(task, lib.runner, lib.spy, builder, lib.observe, sent.append).run(math.inf)
    tests |= {message.number: message.test for message in sent if isinstance(message, Scored)}
    covering, extras = ([t for t in tests.values() if t.is_extra == e] for e in (False, True))
    return covering + fewest_extras(covering, extras), [m for m in sent if isinstance(m, Tally)]


def survivors(lib, tests, request=None):
    """Also checks that just the claimed mutants are killed."""
    assert not fails(lib, tests, None, request)
    killed = {key for key, swap in swaps(lib).items() if fails(lib, tests, swap, request)}
    assert killed == killed_by(tests)
    return swaps(lib).keys() - killed
