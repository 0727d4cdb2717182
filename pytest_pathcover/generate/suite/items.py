"""Read one collected test into a script: its fixtures, its class's set-up, decorators and body.

A fixture that the output folder can see is asked for by name. Any other is read like a helper, up
to its `yield`, and so are the methods of a test class: a new test inherits from nothing.
"""

from __future__ import annotations

import ast
import inspect
import sys
import unittest
from collections.abc import Iterator
from importlib import import_module
from types import FunctionType
from typing import Any

import pytest

from ..protocol.scripts import Script
from ..terms.nodes import Enter, call
from .names import Live, Names, UntranslatableError, as_written
from .scopes import Helper, Instance, Namespace, Scope, Special, Value
from .statements import Statements
from .strategies import drawn_arguments

#: What pytest and unittest call before a test of a class, in order.
_SET_UP = ("setup_class", "setUpClass", "setUpTestData", "setup_method", "setUp", "asyncSetUp")
#: Each takes an exception or a warning, and then perhaps a pattern, before a function to call.
_EXPECTING = {
    **dict.fromkeys(("raises", "warns", "assertRaises", "assertWarns"), 1),
    **dict.fromkeys(("assertRaisesRegex", "assertRaisesMessage", "assertWarnsRegex"), 2),
    "deprecated_call": 0,
}
#: The fixtures of pytest-django that do the work of its test classes and their attributes.
_DJANGO_CLASSES = {"TestCase": "db", "TransactionTestCase": "transactional_db"}
_DJANGO_ATTRIBUTES = ("client", "async_client")
_DJANGO_SETTINGS = {"settings": "override_settings", "modify_settings": "modify_settings"}
#: Decorators from these packages say how a test is run, and set nothing up.
_RUNNERS = ("pytest", "_pytest", "hypothesis", "unittest.case", "builtins")
_NOTHING = Special(lambda arguments, keywords: None)


def read_test(item: pytest.Function, names: Names) -> Script:
    reader = _Reader(item, names)
    with reader.transcript.optional():
        reader.read()
    return reader.transcript.script(item.nodeid)


