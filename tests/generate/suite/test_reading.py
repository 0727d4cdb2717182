"""A test's last call, cut from its script, does what the test says that it does."""

import sys

import pytest

from pytest_pathcover.generate.render.statements import one_line
from pytest_pathcover.generate.search.examples import Capture
from pytest_pathcover.generate.search.rehearsal import Rehearsal
from pytest_pathcover.generate.suite.factories import factory_scripts
from pytest_pathcover.generate.terms.nodes import Fixture, call
from pytest_pathcover.generate.terms.scene import SCENE
from pytest_pathcover.generate.worker.harvest import drawn_scripts


def programs(suite, name):
    """Each call of this function in the suite, after all that its test did before."""
    loaded = suite.loaded
    goal = next(i for i, goal in enumerate(loaded.job.goals) if goal.graph.name == name)
    for script in suite.scripts:
        rehearsal = Rehearsal(script, loaded.runner, loaded.catalog, Capture(loaded.catalog))
        for index, played in rehearsal.played.items():
            if loaded.job.goals[goal].own(played.hits):
                main, at = rehearsal.main_call(index)
                steps = {*rehearsal.essentials(main, at), *rehearsal.effects(at)}
                yield rehearsal.program(main, steps)


def results(suite, name="Cart.total"):
    values = [suite.loaded.runner.run(program).value for program in list(programs(suite, name))]
    suite.loaded.runner.restore()
    return values


def lines(suite, name="Cart.total"):
    return [one_line(program) for program in programs(suite, name)]


#: A test file, and what it says that each `total()` returns.
TOTALS = {
    "rows, and a branch on one": (
        """
        @pytest.mark.parametrize("prices, coupon", [([2, 3], False), ([7], True)])
        def test(prices, coupon):
            cart = Cart()
            for number, price in enumerate(prices):
                cart.add(f"item {number}", price=price)
            if coupon:
                cart.notes["coupon"] = "yes"
            assert cart.total() == sum(prices) - coupon
        """,
        [5, 6],
    ),
    "fixtures of the module and the class": (
        """
        @pytest.fixture(params=[4, 8])
        def cart(request):
            cart = Cart()
            cart.add("pen", request.param)
            yield cart
            cart.add("too late", 100)

        class TestCart:
            @pytest.fixture
            def cart(self, cart):
                cart.add("ink", 10)
                return cart

            @pytest.fixture(autouse=True)
            def on_sale(self):
                with sale():
                    yield

            def test(self, cart):
                assert cart.total() in (7, 9)
        """,
        [7, 9],
    ),
    "unittest": (
        """
        import unittest

        class Base(unittest.TestCase):
            PRICE = 3

            def setUp(self):
                self.cart = Cart()

            def buy(self, **options):
                options.setdefault("price", self.PRICE)
                self.cart.add("pen", **options)

        class TestCart(Base):
            PRICE = 5

            def setUp(self):
                super().setUp()
                self.buy()

            def test(self):
                self.buy(price=1)
                self.assertRaises(ValueError, self.cart.add, "debt", -1)
                self.assertEqual(self.cart.total(), 6)
        """,
        [6],
    ),
    "a block that closes": (
        """
        def test():
            cart = Cart()
            with sale():
                cart.add("pen", 8)
                assert cart.total() == 4
            with pytest.raises(ValueError):
                cart.add("debt", -1)
            assert cart.total() == 8
        """,
        [4, 8],
    ),
    "patches, in the order of their mocks": (
        """
        from unittest import mock

        @mock.patch("lib.SALES", [1])
        @mock.patch("lib.fetch")
        @mock.patch("lib.size", return_value=12)
        def test(size, fetch):
            cart = Cart()
            cart.add("pen", size())
            assert cart.total() == 6
        """,
        [6],
    ),
}


@pytest.mark.parametrize(("source", "totals"), TOTALS.values(), ids=TOTALS)
def test_a_program_does_what_its_test_did(suite, source, totals):
    read = suite(source)
    assert results(read) == totals
    assert all(script.is_whole for script in read.scripts)


