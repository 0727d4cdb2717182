"""The search finds inputs of every kind, and writes tests that a person would keep."""

import re

import pytest

from tests.generate.generated import Generated

SOURCE = '''
    import asyncio
    import contextlib
    import datetime
    import enum
    import functools
    import os
    import re
    import sys
    import warnings
    from collections.abc import Callable
    from dataclasses import dataclass

    ORDER = re.compile(r"ORD-(\\d{4})-([A-Z]{2})$")
    REGISTRY = {}


    class Color(enum.Enum):
        RED = 1
        BLUE = 2


    @dataclass
    class Parcel:
        weight: float
        color: Color


    def grade(score: int) -> str:
        if score >= 90:
            return "A"
        if score >= 75:
            return "B"
        if score < 0:
            raise ValueError(f"negative score (got {score})")
        return "C"


    def price(parcel: Parcel, coupon: str | None = None) -> int:
        if parcel.color is Color.BLUE and parcel.weight > 30:
            return 20
        return 0 if coupon == "FREE-2024" else 5


    def order_year(text):
        match = ORDER.match(text)
        if not match:
            return None
        return int(match[1])


    def magic(data: bytes) -> bool:
        if data.startswith(b"\\x89PNG") and len(data) > 8:
            return True
        return False


    def weekend(day: datetime.date) -> bool:
        if day.weekday() >= 5:
            return True
        return False


    def settings(options):
        if options.get("mode") == "fast":
            return 1
        return 2


    def area(shape):
        if shape.breadth > 100:
            return "wide"
        return "narrow"


    def guarded(action: Callable[[], int]) -> int:
        try:
            return action()
        except KeyError:
            return -1


    def widest(*words: str, **options):
        if len(words) > 2 and options.get("upper"):
            return max(words).upper()
        return ""


    def signs(numbers: list[int]) -> str:
        marks = ""
        for number in numbers:
            if number < 0:
                marks += "-"
            elif number == 0:
                marks += "0"
            else:
                marks += "+"
        return marks


    def documented(code):
        """
        >>> documented("zq" + "81x")
        True
        """
        if sum(map(ord, code)) * 31 + code.find("8") == 14262:
            return True
        return False


    def equation(a: int, b: int) -> str:
        if 7 * a - 3 * b == 100003 and a % 97 == 13:
            return "solved"
        return "no"


    class Stack:
        def __init__(self):
            self._items = []

        def push(self, item: int) -> None:
            self._items.append(item)

        def __len__(self):
            return len(self._items)

        @property
        def state(self):
            if len(self._items) >= 3:
                return "full"
            return "open"


    def evens(limit: int):
        for number in range(min(limit, 9)):
            if number % 2 == 0:
                yield number


    def accumulator():
        total = 0
        while True:
            amount = yield total
            if amount == 77:
                return
            total += 1


    async def fetch(key: str) -> int:
        await asyncio.sleep(0)
        if key == "answer":
            return 42
        return 0


    async def relay(handler):
        return await handler()


    async def ticks(count: int):
        if count > 3:
            yield "many"


    @contextlib.contextmanager
    def opened(name: str):
        yield name.upper() if name else None


    def _half(number):
        if number % 2:
            return None
        return number // 2


    def halve(number: int):
        return _half(number)


    def adder(base: int):
        def add(number: int):
            if number > 10:
                return base
            return base + number

        return add


    @functools.cache
    def cached(number: int) -> int:
        return 1 if number > 5 else 0


    def register(name: str) -> None:
        REGISTRY[name] = True


    def greet(name: str) -> None:
        print("Hello,", name)


    def old(number: int) -> int:
        warnings.warn("use new", DeprecationWarning, stacklevel=2)
        return number


    def first_line(path):
        with open(path, encoding="utf-8") as stream:
            return stream.readline()


    def save(name: str, text: str) -> None:
        with open("out.txt", "w", encoding="utf-8") as stream:
            stream.write(name + text)


    def is_debugging():
        return "yes" if os.environ.get("ZOO_DEBUG") == "on" else "no"


    def is_registered():
        return "yes" if "admin" in REGISTRY else "no"


    def radius(figure):
        match figure:
            case {"kind": "circle", "r": r}:
                return r
        return None


    shout = lambda text: text.upper() if text else "?"


    def main():
        if "--help" in sys.argv:
            sys.exit(2)
        return 0
'''


@pytest.fixture(scope="module")
def zoo(tmp_path_factory):
    files = {"zoo.py": SOURCE, "pytest.ini": "[pytest]\nfilterwarnings = error\n"}
    return Generated(tmp_path_factory.mktemp("zoo"), files, "--budget=120", "--minimal")


def test_the_tests_pass_and_take_every_edge(zoo):
    assert " left" not in zoo.report
    totals = zoo.workspace.measure()["totals"]
    assert totals["covered"] == totals["edges"]


def test_the_file_is_clean_and_stands_alone(zoo):
    rules = "--select=B,C4,E,F,I,PIE,RET,RUF,SIM,UP,W", "--target-version=py311"
    zoo.workspace.run("-m", "ruff", "check", "--no-cache", *rules, "tests")
    assert "import pytest_pathcover" not in zoo.text
    assert "what the code does at present" in zoo.text


def test_calls_meet_the_lower_bound(zoo):
    assert zoo.row("grade")[2:] == (4, 4, "minimal")
    assert zoo.row("equation")[2:] == (3, 3, "minimal")


def test_one_call_tours_a_loop(zoo):
    assert zoo.row("signs")[2:] == (1, 1, "minimal")


def test_like_cases_are_rows_named_after_their_paths(zoo):
    assert 'id="score_at_least_90"' in zoo.tests_of("grade")
    assert "def test_grade_raises_value_error_when_score_below_0():" in zoo.text
    assert r'pytest.raises(ValueError, match=r"negative score \(got -1\)")' in zoo.text


def test_a_private_function_is_reached_through_its_caller(zoo):
    assert not re.search(r"\b_half\(", zoo.text)


def test_changed_state_is_asserted(zoo):
    assert "assert len(stack) ==" in zoo.tests_of("stack_push")
    assert 'Path("out.txt").read_text(' in zoo.tests_of("save")
    assert "capsys.readouterr().out" in zoo.tests_of("greet")


def test_a_test_leaves_nothing_behind(zoo):
    assert 'monkeypatch.setattr(zoo, "REGISTRY", {})' in zoo.text
    assert 'monkeypatch.setenv("ZOO_DEBUG", "on")' in zoo.tests_of("is_debugging")
    assert "monkeypatch.chdir(tmp_path)" in zoo.tests_of("first_line")
