"""How gladly a person would keep a program as a test. A lower rank is better."""

from __future__ import annotations

from collections.abc import Mapping

from ..programs.terms import CALLS, Node, Term, is_private, kind_of, main_call, walk
from ..worker.running import Run
from .catalog import Catalog, Parameter
from .shapes import ANY, class_of, fits

#: It tests a public function through another one.
INDIRECT = 1
#: A library raises, an argument is unlike what the code suggests, or a field is set from outside.
ODD = 1
ILL_TYPED = 4
PRIVATE = 8


class Ranking:
    def __init__(self, catalog: Catalog, built: Mapping[Node, type]) -> None:
        self._catalog, self._built = catalog, built

    def of_program(self, program: Node, run: Run) -> int:
        return self.of_terms(program) + ODD * (run.ending == "rejected")

    def of_terms(self, program: Node) -> int:
        odd = ill_typed = private = False
        for _, node in walk(program):
            if type(node) is not Node or (node.kind not in CALLS and node.kind != "name"):
                continue
            private = private or any(map(is_private, node.label[1].split(".")))
            entry = self._catalog.entry(node.kind, node.label) if node.kind != "name" else None
            if entry is None:
                odd = odd or node.kind == "assign" or node.label[1] == "SimpleNamespace"
                continue
            for index, child in enumerate(node.children):
                if parameter := entry.parameter(node, index):
                    value = child.children[0] if kind_of(child) == "keyword" else child
                    if parameter.declared != ANY:
                        ill_typed = ill_typed or not fits(value, parameter.declared, self._built)
                    else:
                        odd = odd or not self._is_expected(value, parameter)
        return ODD * odd + ILL_TYPED * ill_typed + PRIVATE * private

    def _is_expected(self, value: Term, parameter: Parameter) -> bool:
        if parameter.is_variadic or not (parameter.guessed or parameter.examples):
            return True
        if any(fits(value, shape, self._built) for shape in parameter.guessed):
            return True
        kind = class_of(value)
        return any(class_of(example) is kind for example in parameter.examples)

    def is_direct(self, program: Node, goal: int) -> bool:
        main = main_call(program)
        entry = self._catalog.entry(main.kind, main.label)
        return entry is not None and goal in entry.goals

    def detour(self, goal: int) -> int:
        """What it costs to reach the goal through another function."""
        return INDIRECT * any(not e.is_private for e in self._catalog.of_goal.get(goal, ()))

    def is_declared(self, program: Node) -> bool:
        """Is every argument of the main call annotated?"""
        main = main_call(program)
        entry = self._catalog.entry(main.kind, main.label)
        return entry is not None and all(p.declared != ANY for p in entry.parameters)
