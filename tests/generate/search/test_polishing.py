"""A polished program takes the same edges with the values that a person would have chosen."""

import itertools
import math
import re

import pytest

from pytest_pathcover.generate.protocol.messages import Examples
from pytest_pathcover.generate.render.statements import one_line
from pytest_pathcover.generate.search.batches import as_by_default, with_most
from pytest_pathcover.generate.search.grading import Finisher
from pytest_pathcover.generate.search.meanings import adopt_examples
from pytest_pathcover.generate.search.shrinking import Stock
from pytest_pathcover.generate.terms.nodes import (
    After,
    DictOf,
    File,
    Lambda,
    ListOf,
    Method,
    Then,
    call,
    pair,
)
from pytest_pathcover.generate.terms.stand_ins import NO_SPEC, RETURNS, Callee, Record, StandIn

SOURCE = '''
    import os

    def invite(user_email: str, home_url: str, port: int = 80, loud: bool = False) -> str:
        return f"{user_email} {home_url}" if port != 80 else ""

    def plural(word):
        return word + "es" if word.endswith("sh") else word + "s"

    def is_long(count: int) -> bool:
        return True if count > 250 else False

    def align(text: str, side: str = "left") -> str:
        """
        :param side: either "left" or "right"
        """
        return text.ljust(20) if side == "left" else text.rjust(20)

    def part_number(code):
        series, _, size = code.partition("-")
        if not size.isdigit():
            raise ValueError("no size")
        return series

    def shared(first: str, second: str) -> bool:
        return True if first and first[1:] == second[1:] and first != second else False

    def longest(words):
        return max(words, key=len)

    def read(path: str) -> str:
        with open(path) as stream:
            return stream.read()

    def mode(args, config):
        if config.get("DRY_RUN") and not args.force:
            return args.timeout or "never"
        return "run"

    def merged(old, new):
        return [key for key in new if key in old]

    def swapped(line, before):
        return "found" if " " + before in line else "absent"

    def save(folder: str, text: str) -> int:
        if text:
            with open(os.path.join(folder, "logs", "out.txt"), "w") as stream:
                return stream.write(text)
        return 0

    def size_of(path: str) -> int:
        try:
            return os.path.getsize(path)
        except OSError:
            print("no such file")
            raise

    class Ledger:
        def __init__(self, rate: int):
            self.rate = rate

        def total(self) -> int:
            return self.rate

    class Clock:
        def hour(self) -> int:
            return 9

    def opens(clock: Clock, ledger: Ledger, spare: Ledger) -> bool:
        return True if clock.hour() > 8 else False

    def is_empty(headers):
        return True if headers.get("Content-Length") == "0" else False

    def guarded(func):
        def wrapper():
            return func()
        return wrapper

    def waiting(delay):
        return f"wait for {delay}"

    def called(func):
        return func()

    class Basket:
        def __init__(self):
            self.items = []

        def add(self, item):
            self.items.append(item)

        def describe(self):
            return "full" if self.items else "empty"
'''
EXAMPLE = call("lib", "part_number", "BOLT-12")


@pytest.fixture
def polished(load, tmp_path, monkeypatch):
    lib = load(SOURCE)
    folders = (tmp_path / f"run{number}" for number in itertools.count())

    def start_in_an_empty_folder():
        (folder := next(folders)).mkdir()
        monkeypatch.chdir(folder)

    monkeypatch.setattr(lib.runner.guard, "reset", start_in_an_empty_folder)
    adopt_examples(lib.catalog, Examples([], {(EXAMPLE.ref, "code"): ["BOLT-12"]}))
    finisher = Finisher(lib.runner, lib.catalog, Stock(programs=[EXAMPLE]))

    def polish(program):
        hits = lib.runner.run(program).hits
        better = finisher.polished(program, hits, math.inf)
        assert lib.runner.run(better).hits & hits == hits
        return one_line(better)

    return polish


@pytest.mark.parametrize(
    ("program", "expected"),
    [
        (
            call("lib", "invite", "\x00q", "%%", port=-7, loud=True),
            'invite("alice@example.com", "https://example.com/docs", port=8080)',
        ),
        (call("lib", "plural", "\x1bqzsh"), 'plural("dish")'),
        (call("lib", "is_long", 98765), "is_long(251)"),
        (call("lib", "align", "q\t", side="zz"), 'align("hello world", side="right")'),
        (call("lib", "part_number", "-0"), 'part_number("BOLT-12")'),
        (call("lib", "longest", "zq"), 'longest(["apple", "table"])'),
        (call("lib", "longest", ListOf((ListOf(()),))), 'longest(["apple", "table"])'),
    ],
    ids=["names", "word", "boundary", "docstring", "example", "plural", "nested"],
)
def test_values_suit_their_place(polished, program, expected):
    assert polished(program) == expected


def mapping(**entries):
    return DictOf(tuple(pair(key, value) for key, value in entries.items()))


def test_what_is_only_tested_for_truth_is_true_or_false(polished):
    args = Record(("argparse", "Namespace")).with_member("force", "").with_member("timeout", True)
    assert polished(call("lib", "mode", args, mapping(DRY_RUN="qx"))) == (
        'mode(Namespace(force=False, timeout=30), {"DRY_RUN": True})'
    )


def test_a_key_of_two_dicts_is_renamed_in_both_and_stray_objects_go(polished):
    old = mapping(qzx=call("pathlib", "Path"), **{f"junk{n}": n for n in range(10)})
    source = polished(call("lib", "merged", old, mapping(qzx="qzx")))
    assert source.count('"color": ') == 2
    assert not re.search("qzx|junk|Path", source)


