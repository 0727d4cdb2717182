"""A small project with known gaps, and ways to drive it."""

import json
import subprocess

from tests.support.workspace import Report

#: The tests take 5 of the 11 edges of `shipping`, and all 6 of `total`.
#: A conftest after which `shipping` may have run unseen.
OTHER_TEXT = """
    exec(compile("def shipping(parcel):\\n  return [parcel]", "shop/prices.py", "exec"), {})
"""
PRICES = """\
def shipping(weight, express):
    if weight > 30 and not express:
        return 20
    if express:
        return 10
    return 5
"""
CART = """\
class Cart:
    def total(self, prices):
        result = 0
        for price in prices:
            result += price
        return result
"""
TESTS = """\
from shop.cart import Cart
from shop.prices import shipping


def test_light():
    assert shipping(1, False) == 5


def test_total():
    assert Cart().total([1, 2]) == 3
"""
FILES = {
    "shop/__init__.py": "",
    "shop/prices.py": PRICES,
    "shop/cart.py": CART,
    "tests/test_shop.py": TESTS,
}


def report(workspace, *arguments, **options):
    done = workspace.pathcover("report", "--report=json:-", *arguments, **options)
    return Report(json.loads(done.stdout))


def refusal(workspace, *arguments):
    """The message of a `pathcover` command that must exit with 2."""
    message = workspace.pathcover(*arguments, status=2).stderr
    assert "Traceback" not in message
    return message


def git(workspace, *arguments):
    identity = "-c", "user.name=Test", "-c", "user.email=test@example.invalid"
    command = ["git", *identity, "-c", "commit.gpgsign=false", *arguments]
    subprocess.run(command, cwd=workspace.root, check=True, capture_output=True)


def commit_all(workspace):
    git(workspace, "init", "--initial-branch=main")
    git(workspace, "add", "--all")
    git(workspace, "commit", "--message=Start")
