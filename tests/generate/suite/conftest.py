"""A test file as the harvest reads it: collected by pytest, in this process, and not run."""

import sys
from textwrap import dedent

import pytest

from pytest_pathcover.generate.protocol.job import PytestRun
from pytest_pathcover.generate.suite.items import read_test
from pytest_pathcover.generate.suite.names import Names

SHOP = """
from contextlib import contextmanager

SALES = []

class Cart:
    def __init__(self, owner="guest"):
        self.owner, self.items, self.notes = owner, [], {}

    def add(self, name, price=1):
        if price < 0:
            raise ValueError("negative")
        self.items.append((name, price))

    def total(self):
        total = sum(price for _, price in self.items)
        if self.notes.get("coupon"):
            total -= 1
        if SALES:
            total //= 2
        return total

    def untested(self, other):
        return len(self.items) + len(other.items)

    def add_pair(self, name):
        self.add(name, price=len(name) + 40)

    def names(self):
        for name, _ in self.items:
            yield name

@contextmanager
def sale():
    SALES.append(1)
    try:
        yield
    finally:
        SALES.pop()

def size(path):
    with open(path) as stream:
        return len(stream.read())

async def fetch(cart):
    return cart.owner
"""


class Collected:
    def pytest_collection_finish(self, session):
        self.items = list(session.items)


class Suite:
    def __init__(self, loaded, root, files):
        self.loaded = loaded
        for name, source in files.items():
            (root / name).parent.mkdir(parents=True, exist_ok=True)
            (root / name).write_text(dedent(source))
        (root / "pytest.ini").write_text("")
        collected = Collected()
        options = ["--collect-only", "-qq", "--assert=plain", "-s", "-p", "no:cacheprovider"]
        assert pytest.main([*options, str(root)], [collected]) == 0
        loaded.job.pytest = PytestRun(str(root / "checks" / "generated"))
        paths = {str(item.path) for item in collected.items}
        self.names = Names(loaded.catalog.expresser, loaded.job, paths, [str(root)])
        self.scripts = [read_test(item, self.names) for item in collected.items]


@pytest.fixture
def suite(load, tmp_path, monkeypatch):
    """`suite(source)` makes it `checks/test_shop.py`, beside the module `lib`."""
    monkeypatch.setenv("PYTEST_DISABLE_PLUGIN_AUTOLOAD", "1")
    monkeypatch.delenv("PYTEST_ADDOPTS", raising=False)
    monkeypatch.delenv("PYTEST_PLUGINS", raising=False)

    def make(source, is_package=True, **others):
        files = {f"checks/{name}.py": text for name, text in others.items()}
        files["checks/test_shop.py"] = "import pytest\nfrom lib import *\n" + dedent(source)
        files |= {"checks/__init__.py": ""} if is_package else {}
        return Suite(load(SHOP), tmp_path, files)

    yield make
    for name in list(sys.modules):
        if name.partition(".")[0] in ("checks", "test_shop"):
            del sys.modules[name]
