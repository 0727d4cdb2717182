"""A case is marked if the order of a set can show in it, and is not if that plainly cannot be."""

import pytest

from pytest_pathcover.generate.terms.nodes import ListOf, Method, SetOf, call

HEAD = "TAGS = {'red', 'blue'}\ndef f(words):\n "
WORDS = ListOf(("pear", "plum"))


@pytest.mark.parametrize(
    "body",
    [
        "return list(set(words))",
        "return ','.join({word.upper() for word in words})",
        "unique = set(words)\n return [word for word in unique]",
        "left = set(words)\n return left.pop() + left.pop()",
        "first, second = set(words)\n return first",
        "return list(set(words) - {'fig'})",
        "return list(dict.fromkeys(words).keys() & words)",
        "return sorted(set(words), key=len)",
        "return list(TAGS)",
        "one = {words[0]}\n return ','.join(one | {'fig'})",
        "one = {words[0]}\n return list(one.union(words[1:]))",
        "groups = {1: set()}\n groups[1].update(words)\n return list(groups[1])",
    ],
)
def test_an_order_that_can_show(load, body):
    assert load(HEAD + body).observe(call("lib", "f", WORDS)).orders_sets


@pytest.mark.parametrize(
    "body",
    [
        "return sorted(set(words))",
        "return len(set(words) | TAGS)",
        "return set(words).issubset(set(words))",
        "return words[0] in {'pear', 'fig'} or words[0] in TAGS",
        "sizes = set(map(len, words + ['fig']))\n return list(sizes)",
        "first = set(words[:1])\n return list(first)",
    ],
)
def test_an_order_that_cannot(load, body):
    assert not load(HEAD + body).observe(call("lib", "f", WORDS)).orders_sets


def test_two_given_sets_of_one_item_may_be_joined(load):
    lib = load("def f(mine, theirs):\n return list(mine | theirs)")
    assert lib.observe(call("lib", "f", SetOf(("pear",)), SetOf(("plum",)))).orders_sets


def test_a_set_that_the_constructor_made(load):
    source = """
        class Basket:
            def __init__(self, words):
                self._words = set(words)

            def label(self):
                return " ".join(self._words)
    """
    program = Method(("lib", "Basket.label"), (call("lib", "Basket", WORDS),))
    assert load(source).observe(program).orders_sets
