"""A key that a call looks for in vain is given to it."""

from random import Random

import pytest

from pytest_pathcover.generate.inputs.arrangers.keys import Keys
from pytest_pathcover.generate.inputs.builder import Builder
from pytest_pathcover.generate.terms.nodes import DictOf, call

SOURCE = """
def handle(**options):
    return [options["age"]]

def restore(state):
    return [state["age"]]
"""


@pytest.mark.parametrize("program", [call("lib", "handle"), call("lib", "restore", DictOf(()))])
def test_the_key_gets_a_value_that_has_served_its_name(load, program):
    loaded = load(SOURCE)
    builder = Builder(loaded.catalog, Random(0))
    builder.pools.by_name["age"].append(30)
    mended = Keys().mend(program, loaded.runner.run(program), builder)
    assert loaded.runner.run(mended).value == [30]


@pytest.mark.parametrize("message", ["'age' is undefined", "missing required key: 'age'"])
def test_a_message_may_name_the_key(load, message):
    loaded = load(f"def check(state):\n if 'a' + 'ge' not in state: raise ValueError({message!r})")
    program = call("lib", "check", DictOf(()))
    mended = Keys().mend(program, loaded.runner.run(program), Builder(loaded.catalog, Random(0)))
    assert loaded.runner.run(mended).error is None
