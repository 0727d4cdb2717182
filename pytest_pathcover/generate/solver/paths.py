"""Ask z3 for the inputs of planned paths, and for proofs that an edge cannot be taken."""

from __future__ import annotations

import ast
import re
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from random import Random
from typing import Any, NamedTuple, cast

import z3

from ...analysis.problem import bits
from ..inputs.catalog import Catalog, Entry
from ..protocol.messages import Proof
from ..sandbox.rewriter import Span
from ..terms.nodes import (
    Call,
    DictOf,
    Invocation,
    Keyword,
    ListOf,
    Method,
    Node,
    OnReceiver,
    Program,
    Term,
    TupleOf,
    bare,
)
from ..terms.trees import Place, children_of, replace_at
from .execution import Execution, Shared, TooLargeError
from .values import Kind, Value, constant, fresh

#: By the name of their type.
_SCALARS = {kind.value: kind for kind in (Kind.INT, Kind.FLOAT, Kind.BOOL, Kind.STR)}
#: z3's own measure of work for one question. Unlike a timeout, it gives the same answer each run.
_EFFORT = 1_500_000
_TIMEOUT_MS = 2500
_SMALL = 1000
_FAILURES = (TooLargeError, RecursionError, MemoryError, z3.Z3Exception)


class Aim(NamedTuple):
    """What the search wants of one function. The masks are its own."""

    sites: int
    #: For each loop, the iterations that it needs.
    tours: Sequence[int]
    #: The fewest paths that take a mask, each as its part of that mask.
    plan: Callable[[int], list[int]]


def _solver(*constraints: Any) -> Any:
    solver = z3.SimpleSolver()
    solver.set(rlimit=_EFFORT, timeout=_TIMEOUT_MS)
    solver.add(*constraints)
    return solver


def prove(catalog: Catalog, index: int, wanted: int, deadline: float) -> list[Proof]:
    """Prove what can be proved with no assumption first, and then with the annotations."""
    goal, proofs, proved = catalog.loader.job.goals[index], [], 0
    declared = _declared(catalog, index)
    parameters = [
        a.arg for a in ast.walk(catalog.loader.definition(index).args) if isinstance(a, ast.arg)
    ]
    for types in [{}, declared] if declared else [{}]:
        shared = Shared(catalog, exact=True, iterations=0)
        arguments = {name: fresh(*types.get(name, ())) for name in parameters}
        impossible = 0
        try:
            Execution(shared, index).run(arguments)
            for site in bits(wanted & ~proved):
                formula = shared.hits.get((index, site))
                if formula is not None and time.monotonic() < deadline:
                    impossible |= (_solver(formula).check() == z3.unsat) << site
        except _FAILURES:
            continue
        if new := goal.cut_off(impossible | proved) & wanted & ~proved:
            proved |= new
            words = [
                f"{n}: {kind.value}{' | None' * optional}" for n, (kind, optional) in types.items()
            ]
            proofs.append(
                Proof(index, new, f"the types are exactly {', '.join(words)}" * bool(words))
            )
    return proofs


def _declared(catalog: Catalog, index: int) -> dict[str, tuple[Kind, bool]]:
    """Each parameter that is annotated as a scalar, with whether it may be None."""
    arguments, found = catalog.loader.definition(index).args, {}
    source = ast.unparse(catalog.loader.definition(index))
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    pairs = zip(
        [*positional, *arguments.kwonlyargs], [*defaults, *arguments.kw_defaults], strict=True
    )
    for argument, default in pairs:
        text = ast.unparse(argument.annotation).strip("'") if argument.annotation else ""
        options = set(re.sub(r"(?:\w+\.)?Optional\[(\w+)\]", r"\1 | None", text).split(" | "))
        given = _literal_kind(default) if default is not None else None
        # Code that checks for None expects it, whatever the annotation says.
        if given == "NoneType" or re.search(rf"\b{argument.arg} (is|is not|==|!=) None", source):
            options.add("None")
        if (
            given not in (None, "NoneType")
            and given not in options
            and (given, *options) != ("int", "float")
        ):
            continue  # the default itself may be of another type
        kinds = options - {"None"}
        if len(kinds) == 1 and kinds <= set(_SCALARS) - catalog.names(index).keys():
            found[argument.arg] = _SCALARS[kinds.pop()], "None" in options
    return found


def _literal_kind(node: ast.expr) -> str:
    try:
        return type(ast.literal_eval(node)).__name__
    except (ValueError, TypeError):
        return ""


def solve(
    catalog: Catalog,
    index: int,
    aim: Aim,
    bases: Sequence[Invocation],
    random: Random,
    deadline: float,
) -> Iterator[Program]:
    """Programs like some of `bases`, with their scalars chosen to follow the planned paths."""
    outlines = {repr([base.ref, *map(_outline, base.children)]): base for base in reversed(bases)}
    for base in random.sample(list(outlines.values()), min(4, len(outlines))):
        entry = catalog.entry_of(base)
        if entry is not None and entry.goals and time.monotonic() < deadline:
            try:
                yield from _Template(catalog, entry, base, max([1, *aim.tours])).follow(
                    index, aim, deadline
                )
            except _FAILURES:
                continue


def solve_boundary(
    catalog: Catalog, index: int, comparison: Span, base: Invocation, deadline: float
) -> Iterator[Program]:
    """Programs like `base` on which the comparison's operands are equal, or one apart."""
    entry = catalog.entry_of(base)
    if entry is not None and entry.goals:
        with suppress(*_FAILURES):
            yield from _Template(catalog, entry, base, 1).straddle(index, comparison, deadline)


def _outline(term: Term) -> tuple[str, int]:
    return type(term).__name__, len(children_of(term))


