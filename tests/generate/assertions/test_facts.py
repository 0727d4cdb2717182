"""What a test asserts: all that the project shows its users, and nothing of anybody else's."""

import re
import sys
from textwrap import dedent

import pytest

from pytest_pathcover.generate.render import statements
from pytest_pathcover.generate.render.imports import Imports
from pytest_pathcover.generate.terms.nodes import ListOf, Method, Name, call
from pytest_pathcover.generate.terms.stand_ins import NO_SPEC, RETURNS, Callee, StandIn

SOURCE = """
    import argparse
    import functools
    import html.parser
    import logging
    import sys
    import warnings

    import installed

    _SEEN = {}
    WORD_CACHE = {}

    class Refused(Exception):
        def __init__(self, message, status):
            super().__init__(message)
            self.status = status

    class Store:
        def __init__(self):
            self._items = {}
            self.failures = 0

        def put(self, key, value):
            self._items[key] = value

        def get(self, key):
            return self._items.get(key)

        def take(self, key):
            return self._items.pop(key)

        def lock(self):
            self.failures += 1
            raise Refused("the store is busy", 409)

    class Titles(html.parser.HTMLParser):
        def __init__(self):
            super().__init__()
            self.titles = []

    def passed_on(numbers):
        return max(numbers)

    def wrapped(numbers):
        try:
            return max(numbers)
        except ValueError as error:
            raise LookupError(f"no peak: {error}") from None

    def returned(text):
        try:
            return int(text)
        except ValueError as error:
            logging.getLogger(__name__).warning("not a number: %r", error)
            return {"ok": False, "why": f"bad input ({error})"}

    def bucket(size):
        return installed.Bucket(size)

    def limits():
        return installed.Limits(2, 9)

    def see(name):
        _SEEN[name] = True

    def has_seen(name):
        return name in _SEEN

    def length(word):
        return WORD_CACHE.setdefault(word, len(word))

    def thirds(total):
        return [total / 3, 0.5]

    def old():
        warnings.warn("use new() instead", DeprecationWarning, stacklevel=2)

    def calls_old():
        return installed.old()

    def usage():
        argparse.ArgumentParser().print_help()

    def fail():
        print("no such file", file=sys.stderr)
        sys.exit(3)

    def traced(function):
        return functools.wraps(function)(lambda: function())
"""
INSTALLED = """
    import dataclasses
    import warnings

    @dataclasses.dataclass
    class Limits:
        low: int
        _step: int

    class Bucket:
        def __init__(self, size):
            self._size = size

        def __repr__(self):
            return f"<Bucket _size={self._size}>"

    def old():
        warnings.warn("going away", DeprecationWarning, stacklevel=2)
        return 1
"""


@pytest.fixture
def written(load, tmp_path):
    (tmp_path / "installed.py").write_text(dedent(INSTALLED))
    loaded = load(SOURCE)
    yield lambda program: [
        line.strip() for line in statements.test_body(loaded.observe(program), Imports(), ()).lines
    ]
    del sys.modules["installed"]


def on_store(name, *arguments):
    return Method(("lib", f"Store.{name}"), (call("lib", "Store"), *arguments))


def test_only_the_projects_own_words_are_pinned(written):
    assert written(call("lib", "passed_on", ListOf(())))[0] == "with pytest.raises(ValueError):"
    assert 'match="no peak:"' in written(call("lib", "wrapped", ListOf(())))[0]
    lines = written(call("lib", "returned", "ten"))
    assert 'assert result["why"].startswith("bad input (")' in lines
    assert 'assert "not a number:" in caplog.text' in lines
    assert "literal" not in "".join(lines)
    assert 'assert output.startswith("usage: ")' in written(call("lib", "usage"))


def test_nothing_of_a_dependencys_inside_is_pinned(written):
    assert written(call("lib", "bucket", 10)) == ["assert isinstance(bucket(10), Bucket)"]
    assert written(call("lib", "limits"))[2:] == ["assert result.low == 2"]
    assert written(call("lib", "Titles")) == ["assert Titles().titles == []"]
    assert written(call("lib", "calls_old")) == ["assert calls_old() == 1"]


def test_private_state_is_seen_through_calls_that_only_report(written):
    assert written(on_store("put", "tea", 4))[2:] == ['assert store.get("tea") == 4']
    assert written(call("lib", "see", "Ann"))[-1] == 'assert has_seen("Ann") is True'


