"""Seeds keep the statements that they need, and untested methods get the tests' objects."""

from random import Random

import pytest

from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.protocol.messages import HANGS, Candidate
from pytest_pathcover.generate.render.statements import one_line
from pytest_pathcover.generate.search.borrowing import Borrower
from pytest_pathcover.generate.search.examples import Capture
from pytest_pathcover.generate.search.mutation import Mutator
from pytest_pathcover.generate.search.rehearsal import Rehearsal
from pytest_pathcover.generate.search.shrinking import shrink
from pytest_pathcover.generate.search.trials import Trials
from pytest_pathcover.generate.terms.from_values import InexpressibleError
from pytest_pathcover.generate.terms.nodes import Lambda, Let, Local, Method, call
from pytest_pathcover.generate.terms.programs import is_closed, locals_in, program_of

SOURCE = """
def test():
    other = Cart("bob")
    other.add("ink", 2)
    cart = Cart("ann")
    cart.add("pen", 3)
    assert cart.owner == "ann"
    assert cart.total() == 3
"""


def sown(read, name="Cart.total"):
    loaded, sent = read.loaded, []
    builder = Builder(loaded.catalog, Random(0))
    borrower = Borrower(loaded.runner, builder, Trials(loaded.runner, builder, sent.append))
    goal = next(i for i, g in enumerate(loaded.job.goals) if g.graph.name == name)
    borrower.add(script._replace(near=((goal, 0),)) for script in read.scripts)
    borrower.sow(goal)
    return borrower, builder, [m.program for m in sent if isinstance(m, Candidate)]


def test_a_seed_has_only_the_statements_that_its_path_needs(suite):
    _, _, seeds = sown(suite(SOURCE))
    assert {one_line(seed) for seed in seeds} == {
        'cart = Cart("ann"); cart.add("pen", 3); cart.total()'
    }


def test_an_untested_method_gets_a_receiver_and_an_argument_from_a_test(suite):
    read = suite(SOURCE)
    borrower, _, _ = sown(read)
    entry = read.loaded.catalog.entry(Method, ("lib", "Cart.untested"))
    calls = filter(None, (borrower.call(entry) for _ in range(60)))
    assert 2 in {read.loaded.runner.run(program).value for program in calls}


def test_a_call_that_one_method_makes_of_another_is_repeated_on_the_tests_object(suite):
    read = suite('def test():\n    Cart("ann").add_pair("pen")')
    _, _, seeds = sown(read, "Cart.add")
    assert 'Cart("ann").add("pen", price=43)' in map(one_line, seeds)


def test_a_borrowed_call_may_use_a_local_that_an_arranger_will_define(suite, monkeypatch):
    read = suite(SOURCE)
    borrower, builder, _ = sown(read)
    entry = read.loaded.catalog.entry(Method, ("lib", "Cart.untested"))
    monkeypatch.setattr(builder, "call", lambda *_: Method(entry.ref, (Local("session"),)))
    calls = filter(None, (borrower.call(entry) for _ in range(60)))
    assert any("session" in locals_in(program) for program in calls)


def test_a_path_of_this_process_is_no_example(suite, tmp_path):
    capture = Capture(suite(SOURCE).loaded.catalog)
    assert capture.express("books.db") == "books.db"
    with pytest.raises(InexpressibleError):
        capture.express({"file": str(tmp_path / "books.db")})


def test_a_method_that_has_waited_in_vain_ends_later_scripts_too(suite, monkeypatch):
    read = suite('def test():\n    cart = Cart()\n    cart.total()\n    cart.add("pen")')
    loaded, waits, hanging = read.loaded, [], set()

    def wait(cart):
        waits.append(cart)
        loaded.runner.guard.refuse(HANGS)

    monkeypatch.setattr(loaded.module.Cart, "total", wait)
    loaded.runner.state.start_from([loaded.module])
    for _ in range(2):
        Rehearsal(read.scripts[0], loaded.runner, loaded.catalog, Capture(loaded.catalog), hanging)
    assert len(waits) == 1


def test_no_change_leaves_a_name_without_its_object(suite):
    _, builder, (seed, *_) = sown(suite(SOURCE))
    mutator, programs = Mutator(builder), [seed]
    for _ in range(300):
        first, second = builder.random.choices(programs, k=2)
        programs += [mutator.mutate(first), mutator.cross(first, second)]
    assert all(map(is_closed, programs))
    assert len(set(programs)) > 100


def test_shrinking_keeps_an_object_that_only_a_callback_names(load):
    loaded = load("def keep(callback):\n    return callback is not None")
    main = call("lib", "keep", Lambda("", Local("items")))
    program = program_of([Let("spare", 1), Let("items", call("builtins", "list"))], main)
    small = shrink(program, loaded.catalog, lambda other: "items" in repr(other), 50)
    assert is_closed(small)
    assert "spare" not in repr(small)