class _Reader(Statements):
    def __init__(self, item: pytest.Function, names: Names) -> None:
        super().__init__(names)
        self._item = item
        self._parameters: dict[str, Any] = getattr(getattr(item, "callspec", None), "params", {})
        self._self = Instance(item.cls) if item.cls else None
        self._fixtures: dict[tuple[str, int], Value] = {}

    def read(self) -> None:
        item = self._item
        self._ask_for_database()
        used = [name for mark in item.iter_markers("usefixtures") for name in mark.args]
        for name in item.fixturenames:
            if name in used or self._is_own_automatic(name):
                with self.transcript.optional():
                    self._fixture(name)
        test = self.member_of(self._self, item.originalname) if self._self else None
        test = test if isinstance(test, Helper) else self.helper(Live(item.function))
        keywords = {}
        for name in item.fixturenames:
            if any(parameter.arg == name for parameter in test.tree.args.args):
                with self.transcript.optional():
                    keywords[name] = self._fixture(name)
        mocks = [*self._class_decorators()]
        self._set_up()
        assert not isinstance(test.tree, ast.Lambda)
        mocks[:0] = self._decorators(test.tree.decorator_list, test.around)
        drawn = {name: Live(value) for name, value in drawn_arguments(item.function).items()}
        self.inline(test, mocks, {**keywords, **drawn})

    def _ask_for_database(self) -> None:
        if mark := self._item.get_closest_marker("django_db"):
            self.transcript.fixture("transactional_db" if mark.kwargs.get("transaction") else "db")
        bases = self._self.kind.__mro__ if self._self else ()
        own = (_DJANGO_CLASSES.get(b.__name__) for b in bases if b.__module__.startswith("django."))
        if name := next(filter(None, own), None):
            self.transcript.fixture(name)

    def _set_up(self) -> None:
        for name in _SET_UP:
            if self._self and hasattr(self._self.kind, name):
                with self.transcript.optional():
                    self.apply(self.member_of(self._self, name), [], {})

    def _class_decorators(self) -> Iterator[Value]:
        for kind in reversed(self._self.kind.__mro__ if self._self else ()):
            module = sys.modules[kind.__module__]
            if self.names.is_in_project(getattr(module, "__file__", None)):
                with self.transcript.optional():
                    decorators = self.names.definition(kind).decorator_list
                    yield from self._decorators(decorators, Scope(vars(module)))

    def _decorators(self, decorators: list[ast.expr], scope: Scope) -> Iterator[Value]:
        """Enter each as a `with` block, and yield the mocks that `patch` would pass."""
        for node in reversed(decorators):
            if not isinstance(node, ast.Call) or self._is_for_the_runner(node.func, scope):
                continue
            with self.transcript.optional():
                manager = self.term(node, scope)
                entered = self.transcript.add(Enter((manager,)), "mock")
                if _passes_a_mock(node):
                    yield entered

    def _is_for_the_runner(self, node: ast.expr, scope: Scope) -> bool:
        while isinstance(node, ast.Attribute):
            if node.attr.startswith("skip"):
                return True
            node = node.value
        found = scope.globals.get(getattr(node, "id", ""), pytest)
        home = found.__name__ if inspect.ismodule(found) else getattr(found, "__module__", "")
        return any(home == name or home.startswith(f"{name}.") for name in _RUNNERS)

    def _definitions(self, name: str) -> list[Any]:
        """The fixtures of this name that the test can see, nearest last."""
        manager: Any = self._item.session._fixturemanager
        own = self._item._fixtureinfo.name2fixturedefs.get(name)
        # pytest 8.0 takes a node id, and later ones the node.
        where = self._item if pytest.version_tuple >= (8, 1) else self._item.nodeid
        return list(own or manager.getfixturedefs(name, where) or ())

    def _is_visible(self, definition: Any) -> bool:
        """Would a generated test that asked for this fixture get one value, and the same?"""
        function = as_written(definition.func)
        if not self.names.is_in_project(function.__code__.co_filename):
            return definition.argname not in self._parameters
        if definition.argname in self._parameters or inspect.iscoroutinefunction(function):
            return False
        others = (name for name in definition.argnames if name != definition.argname)
        needed = (nearest for name in others for nearest in self._definitions(name)[-1:])
        is_in_reach = self.names.applies_to_output(definition.baseid)
        return is_in_reach and all(map(self._is_visible, needed))

    def _is_own_automatic(self, name: str) -> bool:
        """Is it an autouse fixture that a generated test would not get?"""
        nearest = self._definitions(name)[-1:]
        if not nearest or self.names.applies_to_output(nearest[0].baseid):
            return False
        path = as_written(nearest[0].func).__code__.co_filename
        return self.names.is_in_project(path) and getattr(nearest[0], "_autouse", True)

    def _fixture(self, name: str, overridden: int = 0) -> Value:
        """`overridden` counts the nearer fixtures of this name, which have asked for this one."""
        if (name, overridden) not in self._fixtures:
            self._fixtures[name, overridden] = value = self._set_up_fixture(name, overridden)
            self.transcript.name(value, name)
        return self._fixtures[name, overridden]

    def _set_up_fixture(self, name: str, overridden: int) -> Value:
        if name == "request":
            return self._request(name)
        definition = self._definitions(name)[-1 - overridden]
        function = getattr(definition.func, "__func__", definition.func)
        if name in self._parameters and function.__module__.startswith("_pytest."):
            return Live(self._parameters[name])  # a `parametrize` argument
        if self._is_visible(definition):
            return self.transcript.fixture(name)
        is_method = "." in function.__qualname__ and self._self is not None
        helper = self.helper(Live(function), *[self._self] * is_method)
        keywords: dict[str, Value] = {}
        for other in definition.argnames:
            with self.transcript.optional():
                if other == "request":
                    keywords[other] = self._request(name)
                else:
                    keywords[other] = self._fixture(other, overridden + 1 if other == name else 0)
        return self.inline(helper, [], keywords)

    def _request(self, fixture: str) -> Namespace:
        attributes: dict[str, Value] = {
            "addfinalizer": _NOTHING,
            "getfixturevalue": Special(lambda given, _: self._fixture(str(self.as_term(given[0])))),
        }
        if fixture in self._parameters:
            attributes["param"] = Live(self._parameters[fixture])
        return Namespace(attributes)

    def stand_in(self, live: Live) -> Value:
        function = live.value
        if function is getattr:
            return Special(self._get_attribute)
        if type(function) is not FunctionType and not inspect.isclass(function):
            return live
        if function is pytest.importorskip:
            return Special(lambda given, _: Live(import_module(str(self.as_term(given[0])))))
        if function.__module__.startswith("_pytest."):
            return self._part_of_runner(function.__name__)
        is_own = self.names.is_test_module(function.__module__)
        return self.helper(live) if is_own and type(function) is FunctionType else live

    def _get_attribute(self, given: list[Value], _: dict[str, Value]) -> Value:
        owner, name = given[0], self.as_term(given[1])
        if isinstance(owner, Namespace):
            return owner.attributes.get(str(name), given[-1])
        if type(name) is str and len(given) == 2:
            return self.attribute(owner, name)
        return self.transcript.add(call("builtins", "getattr", *map(self.as_term, given)))

    def _part_of_runner(self, name: str) -> Special:
        """A check does nothing, except that one which expects an error may make the call."""

        def expect(given: list[Value], keywords: dict[str, Value]) -> Value:
            if rest := given[_EXPECTING[name] :]:
                self.apply(rest[0], rest[1:], keywords)
            return None

        return Special(expect) if name in _EXPECTING else _NOTHING

    def member_of(self, instance: Instance, name: str, after: type | None = None) -> Value:
        if name in instance.attributes and after is None:
            return instance.attributes[name]
        bases = instance.kind.__mro__
        bases = bases[bases.index(after) + 1 :] if after in bases else bases
        owner = next((base for base in bases if name in vars(base)), None)
        if owner is None:
            if name in _DJANGO_ATTRIBUTES and issubclass(instance.kind, unittest.TestCase):
                return self.transcript.fixture(name)
            raise UntranslatableError
        member = vars(owner)[name]
        function = getattr(member, "__func__", None) or getattr(member, "fget", member)
        if type(function) is not FunctionType:
            return Live(member)
        if self.names.is_in_project(as_written(function).__code__.co_filename):
            bound = [] if isinstance(member, staticmethod) else [instance]
            helper = self.helper(Live(function), *bound, owner=owner)
            return self.inline(helper, [], {}) if isinstance(member, property) else helper
        if name in _DJANGO_SETTINGS and owner.__module__.startswith("django."):
            ref = "django.test", _DJANGO_SETTINGS[name]
            return Live(getattr(sys.modules[ref[0]], ref[1]), ref)
        if name == "enterContext":
            return Special(lambda given, _: self.transcript.add(Enter((self.as_term(given[0]),))))
        return self._part_of_runner(name)


def _passes_a_mock(decorator: ast.Call) -> bool:
    """`patch` and `patch.object` do, unless they are told what to put in the target's place."""
    name = ast.unparse(decorator.func)
    targets = 2 if name.endswith("patch.object") else 1 if name.endswith("patch") else 0
    return len(decorator.args) == targets > 0 and all(k.arg != "new" for k in decorator.keywords)
