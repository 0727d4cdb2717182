"""Mutants of a loaded module, and its rendered tests run as pytest would run them."""

import inspect
from contextlib import nullcontext

import pytest

from pytest_pathcover.generate.render.module import render_module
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
        with swap or nullcontext():
            for function, row in calls_of(text):
                wanted = [
                    name for name in inspect.signature(function).parameters if name not in row
                ]
                fixtures = {name: request.getfixturevalue(name) for name in wanted}
                if "capsys" in fixtures:
                    fixtures["capsys"].readouterr()
                if "caplog" in fixtures:
                    fixtures["caplog"].clear()
                function(**row, **fixtures)
    except (Exception, pytest.fail.Exception):
        return True
    return False
