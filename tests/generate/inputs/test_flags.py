"""Flags are combined, varied by one member, and written by their names."""

from random import Random

import pytest

from pytest_pathcover.generate.assertions.describer import Describer
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.inputs.shapes import ANY, fits, shape_of
from pytest_pathcover.generate.render.expressions import Body
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.render.layout import flat
from pytest_pathcover.generate.search.shrinking import shrink
from pytest_pathcover.generate.terms.evaluation import evaluate, resolve
from pytest_pathcover.generate.terms.nodes import Flags, Name, call

SOURCE = """
    import enum

    class Perm(enum.Flag):
        READ = 1
        WRITE = 2
        RUN = 4

    class Mode(enum.IntFlag):
        OFF = 0
        A = 1
        B = 2
        C = 4
        AB = 3
        FIRST = 1

    def check(perm: Perm): return perm
"""


@pytest.fixture
def builder(load):
    return Builder(load(SOURCE).catalog, Random(0))


@pytest.mark.parametrize("name", ["Perm", "Mode"])
def test_every_combination_is_made(builder, name):
    shape = shape_of(name, "lib")
    terms = {builder.value(shape) for _ in range(200)}
    assert all(fits(term, shape, {}) for term in terms)
    assert sorted(evaluate(term).value for term in terms) == list(range(8))


@pytest.mark.parametrize("name", ["Perm", "Mode"])
def test_varying_adds_or_drops_one_member(builder, name):
    for bits in range(8):
        term = builder.express(resolve(("lib", name))(bits))
        assert {evaluate(builder.vary(term, ANY, 0)).value ^ bits for _ in range(40)} == {1, 2, 4}


@pytest.mark.parametrize(
    ("name", "bits", "written"),
    [
        ("Perm", 0, "== Perm(0)"),
        ("Perm", 1, "is Perm.READ"),
        ("Perm", 3, "== Perm.READ | Perm.WRITE"),
        ("Mode", 0, "is Mode.OFF"),
        ("Mode", 5, "== Mode.A | Mode.C"),
        ("Mode", 7, "== Mode.AB | Mode.C"),
        ("Mode", 9, "== Mode(9)"),
    ],
)
def test_a_result_is_written_by_its_names(builder, name, bits, written):
    value = resolve(("lib", name))(bits)
    fact = Describer(builder.catalog.expresser, []).facts("result", value)[0]
    text = flat(Body(Imports()).expression(fact.expected)).replace("lib.", "")
    assert f"{fact.relation.value} {text}" == written


def test_members_of_two_classes_do_not_fit_but_can_be_varied(builder):
    shape = shape_of("Perm", "lib")
    mixed = Flags(("lib", "Perm"), (Name(("lib", "Perm.READ")), Name(("lib", "Mode.B"))))
    assert not fits(mixed, shape, {})
    assert fits(builder.vary(mixed, shape, 0), shape, {})


@pytest.mark.parametrize("needed", [0, 2, 5])
def test_shrinking_keeps_only_the_members_that_matter(builder, needed):
    perm = resolve(("lib", "Perm"))

    def holds(program):
        return perm(needed) in evaluate(program.children[0])

    small = shrink(call("builtins", "id", builder.express(perm(7))), builder.catalog, holds, 50)
    assert holds(small)
    assert len(evaluate(small.children[0])) <= max(1, needed.bit_count())