def test_lazy_results_and_files(suite, tmp_path, monkeypatch):
    monkeypatch.setattr(SCENE, "fixture_source", lambda name, stack: tmp_path)
    read = suite("""
        import asyncio

        async def owner():
            return await fetch(Cart("ann"))

        def test(tmp_path):
            cart = Cart()
            cart.add("pen")
            assert [name for name in cart.names()] == ["pen"]
            assert owner() == "ann"
            with open(tmp_path / "a", "w") as file:
                file.write("12")
                file.write("3")
            assert size(tmp_path / "a") == 3
        """)
    assert results(read, "Cart.names") == [["pen"]]
    assert results(read, "fetch") == ["ann"]
    assert results(read, "size") == [3]


def test_only_a_fixture_that_the_new_test_can_see_is_asked_for(suite):
    conftest = """
        import pytest

        @pytest.fixture
        def plain(): return 1

        @pytest.fixture(params=[2])
        def several(request): return request.param
        """
    source = """
        @pytest.fixture
        def local(): return 3

        def test(plain, several, local):
            Cart().add(plain, several + local)
        """
    (script,) = suite(source, conftest=conftest).scripts
    assert script.steps[0].term == Fixture("plain")
    assert script.steps[-1].term.children[1:] == (Fixture("plain"), 5)


@pytest.mark.parametrize(("is_package", "expected"), [(True, ["Special().total()"]), (False, [])])
def test_a_test_module_is_imported_only_by_a_name_that_always_works(suite, is_package, expected):
    read = suite("class Special(Cart): pass\ndef test(): Special().total()", is_package)
    assert lines(read) == expected
    assert read.scripts[0].is_whole is is_package


def test_no_path_of_this_machine_is_written(suite):
    read = suite("""
        import os
        HERE = os.path.join(os.path.dirname(__file__), "test_shop.py")

        def test():
            size(HERE)
            size(__file__)
        """)
    assert (read.scripts[0].steps, read.scripts[0].is_whole) == ((), False)


@pytest.mark.parametrize(
    "path",
    [
        'os.path.join(os.path.dirname(__file__), "data", "prices.txt")',
        'str(Path(__file__).resolve().parent / "data" / "prices.txt")',
        'DATA / "prices.txt"',
        'f"{DATA}/prices.txt"',
        '"checks/data/prices.txt"',
    ],
)
def test_a_small_data_file_is_copied_into_the_test(suite, tmp_path, monkeypatch, path):
    (data := tmp_path / "checks" / "data").mkdir(parents=True)
    (data / "prices.txt").write_text("pen,3")
    (work := tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(work)
    read = suite(f"""
        import os
        from pathlib import Path
        DATA = Path(__file__).parent / "data"

        def test():
            size({path})
        """)
    (line,) = lines(read, "size")
    assert line.startswith('Path("prices.txt").write_text("pen,3"')
    assert results(read, "size") == [5]


@pytest.mark.parametrize(
    ("name", "length"), [("keys/a", 5), ("checks/.env", 5), ("checks/a", 5000)]
)
def test_no_file_is_copied_that_is_large_or_may_be_secret(suite, tmp_path, name, length):
    (file := tmp_path / name).parent.mkdir()
    file.write_text("x" * length)
    read = suite(f"""
        from pathlib import Path

        def test():
            size(Path(__file__).parent.parent / {name!r})
            Cart((Path(__file__).parent.parent / {name!r}).read_text())
        """)
    assert read.scripts[0].steps == ()


def test_makers_in_support_modules_are_called(suite):
    support = """
        from lib import Cart

        def make_cart(): return Cart("ann")
        def make_other(needed): pass
        def delete_everything(): pass
        """
    read = suite("from . import support\ndef make_local(): pass\ndef test(): pass", support=support)
    found = [script.steps[-1].term for script in factory_scripts(read.names, [])]
    assert found == [call("checks.support", "make_cart")]


def test_hypothesis_gives_plain_terms(suite):
    pytest.importorskip("hypothesis")
    read = suite("""
        from hypothesis import given, strategies as st

        st.register_type_strategy(Cart, st.builds(Cart, st.just("drawn")))

        @given(st.integers(5, 5))
        def test(price):
            Cart().add("pen", price)
        """)
    try:
        assert lines(read, "Cart.add") == ['Cart().add("pen", 5)']
        catalog = read.loaded.catalog
        scripts = drawn_scripts(catalog.classes, Capture(catalog))
        assert {script.steps[0].term for script in scripts} == {call("lib", "Cart", owner="drawn")}
    finally:
        del sys.modules["hypothesis.strategies._internal.types"]._global_type_lookup[
            read.loaded.module.Cart
        ]
