"""A crash is reported only if the input was allowed, and an accident is never a test."""

import math
from random import Random

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.protocol.messages import Candidate, Crash
from pytest_pathcover.generate.render.statements import one_line
from pytest_pathcover.generate.search.trials import Trials
from pytest_pathcover.generate.terms.nodes import Lambda, ListOf, Method, Name, call

SOURCE = '''
    import argparse
    import contextlib
    import dataclasses
    import enum
    import re
    from collections.abc import Callable

    class Size(enum.Enum):
        SMALL = 1
        LARGE = 2

    class Report:
        def __init__(self) -> None:
            self.page = None

        def add(self, line: str) -> int:
            return self.page.write(line)

    @dataclasses.dataclass
    class User:
        email: str | None = None

    def domain(user: User) -> str:
        return user.email.partition("@")[2]

    def tally(words: list[str]) -> dict:
        counts = {}
        for word in words:
            counts[word] += 1
        return counts

    def quiet(text: str) -> int:
        with contextlib.suppress(Exception):
            return int(text.strip())
        return 0

    def mean(numbers: list[int]) -> float:
        return sum(numbers) / len([n for n in numbers if n > 0])

    def year(text: str) -> str:
        return re.match("[0-9]+", text).group()

    def price(size: Size) -> int:
        return {Size.SMALL: 3}[size]

    def rate(currency: str) -> int:
        return {"EUR": 3}[currency]

    def nth(items: list[int], index: int) -> int:
        return items[index]

    def initial(name):
        """:param str name: whose initial is wanted"""
        return name[0]

    def first(names: list[str]) -> str:
        """There must be some names."""
        return names[0]

    def total(weights: list) -> int:
        return sum(weights)

    def inverse(number: float) -> float:
        return 1 / (1 / (abs(number) + 1))

    def applied(function: Callable[[int], int]) -> float:
        return 1 / function(1)

    def is_loud(options: argparse.Namespace) -> bool:
        return options.verbose

    class Store:
        name: str

    def label(store: Store) -> str:
        return store.name

    def rethrow(error):
        if error:
            raise error

    def _share(people: int) -> float:
        return 1 / people

    def lenient(text: str) -> int:
        try:
            return int(text.strip())
        except Exception:
            return 0

    def checked(text: str) -> int:
        try:
            return len(text)
        except TypeError:
            return 0
'''


@pytest.fixture
def sent(load):
    loaded, messages = load(SOURCE), []
    trials = Trials(loaded.runner, Builder(loaded.catalog, Random(0)), messages.append)

    def after(kind, *programs):
        for program in programs:
            trials.attempt(program)
        return [one_line(message.program) for message in messages if isinstance(message, kind)]

    return after


def test_each_real_bug_is_reported_once_with_a_shrunk_call(sent):
    assert sent(
        Crash,
        call("lib", "mean", ListOf((-40, 0, -7))),
        call("lib", "mean", ListOf((-1,))),
        call("lib", "year", "no digits here"),
        call("lib", "price", Name(("lib", "Size.LARGE"))),
        call("lib", "initial", ""),
        call("lib", "domain", call("lib", "User")),
        call("lib", "tally", ListOf(("abc", "de"))),
    ) == [
        "mean([])",
        'year("abc")',
        "price(Size.LARGE)",
        'initial("")',
        "domain(User())",
        'tally(["abc"])',
    ]


def test_a_callers_mistake_is_no_bug(sent):
    assert not sent(
        Crash,
        Method(("lib", "Report.add"), (call("lib", "Report"), "a line")),
        call("lib", "year", 7),
        call("lib", "rate", "GBP"),
        call("lib", "nth", ListOf((1,)), 5),
        call("lib", "first", ListOf(())),
        call("lib", "total", ListOf(("a",))),
        call("lib", "inverse", math.inf),
        call("lib", "applied", Lambda("x", 0)),
        call("lib", "is_loud", call("argparse", "Namespace")),
        call("lib", "_share", 0),
        call("lib", "label", call("lib", "Store")),
    )


def test_what_a_framework_a_build_or_a_computed_name_lacks_is_no_bug(load):
    lib = load(
        """
        import click, os

        @click.command()
        @click.pass_obj
        def status(shop): return shop.name
        def run() -> None: status.main([], standalone_mode=False)
        def start(path: str) -> None: os.startfile_of_another_system(path)
        def styled(style: str) -> str: return getattr("text", style)()
        def shout(text: str) -> str: return text.uper()
        """
    )
    messages = []
    trials = Trials(lib.runner, Builder(lib.catalog, Random(0)), messages.append)
    trials.attempt(call("lib", "run"))
    for name in "start", "styled", "shout":
        trials.attempt(call("lib", name, "abc"))
    assert [one_line(m.program) for m in messages if isinstance(m, Crash)] == ['shout("abc")']


def test_a_wrong_type_may_meet_the_codes_own_check_but_not_a_broad_handler(sent):
    programs = call("lib", "lenient", 7), call("lib", "lenient", "ten"), call("lib", "checked", 7)
    programs += call("lib", "quiet", 7), call("lib", "rethrow", "text")
    assert sent(Candidate, *programs) == ['lenient("ten")', "checked(7)"]
