"""How gladly a person would keep a program as a test. A lower rank is better."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Mapping

from ..programs.terms import CALLS, IT, Node, Term, is_private, kind_of, main_call, walk
from ..worker.running import Run
from .catalog import Catalog, Parameter
from .shapes import ANY, Shape, class_of, fits

#: It tests a public function through another one.
INDIRECT = 2
#: A library raises, an argument is unlike what the code suggests, or a field is set from outside.
ODD = 1
ILL_TYPED = 4
PRIVATE = 8


class Ranking:
    def __init__(self, catalog: Catalog, built: dict[Node, type]) -> None:
        self._catalog, self._built = catalog, built

    def of_program(self, program: Node, run: Run) -> int:
        main, built = main_call(program), ChainMap[Node, type]({}, self._built)
        if run.call is not None:
            values = [*run.call.arguments, *run.call.keywords.values()]
            for child, value in zip(main.children, values, strict=False):
                if type(term := _bare(child)) is Node:
                    built[term] = type(value)
        flaws = {ODD} if run.ending == "rejected" else set()
        for _, node in walk(program):
            if type(node) is Node and (node.kind in CALLS or node.kind == "name"):
                flaws.update(self._flaws(node, built))
        return sum(flaws)

    def _flaws(self, node: Node, built: Mapping[Node, type]) -> Iterator[int]:
        if any(map(is_private, node.label[1].split("."))):
            yield PRIVATE
        entry = self._catalog.entry(node.kind, node.label) if node.kind != "name" else None
        if entry is None:
            yield ODD * (node.kind == "assign" or node.label[1] == "SimpleNamespace")
            return
        if node.kind != "call" and entry.owner is not None:
            yield ILL_TYPED * (not fits(node.children[0], Shape("class", (entry.owner,)), built))
        for index, child in enumerate(node.children):
            parameter, value = entry.parameter(node, index), _bare(child)
            yield ODD * (value == IT)
            if parameter is not None and parameter.declared != ANY:
                yield ILL_TYPED * (not fits(value, parameter.declared, built))
            elif parameter is not None:
                yield ODD * (not _is_expected(value, parameter, built))

    def is_direct(self, program: Node, goal: int) -> bool:
        main = main_call(program)
        entry = self._catalog.entry(main.kind, main.label)
        return entry is not None and goal in entry.goals

    def detour(self, goal: int) -> int:
        """What it costs to reach the goal through another function."""
        return INDIRECT * any(not e.is_private for e in self._catalog.of_goal.get(goal, ()))

    def is_declared(self, program: Node) -> bool:
        """Is every parameter of every call of the project annotated?"""
        calls = (term for _, term in walk(program) if kind_of(term) in CALLS)
        entries = filter(None, (self._catalog.entry(call.kind, call.label) for call in calls))
        return all(p.declared != ANY for entry in entries for p in entry.parameters)


def _bare(child: Term) -> Term:
    return child.children[0] if kind_of(child) == "keyword" else child


def _is_expected(value: Term, parameter: Parameter, built: Mapping[Node, type]) -> bool:
    if parameter.is_variadic or not (parameter.guessed or parameter.examples):
        return True
    if any(fits(value, shape, built) for shape in parameter.guessed):
        return True
    kind = class_of(value) or built.get(value)
    return any(class_of(example) is kind for example in parameter.examples)
