"""A real collaborator that is in the way gives place to a stand-in."""

import sys
from random import Random

import pytest

from pytest_pathcover.generate.inputs.arrangers.collaborators import Collaborators
from pytest_pathcover.generate.inputs.arrangers.patches import Patches
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.sandbox.guard import stack_at
from pytest_pathcover.generate.terms.nodes import Keyword, Method, call, preludes
from pytest_pathcover.generate.terms.stand_ins import Autospec

SOURCE = """
import ssl

class Hasher:
    def digest(self, text):
        return on_digest()

class Accounts:
    def __init__(self, hasher: Hasher | None = None):
        self.hasher = hasher or Hasher()

    def register(self, password):
        return self.hasher.digest(password)

def secure(path):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(path)
"""
DOUBLE = Autospec(("lib", "Hasher"))


def register(*arguments):
    return Method(("lib", "Accounts.register"), (call("lib", "Accounts", *arguments), "abc"))


def aimed_at(lib, name):
    builder = Builder(lib.catalog, Random(1))
    (builder.goal,) = (i for i, goal in enumerate(lib.job.goals) if goal.graph.name == name)
    builder.scalars.near = lib.catalog.words(builder.goal)
    return builder


@pytest.mark.parametrize(
    ("given", "mended"),
    [((), Keyword("hasher", DOUBLE)), ((None,), DOUBLE), ((call("lib", "Hasher"),), DOUBLE)],
)
def test_a_slow_one_is_replaced_in_this_program_and_in_new_ones(load, given, mended):
    lib, arranger = load(SOURCE), Collaborators()
    builder = aimed_at(lib, "Accounts.register")
    lib.module.on_digest = lambda: stack_at(sys._getframe())
    run = lib.runner.run(register(*given))
    assert arranger.mend(register(*given), run, builder) is None
    run.slow_at = run.value
    assert arranger.mend(register(*given), run, builder) == register(mended)
    assert arranger.begin(register(*given), builder.goal, builder) == register(mended)


def test_the_class_of_a_local_object_that_refuses_is_patched(load):
    lib = load(SOURCE)
    builder, program = aimed_at(lib, "secure"), call("lib", "secure", "missing.pem")
    builder.is_stuck = True
    mended = Patches().mend(program, lib.runner.run(program), builder)
    assert [patch.ref for patch in preludes(mended)] == [("lib", "ssl.SSLContext")]