def test_a_word_is_renamed_inside_another_text(polished):
    assert "qzx" not in polished(call("lib", "swapped", "a qzx", "qzx"))


def test_each_misfit_gets_its_type_and_a_stand_in_gives_way_to_the_real_thing(polished):
    hour = Callee(("lib", "Clock.hour")).with_member(RETURNS, 12)
    clock = StandIn(("lib", "Clock")).with_member("hour", hour)
    assert polished(call("lib", "opens", clock, "abc", 1)) == (
        "opens(Clock(), Mock(spec=Ledger), Mock(spec=Ledger))"
    )


def test_a_stand_in_for_a_mapping_becomes_a_dict(polished):
    headers = StandIn(NO_SPEC).with_member("get", Callee(NO_SPEC).with_member(RETURNS, "0"))
    assert polished(call("lib", "is_empty", headers)) == 'is_empty({"Content-Length": "0"})'


def test_a_callback_gives_a_plain_result(polished):
    junk = Lambda("*args, **kwargs", ListOf((0.00237, None)))
    assert polished(call("lib", "called", junk)) == 'called(lambda: "hello")'
    wrapper = Method(("", "__call__"), (call("lib", "guarded", Lambda("", True)),))
    assert polished(wrapper) == 'guarded(lambda: "hello")()'


def test_a_missing_folder_is_made_and_a_file_that_must_be_missing_says_so(polished):
    assert polished(call("lib", "save", "q9", "x")).startswith('Path("reports/logs").mkdir(')
    assert polished(call("lib", "size_of", "q9")) == 'size_of("missing.txt")'


def test_control_characters_go_even_where_two_texts_must_agree(polished):
    assert "\\" not in polished(call("lib", "shared", "a\r\x00", "b\r\x00"))


def test_a_file_is_renamed_with_its_path(polished):
    source = polished(After((File("qzx", "\x7f"), call("lib", "read", "qzx"))))
    assert source.startswith('Path("notes.txt").write_text("hello')
    assert source.endswith('read("notes.txt")')


def test_needless_steps_go(polished):
    basket = call("lib", "Basket")
    for item in (None, 7, "\x00"):
        basket = Then((Method(("lib", "Basket.add"), (basket, item)),))
    source = polished(Method(("lib", "Basket.describe"), (basket,)))
    assert source == 'basket = Basket(); basket.add("apple"); basket.describe()'


def test_a_batch_keeps_just_what_is_needed_in_few_runs():
    tried = []

    def holds(program):
        tried.append(program)
        return {5, 40} <= set(program.children[0].children)

    program = call("lib", "f", ListOf(tuple(range(64))))
    changes = {(0, index): () for index in range(64)}
    assert with_most(program, changes, holds) == call("lib", "f", ListOf((5, 40)))
    assert len(tried) < 25


def test_a_column_grows_until_the_result_is_more_than_nan(load):
    pytest.importorskip("pandas")
    lib = load("def smooth(prices):\n    return prices.rolling(4).mean()")
    program = call("lib", "smooth", call("pandas", "Series", ListOf((math.nan, 1))))
    finisher = Finisher(lib.runner, lib.catalog, Stock())
    better = finisher.polished(program, lib.runner.run(program).hits, math.inf)
    assert lib.runner.run(better).value.dropna().tolist() == [11.75, 12.5]


def test_a_long_column_is_written_as_a_short_one_repeated(load):
    pytest.importorskip("pandas")
    lib = load("def smooth(prices):\n    return prices.rolling(50).mean()")
    program = call("lib", "smooth", call("pandas", "Series", ListOf(())))
    finisher = Finisher(lib.runner, lib.catalog, Stock())
    better = finisher.polished(program, lib.runner.run(program).hits, math.inf)
    assert lib.runner.run(better).value.nunique() > 1
    assert re.fullmatch(r"smooth\(pd.Series\(\[[^]]{1,70}\] \* \d+\)\)", one_line(better))


def test_a_later_test_takes_over_the_object_of_an_earlier_one_in_few_runs(load):
    lib = load(
        """
        class Shop:
            def __init__(self, name, city=None, owner=None, motto=None):
                self.name = name
            def sign(self): return self.name.upper()
            def tag(self): return self.name.lower()
        """
    )
    finisher = Finisher(lib.runner, lib.catalog, Stock())

    def polished(method, shop):
        program, before = Method(("lib", f"Shop.{method}"), (shop,)), lib.runner.count
        better = finisher.polished(program, lib.runner.run(program).hits, math.inf)
        return better.receiver, lib.runner.count - before

    first, _ = polished("sign", call("lib", "Shop", "\x00q"))
    second, runs = polished("tag", call("lib", "Shop", "Alice", city=7, owner=b"", motto="%%"))
    assert second == first == call("lib", "Shop", "report")
    assert runs < 10


def test_a_keyword_that_says_what_the_default_does_is_dropped_without_a_search(load):
    lib = load("def pad(text, width=1, fill=None, left=False): return text")
    program = call("lib", "pad", "a", width=True, fill=None, left=False)
    assert as_by_default(program, lib.catalog) == {(2,): (), (3,): ()}


def test_a_block_ends_with_none_for_its_exception(load):
    lib = load("class Lock:\n    def __exit__(self, kind, value, trace): return False")
    program = Method(("lib", "Lock.__exit__"), (call("lib", "Lock"), "x-y", ".pyq", 7))
    finisher = Finisher(lib.runner, lib.catalog, Stock())
    better = finisher.polished(program, lib.runner.run(program).hits, math.inf)
    assert better.children[1:] == (None, None, None)


def test_true_gives_way_where_nothing_says_that_it_is_a_flag(polished):
    assert polished(call("lib", "waiting", True)) == "waiting(30)"
