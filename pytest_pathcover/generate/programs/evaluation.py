"""Run a term. `writing/expressions.py` prints source that does the same."""

from __future__ import annotations

import functools
import os
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any

from .operators import FUNCTIONS
from .terms import Node, Ref, Term, last_name


@functools.cache
def resolve(ref: Ref) -> Any:
    module, name = ref
    return functools.reduce(getattr, filter(None, name.split(".")), import_module(module))


class Prepared:
    """A call whose receiver and arguments have been built."""

    __slots__ = ("arguments", "keywords", "node")

    def __init__(self, node: Node, receiver: Any = None) -> None:
        self.node = node
        self.arguments: list[Any] = []
        self.keywords: dict[str, Any] = {}
        children = node.children
        if node.kind != "call":
            receiver = evaluate(children[0], receiver)
            self.arguments.append(receiver)
            children = children[1:]
        for child in children:
            if type(child) is not Node:
                self.arguments.append(child)
            elif child.kind == "keyword":
                self.keywords[child.label] = evaluate(child.children[0], receiver)
            else:
                self.arguments.append(evaluate(child, receiver))

    def invoke(self) -> Any:
        kind, label, _ = self.node
        arguments = self.arguments
        if kind == "call":
            return resolve(label)(*arguments, **self.keywords)
        name = last_name(label)
        if kind == "attribute":
            return getattr(arguments[0], name)
        if kind == "assign":
            return setattr(arguments[0], name, arguments[1])
        if name in FUNCTIONS:
            return FUNCTIONS[name](*arguments, **self.keywords)
        return getattr(arguments[0], name)(*arguments[1:], **self.keywords)


def prepare(program: Node) -> Prepared:
    """Do all that leads up to the program's main call."""
    sys.argv = ["program"]
    while program.kind == "after":
        evaluate(program.children[0])
        program = program.children[1]
    return Prepared(program)


def evaluate(term: Term, receiver: Any = None) -> Any:
    if type(term) is not Node:
        return term
    return _EVALUATORS[term.kind](term, receiver)


def _items(node: Node, receiver: Any) -> list[Any]:
    return [evaluate(child, receiver) for child in node.children]


def _invoke(node: Node, receiver: Any) -> Any:
    return Prepared(node, receiver).invoke()


def _then(node: Node, receiver: Any) -> Any:
    step = Prepared(node.children[0], receiver)
    step.invoke()
    return step.arguments[0]


def _lambda(node: Node, receiver: Any) -> Any:
    if not node.children:
        return lambda x: x
    body = node.children[0]
    if node.label == "":
        return lambda: evaluate(body, receiver)
    if node.label == "x":
        return lambda x: evaluate(body, receiver)
    if node.label == "x, y":
        return lambda x, y: evaluate(body, receiver)
    return lambda *args, **kwargs: evaluate(body, receiver)


def _file(node: Node, receiver: Any) -> str:
    Path(node.label).write_text(evaluate(node.children[0], receiver), encoding="utf-8")
    return str(node.label)


def _argv(node: Node, receiver: Any) -> None:
    arguments = evaluate(node.children[0])
    if type(arguments) is not list or not all(type(argument) is str for argument in arguments):
        raise TypeError("a command line is a list of strings")
    sys.argv = ["program", *arguments]


def _environ(node: Node, receiver: Any) -> None:
    os.environ[node.label] = node.children[0]


_EVALUATORS: dict[str, Callable[[Node, Any], Any]] = {
    "list": _items,
    "pair": _items,
    "tuple": lambda node, receiver: tuple(_items(node, receiver)),
    "set": lambda node, receiver: set(_items(node, receiver)),
    "dict": lambda node, receiver: dict(_items(node, receiver)),
    "name": lambda node, _: resolve(node.label),
    "it": lambda _, receiver: receiver,
    **dict.fromkeys(("call", "method", "attribute", "assign"), _invoke),
    "then": _then,
    "lambda": _lambda,
    "file": _file,
    "argv": _argv,
    "environ": _environ,
}
