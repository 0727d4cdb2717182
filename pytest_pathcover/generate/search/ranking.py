"""How gladly a person would keep a program as a test. A lower rank is better."""

from __future__ import annotations

from collections import ChainMap
from collections.abc import Iterator, Mapping

from ..inputs import everyday
from ..inputs.catalog import Catalog, Entry, Parameter
from ..inputs.clock_uses import clock_uses
from ..inputs.frameworks.manners import is_ill_mannered, is_usual, is_without_slash
from ..inputs.members import is_protocol
from ..inputs.providers.stand_ins import is_true_to_annotations
from ..inputs.shapes import ANY, STR, Kind, Shape, class_of, fits
from ..inputs.usage import by_name
from ..sandbox.runner import Ending, Run
from ..terms.nodes import (
    IT,
    Assign,
    Call,
    Display,
    Invocation,
    Node,
    Program,
    Reference,
    Term,
    bare,
    is_private,
    last_name,
    main_call,
    preludes,
)
from ..terms.stand_ins import RETURNS, Patch, WithMembers
from ..terms.trees import walk
from .meanings import is_jumble, meant_shapes, wants_several

#: The flaws are bits, and each outweighs all before it together.
#: It has a stand-in, an argument is unlike what the code suggests, or a field is set from outside.
ODD = 1
#: It ends in a library's exception, or its way depends on when it is run.
REJECTED = 2
#: It tests a public function through another one.
INDIRECT = 4
ILL_TYPED = 8
PRIVATE = 16


def is_ill_typed(rank: int) -> bool:
    return bool(rank & ILL_TYPED)


class Ranking:
    def __init__(self, catalog: Catalog, built: dict[Term, type]) -> None:
        self._catalog, self._built = catalog, built

    def of_program(self, program: Program, run: Run) -> int:
        return sum(set(self.flaws_of(program, run)))

    def flaws_of(self, program: Program, run: Run) -> list[int]:
        """Each as often as it is there, so that it shows when one of two is mended."""
        main, built = main_call(program), ChainMap[Term, type]({}, self._built)
        if run.call is not None:
            values = [*run.call.arguments, *run.call.keywords.values()]
            for child, value in zip(main.children, values, strict=False):
                if isinstance(term := bare(child), Node):
                    built[term] = type(value)
        flaws = [REJECTED * (run.ending is Ending.REJECTED)]
        flaws.append(ILL_TYPED * is_without_slash(main, type(run.value)))
        flaws.append(REJECTED * self._reads_real_clock(program, run))
        for _, node in walk(program):
            if isinstance(node, Reference):
                flaws += self._flaws(node, built)
        return [flaw for flaw in flaws if flaw]

    def _reads_real_clock(self, program: Program, run: Run) -> bool:
        goals = (goal for goal, _ in self._catalog.loader.split(run.hits))
        clocks = {use.target for goal in goals for use in clock_uses(self._catalog, goal)}
        return bool(clocks - {node.ref for node in preludes(program) if isinstance(node, Patch)})

    def _flaws(self, node: Reference, built: Mapping[Term, type]) -> Iterator[int]:
        if any(map(is_private, node.ref[1].split("."))):
            yield PRIVATE
        if isinstance(node, WithMembers | Patch):
            yield ODD
            yield ILL_TYPED * (not is_true_to_annotations(node, built))
        if isinstance(node, WithMembers) and _has_no_length(node):
            yield ILL_TYPED
        if isinstance(node, Call) and (kind := class_of(node)) and is_protocol(kind):
            yield ILL_TYPED
        if not isinstance(node, Invocation):
            return
        yield ILL_TYPED * is_ill_mannered(node)
        if isinstance(node, Assign) and is_usual(node):
            return
        entry = self._catalog.entry_of(node)
        if entry is None:
            yield ODD * isinstance(node, Assign)
            return
        if not isinstance(node, Call) and entry.owner is not None:
            yield ILL_TYPED * (not fits(node.children[0], Shape(Kind.CLASS, (entry.owner,)), built))
        for index, child in enumerate(node.children):
            parameter, value = entry.parameter(node, index), bare(child)
            yield ODD * (value == IT)
            if parameter is not None and parameter.declared != ANY:
                yield ILL_TYPED * (not fits(value, parameter.declared, built))
            elif parameter is not None:
                yield ODD * (not _is_expected(value, entry, parameter, built))

    def is_direct(self, program: Program, goal: int) -> bool:
        main = main_call(program)
        entry = self._catalog.entry_of(main)
        return entry is not None and goal in entry.goals

    def detour(self, goal: int) -> int:
        """What it costs to reach the goal through another function."""
        return INDIRECT * any(not e.is_private for e in self._catalog.of_goal.get(goal, ()))


def _has_no_length(node: WithMembers) -> bool:
    """Does it give `len` an answer that no object can?"""
    length = node.members.get(RETURNS) if last_name(node.ref) == "__len__" else 0
    return type(length) is int and length < 0


def _is_expected(
    value: Term, entry: Entry, parameter: Parameter, built: Mapping[Term, type]
) -> bool:
    meant = meant_shapes(entry, parameter)
    if any(fits(value, shape, built) for shape in meant):
        return True
    is_scalar = type(value) in (str, bytes, int, float, bool) and not parameter.is_variadic
    if is_scalar and not meant and everyday.names_an_object(parameter.name):
        return False
    # A guess from the body cannot tell text from a list, and seldom knows what the items are.
    is_text_meant = by_name(parameter.name) == [STR]
    if isinstance(value, Display) and (meant or is_text_meant or is_jumble(value)):
        return parameter.is_variadic and not is_jumble(value)
    is_container_meant = any(shape.kind in (Kind.LIST, Kind.DICT) for shape in meant)
    if type(value) is str and (is_container_meant or wants_several(parameter)):
        return False
    if parameter.is_variadic or not (parameter.guessed or meant):
        return True
    return any(fits(value, shape, built) for shape in parameter.guessed)