class _Template:
    """A program whose scalars are variables, and whose lists are as long as a tour needs."""

    def __init__(self, catalog: Catalog, entry: Entry, base: Invocation, iterations: int) -> None:
        self._catalog, self._iterations = catalog, min(iterations, 8)
        self._variables: dict[Place, Value] = {}
        self._program = cast(Invocation, self._widened(base))
        self._shared = Shared(catalog, exact=False, iterations=self._iterations)
        arguments = self._fields(self._program, entry, ())
        names = [
            a.arg
            for a in ast.walk(catalog.loader.definition(entry.goals[0]).args)
            if isinstance(a, ast.arg)
        ]
        if isinstance(base, OnReceiver) and names:
            arguments[names[0]] = self._symbolic(self._program.children[0], (0,))
        elif names[:1] == ["self"]:
            arguments["self"] = Value(Kind.RECORD, dict(arguments))
        Execution(self._shared, entry.goals[0]).run(arguments)

    def _widened(self, term: Term) -> Term:
        if not isinstance(term, Node):
            return term
        children = [self._widened(child) for child in term.children]
        if isinstance(term, ListOf) and 0 < len(children) < self._iterations:
            children = (children * self._iterations)[: self._iterations]
        if isinstance(term, Call | Method) and (entry := self._catalog.entry_of(term)):
            given = [entry.parameter(term, index) for index in range(len(children))]
            for parameter in entry.parameters:
                is_scalar = type(parameter.default).__name__ in _SCALARS
                by_keyword = parameter.kind != parameter.kind.POSITIONAL_ONLY
                if is_scalar and by_keyword and parameter not in given:
                    children.append(Keyword(parameter.name, parameter.default))
        return term.having(*children)

    def _fields(self, node: Invocation, entry: Entry, place: Place) -> dict[str, Value]:
        fields = {p.name: constant(p.default) for p in entry.parameters if p.optional}
        for index, child in enumerate(node.children):
            parameter = entry.parameter(node, index)
            if parameter is not None and not parameter.is_variadic:
                is_keyword = isinstance(child, Keyword)
                inner = bare(child)
                fields[parameter.name] = self._symbolic(inner, (*place, index, *[0] * is_keyword))
        return fields

    def _symbolic(self, term: Term, place: Place) -> Value:
        if kind := _SCALARS.get(type(term).__name__):
            self._variables[place] = Value(kind, fresh(kind).term)
            return self._variables[place]
        if isinstance(term, ListOf | TupleOf):
            return Value(
                Kind.ITEMS,
                tuple(self._symbolic(c, (*place, i)) for i, c in enumerate(term.children)),
            )
        if isinstance(term, DictOf):
            pairs = enumerate(term.items)
            return Value(Kind.RECORD, {k: self._symbolic(v, (*place, i, 1)) for i, (k, v) in pairs})
        if isinstance(term, Call) and (entry := self._catalog.entry_of(term)) and entry.owner:
            return Value(Kind.RECORD, self._fields(term, entry, place))
        return constant(None) if term is None else fresh()

    def follow(self, index: int, aim: Aim, deadline: float) -> Iterator[Program]:
        """Solve as much of each planned path as is possible, and plan again for the rest."""
        formulas = {site: hit for (goal, site), hit in self._shared.hits.items() if goal == index}
        left = aim.sites & sum(1 << site for site in formulas)
        while left and self._variables and time.monotonic() < deadline:
            path = max(aim.plan(left), key=int.bit_count)
            solver, model = _solver(*self._shared.safe), None
            # Later sites first: they are harder to reach, and imply many earlier ones.
            for site in [*reversed(list(bits(path))), *bits(left & ~path)]:
                if time.monotonic() > deadline or (model is None and not path >> site & 1):
                    break
                solver.push()
                solver.add(formulas[site])
                holds = model is not None and z3.is_true(model.eval(formulas[site]))
                if holds or solver.check() == z3.sat:
                    model, left = model if holds else solver.model(), left & ~(1 << site)
                else:
                    solver.pop()
                    left &= ~((model is None) << site)  # not even alone
            if model is not None:
                numbers = [
                    v.term for v in self._variables.values() if v.kind in (Kind.INT, Kind.FLOAT)
                ]
                solver.add(*(z3.And(n >= -_SMALL, n <= _SMALL) for n in numbers))
                yield self._filled(solver.model() if solver.check() == z3.sat else model)

    def straddle(self, index: int, comparison: Span, deadline: float) -> Iterator[Program]:
        seen = self._shared.differences.get((index, comparison), [])
        numbers = [v.term for v in self._variables.values() if v.kind in (Kind.INT, Kind.FLOAT)]
        for step in (0, 1, -1) if seen and numbers else ():
            solver = _solver(*self._shared.safe, z3.Or([z3.And(p, d == step) for p, d in seen]))
            solver.set(timeout=max(1, int(1000 * (deadline - time.monotonic()))))
            if solver.check() == z3.sat:
                model = solver.model()
                solver.add(*(number > 1 for number in numbers))  # so that each of them counts
                yield self._filled(solver.model() if solver.check() == z3.sat else model)

    def _filled(self, model: Any) -> Program:
        program: Program = self._program
        for place, variable in self._variables.items():
            if (found := model[variable.term]) is not None:
                program = replace_at(program, place, _concrete(variable.kind, found))
        return program


def _concrete(kind: Kind, found: Any) -> Term:
    if kind is Kind.INT:
        return int(found.as_long())
    if kind is Kind.FLOAT:
        return float((found.approx(20) if z3.is_algebraic_value(found) else found).as_fraction())
    if kind is Kind.STR:
        return re.sub(r"\\u\{(\w+)\}", lambda match: chr(int(match[1], 16)), found.as_string())
    return bool(z3.is_true(found))
