"""Run a term. `render/expressions.py` prints source that does the same."""

from __future__ import annotations

import functools
import operator
import os
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from . import mocks
from .clocks import StoppedClock
from .nodes import (
    After,
    Argv,
    Assign,
    Attribute,
    Call,
    DictOf,
    Enter,
    Environ,
    File,
    Fixture,
    Flags,
    Folder,
    Invocation,
    It,
    Keyword,
    Lambda,
    Let,
    ListOf,
    Local,
    LogLevel,
    Method,
    Name,
    Node,
    Pair,
    Program,
    Ref,
    SetOf,
    Term,
    Then,
    TimeZone,
    TupleOf,
    last_name,
)
from .operators import FUNCTIONS
from .scene import SCENE
from .stand_ins import MOCK, STAND_INS, Patch, StandIn, Subclass


@functools.cache
def resolve(ref: Ref) -> Any:
    module, name = ref
    return functools.reduce(getattr, filter(None, name.split(".")), import_module(module))


class Prepared:
    """A call whose receiver and arguments have been built."""

    __slots__ = ("arguments", "keywords", "node")

    def __init__(self, node: Invocation, receiver: Any = None) -> None:
        self.node = node
        self.arguments: list[Any] = []
        self.keywords: dict[str, Any] = {}
        children = node.children
        if not isinstance(node, Call):
            receiver = evaluate(children[0], receiver)
            self.arguments.append(receiver)
            children = children[1:]
        for child in children:
            if not isinstance(child, Node):
                self.arguments.append(child)
            elif isinstance(child, Keyword):
                self.keywords[child.name] = evaluate(child.value, receiver)
            else:
                self.arguments.append(evaluate(child, receiver))

    def invoke(self) -> Any:
        node, arguments = self.node, self.arguments
        if isinstance(node, Call):
            return resolve(node.ref)(*arguments, **self.keywords)
        name = last_name(node.ref)
        if isinstance(node, Attribute):
            return getattr(arguments[0], name)
        if isinstance(node, Assign):
            return setattr(arguments[0], name, arguments[1])
        if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments, **self.keywords)
        return getattr(arguments[0], name)(*arguments[1:], **self.keywords)


def prepare(program: Program) -> Prepared:
    """Do all that leads up to the program's main call, in a new scene."""
    SCENE.begin()
    sys.argv = ["program"]
    while isinstance(program, After):
        evaluate(program.first)
        program = program.rest
    return Prepared(program)


def evaluate(term: Term, receiver: Any = None) -> Any:
    if not isinstance(term, Node):
        return term
    return _EVALUATORS[type(term)](term, receiver)


def _items(node: Node, receiver: Any) -> list[Any]:
    return [evaluate(child, receiver) for child in node.children]


def _invoke(node: Invocation, receiver: Any) -> Any:
    prepared = Prepared(node, receiver)
    return mocks.unprofiled(prepared.invoke) if node.ref[0] == MOCK else prepared.invoke()


def _then(node: Then, receiver: Any) -> Any:
    step = Prepared(node.step, receiver)
    step.invoke()
    return step.arguments[0]


def _flags(node: Flags, receiver: Any) -> Any:
    members = _items(node, receiver)
    return functools.reduce(operator.or_, members) if members else resolve(node.ref)(0)


def _lambda(node: Lambda, receiver: Any) -> Any:
    if not node.children:
        return lambda x: x
    body = node.children[0]
    if node.name == "":
        return lambda: evaluate(body, receiver)
    if node.name == "x":
        return lambda x: evaluate(body, receiver)
    if node.name == "x, y":
        return lambda x, y: evaluate(body, receiver)
    return lambda *args, **kwargs: evaluate(body, receiver)


def _file(node: File, receiver: Any) -> str:
    path = Path(node.name)
    if len(path.parts) > 1:
        path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(evaluate(node.value, receiver), encoding="utf-8")
    return node.name


def _folder(node: Folder, receiver: Any) -> str:
    Path(node.name).mkdir(parents=True, exist_ok=True)
    for entry in node.entries:
        evaluate(entry, receiver)
    return node.name


def _argv(node: Node, receiver: Any) -> None:
    arguments = evaluate(node.children[0])
    if type(arguments) is not list or not all(type(argument) is str for argument in arguments):
        raise TypeError("a command line is a list of strings")
    sys.argv = ["program", *arguments]


def _environ(node: Environ, receiver: Any) -> None:
    os.environ[node.name] = evaluate(node.value)


def _time_zone(node: TimeZone, receiver: Any) -> None:
    os.environ["TZ"] = node.name
    time.tzset()


def _log_level(node: LogLevel, receiver: Any) -> None:
    logger = import_module("logging").getLogger(node.name)
    SCENE.stack.callback(logger.setLevel, logger.level)
    logger.setLevel(node.value)


def _enter(node: Enter, receiver: Any) -> Any:
    return SCENE.stack.enter_context(evaluate(node.children[0], receiver))


def _let(node: Let, receiver: Any) -> None:
    SCENE.locals[node.name] = evaluate(node.value, receiver)


def _stand_in(node: StandIn, receiver: Any) -> Any:
    return mocks.stand_in(node, lambda term: evaluate(term, receiver))


def _subclass_instance(node: Subclass, receiver: Any) -> Any:
    return mocks.subclass_instance(node, resolve(node.ref), lambda term: evaluate(term, receiver))


#: Each takes a node of its class, and the receiver that `It` stands for.
_EVALUATORS: dict[type[Node], Callable[[Any, Any], Any]] = {
    ListOf: _items,
    Pair: _items,
    TupleOf: lambda node, receiver: tuple(_items(node, receiver)),
    SetOf: lambda node, receiver: set(_items(node, receiver)),
    DictOf: lambda node, receiver: dict(_items(node, receiver)),
    Name: lambda node, _: resolve(node.ref),
    It: lambda _, receiver: receiver,
    **dict.fromkeys((Call, Method, Attribute, Assign), _invoke),
    Flags: _flags,
    Then: _then,
    Lambda: _lambda,
    File: _file,
    Folder: _folder,
    Argv: _argv,
    Environ: _environ,
    TimeZone: _time_zone,
    LogLevel: _log_level,
    Fixture: lambda node, _: SCENE.fixture(node.name),
    Enter: _enter,
    Let: _let,
    **dict.fromkeys(STAND_INS, _stand_in),
    StoppedClock: lambda node, _: mocks.mock_from(node.recipe, evaluate),
    Subclass: _subclass_instance,
    Patch: lambda node, _: mocks.patch(node, evaluate),
    Local: lambda node, _: SCENE.locals[node.name],
}
