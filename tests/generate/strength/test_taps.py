"""Calls whose effect no plain test sees, judged by running the tests that would be written."""

import sys
from types import ModuleType

import pytest

from pytest_pathcover.generate.render.module import render_module
from pytest_pathcover.generate.terms.nodes import Lambda, ListOf, call

from .support import hunted, survivors


def text_of(lib, tests):
    return render_module(lib.job, 0, tests, None)[0]


@pytest.fixture
def bus(monkeypatch):
    """A library whose calls show nothing."""
    module = ModuleType("bus")
    source = "class Line:\n def send(self, *args): pass\n def _flush(self): pass\nline = Line()"
    exec(source, vars(module))
    monkeypatch.setitem(sys.modules, "bus", module)


def test_a_quiet_record_is_asked_for_by_the_test_that_stands(load, request):
    lib = load(
        """
        import logging
        log = logging.getLogger("shop.orders")
        def cancel(order: str):
            log.info("cancelled %s", order)
            return order.upper()
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "cancel", "abc"))
    assert [test.is_extra for test in tests] == [False]
    assert 'caplog.set_level(logging.INFO, logger="shop.orders")' in text_of(lib, tests)
    assert 'assert "cancelled abc" in caplog.text' in text_of(lib, tests)
    assert not lib.runner.restore()
    assert lib.module.log.level == 0
    assert not survivors(lib, tests, request)


def test_a_warning_that_must_not_be_logged_is_noticed(load, request):
    lib = load(
        """
        import logging
        def check(late: bool, paid: bool):
            if late and paid:
                logging.getLogger("shop").warning("paid late")
            return "checked"
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "check", True, True), call("lib", "check", True, False))
    assert 'assert "paid late" not in caplog.text' in text_of(lib, tests)
    assert not survivors(lib, tests, request)


def test_a_logger_that_keeps_its_records_to_itself_gets_a_mock(load, request):
    lib = load(
        """
        import logging
        log = logging.Logger("apart")
        def start(port: str):
            log.info("listening on %s", port)
            return port
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "start", "http"))
    assert 'mock_info.assert_called_once_with("listening on %s", "http")' in text_of(lib, tests)
    assert not survivors(lib, tests, request)


@pytest.mark.parametrize(
    ("statement", "target"),
    [("bus.line.send(name)", "lib.bus.line.send"), ("bus.Line().send(name)", "bus.Line.send")],
)
def test_a_call_on_a_library_gets_a_mock(bus, load, request, statement, target):
    lib = load(f"import bus\ndef greet(name: str):\n {statement}\n return name", spied=True)
    tests, _ = hunted(lib, call("lib", "greet", "abc"))
    assert f'monkeypatch.setattr("{target}", mock_send)' in text_of(lib, tests)
    assert len(tests) == 1
    assert not survivors(lib, tests, request)


@pytest.mark.parametrize(
    "statement", ["bus.line._flush()", "heapq.heapify([])", "[].clear()", "logging.getLogger('a')"]
)
def test_neither_a_private_call_nor_a_computation_gets_a_mock(bus, load, statement):
    source = f"import bus, heapq, logging\ndef greet(name: str):\n {statement}\n return name"
    lib = load(source, spied=True)
    tests, _ = hunted(lib, call("lib", "greet", "abc"))
    assert "Mock" not in text_of(lib, tests)
    assert len(survivors(lib, tests)) == 1


@pytest.mark.parametrize("statement", ["check(name)", "Rules().check(name)", "log.debug(name)"])
def test_neither_the_projects_own_logic_nor_a_debugging_message_is_tapped(load, statement):
    lib = load(
        f"""
        import hashlib, logging
        log = logging.getLogger("shop")
        def greet(name: str):
            {statement}
            return name
        def check(name):
            hashlib.md5(name.encode() if isinstance(name, str) else b"")
        class Rules:
            def check(self, name):
                self.last = name
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "greet", "abc"))
    assert 'setattr("lib.check"' not in text_of(lib, tests)
    assert "Rules.check" not in text_of(lib, tests)
    assert "caplog" not in text_of(lib, tests)


def test_the_test_that_covers_a_hook_stays_beside_the_one_that_mocks_it(load, request):
    lib = load(
        """
        def save(name: str):
            on_saved(name)
            return name
        def on_saved(name):
            return None
        """,
        spied=True,
    )
    tests, _ = hunted(lib, call("lib", "save", "abc"))
    assert [test.is_extra for test in tests] == [False, True]
    assert "Mock" not in text_of(lib, tests[:1])
    assert not survivors(lib, tests, request)


def test_a_callback_becomes_a_mock(load, request):
    source = "def each(names: list[str], visit):\n for name in names:\n  if len(name) > 4: break"
    lib = load(source + "\n  visit(name)", spied=True)
    tests, _ = hunted(lib, call("lib", "each", ListOf(("abc", "charlie")), Lambda("x", None)))
    assert 'visit.assert_called_once_with("abc")' in text_of(lib, tests[:1])
    assert not survivors(lib, tests, request)