def test_a_raise_is_tested_with_its_fields_and_what_went_before(written):
    assert written(on_store("lock"))[1:] == [
        'with pytest.raises(Refused, match="the store is busy") as caught:',
        "store.lock()",
        "assert caught.value.status == 409",
        "assert store.failures == 1",
    ]
    assert written(call("lib", "fail"))[-2:] == [
        "assert caught.value.code == 3",
        'assert errors == "no such file\\n"',
    ]


def test_a_cache_is_not_pinned(written):
    assert written(call("lib", "length", "tea"))[1:] == ['assert length("tea") == 3']


def test_rounded_floats_in_a_list_have_a_tolerance(written):
    assert written(call("lib", "thirds", 1)) == [
        "assert thirds(1) == [pytest.approx(0.333333333), 0.5]"
    ]


def test_the_projects_warning_is_matched(written):
    assert (
        r'pytest.warns(DeprecationWarning, match=r"use new\(\) instead")'
        in written(call("lib", "old"))[0]
    )


def test_a_wrapper_is_known_by_what_it_wraps(written):
    lines = written(call("lib", "traced", Name(("lib", "old"))))
    assert lines[-1] == "assert traced(function).__wrapped__ is function"


def test_a_version_number_is_not_pinned_unless_the_test_gave_it(load):
    lib = load(
        """
        import importlib.metadata

        __version__ = "2.14.1"

        def agent(name): return f"{name}/{__version__} (beta)"
        def runner(): return "run by " + importlib.metadata.version("pytest")
        def echo(text): return text + "!"
        """
    )

    def source(*words):
        case = lib.observe(call("lib", *words))
        return "\n".join(statements.test_body(case, Imports(), ()).lines)

    assert 'startswith("shopping/")' in source("agent", "shopping")
    assert pytest.__version__ not in source("runner")
    assert '== "2.14.1!"' in source("echo", "2.14.1")


def test_calls_of_a_mock_that_only_the_assertions_make_are_not_counted(load):
    lib = load(
        """
        class Catalog:
            def __init__(self, fetch):
                self._fetch = fetch

            @property
            def size(self):
                return self._fetch()

        def open_catalog(fetch):
            fetch()
            return Catalog(fetch)
        """
    )
    case = lib.observe(call("lib", "open_catalog", Callee(NO_SPEC).with_member(RETURNS, 3)))
    subjects = [repr(fact.subject) for fact in (*case.facts, *case.reserve)]
    assert any("size" in subject for subject in subjects)
    assert not any("call_" in subject for subject in subjects)


def asserted_by(lib, *words):
    return "\n".join(statements.test_body(lib.observe(call("lib", *words)), Imports(), ()).lines)


def test_a_mapping_with_an_entry_that_cannot_be_written_is_known_by_the_others(load):
    lib = load(
        """
        import collections

        __version__ = "2.14.1"

        class Headers(collections.UserDict):
            __repr__ = object.__repr__

        def headers(): return Headers({"Accept": "*/*", "Agent": f"shop/{__version__}"})
        """
    )
    source = asserted_by(lib, "headers")
    assert 'assert result["Accept"] == "*/*"' in source
    assert "2.14.1" not in source


def test_a_constant_of_the_standard_library_goes_by_its_usual_name(load):
    lib = load(
        """
        import socket, ssl

        def connect(make): make(socket.AF_INET, ssl.PROTOCOL_TLS_CLIENT)
        """
    )
    source = asserted_by(lib, "connect", Callee(NO_SPEC))
    assert re.search(r"called_once_with\((socket\.)?AF_INET, (ssl\.)?PROTOCOL_TLS_CLIENT\)", source)


def test_an_argument_is_never_asserted_to_be_itself(load):
    lib = load("def check(box):\n    if box.size > 9:\n        raise ValueError")
    box = StandIn(("io", "RawIOBase")).with_member("size", 3)
    assert asserted_by(lib, "check", box).endswith("assert check(box) is None")


def test_a_number_that_happens_to_be_the_version_is_pinned(load):
    lib = load(
        """
        __version__ = "1.0"

        def weight(): return f"{1:.1f} kg"
        def agent(): return "shopping/" + __version__
        """
    )
    assert '== "1.0 kg"' in asserted_by(lib, "weight")
    assert "1.0" not in asserted_by(lib, "agent")
