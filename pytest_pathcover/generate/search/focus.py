"""Change the part of a program that a decision names.

An application's objects have dozens of options and members, so a change at random seldom falls on
the one that matters. But `if self.request.proxy_host:` says which it is.
"""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterator
from functools import cache, partial

from ..inputs.arrangers.fields import class_made_by, with_field
from ..inputs.builder import Builder
from ..inputs.catalog import Parameter
from ..inputs.members import is_assigned, member_of
from ..inputs.providers.stand_ins import vary_answer, vary_member
from ..inputs.shapes import ANY
from ..terms.nodes import (
    After,
    Assign,
    Call,
    Invocation,
    Node,
    Program,
    Term,
    Then,
    last_name,
    main_call,
)
from ..terms.stand_ins import StandIn, Subclass, WithMembers
from ..terms.trees import Place, part_at, replace_at, walk

#: Steps from a name to those that its value comes from, which are followed.
_STEPS = 2
#: How often the names themselves are tried first, without those that they come from.
_NAMED_THERE = 0.6
#: How often an object's field may be set from outside, though its constructor has a say in it.
_SET_FIELD = 0.3

_Change = tuple[Place, Callable[[], Term]]


class Focus:
    def __init__(self, builder: Builder) -> None:
        self._builder, self._catalog, self._random = builder, builder.catalog, builder.random
        self._names = cache(self._names_at)
        self._used = cache(self._used_at)
        self._with_origins = cache(self._and_origins)
        self._origins = cache(self._origins_in)

    def change(self, program: Program, goal: int, line: int) -> Program | None:
        """None if no part of the program goes by a name that the decision at this line uses."""
        return self._change_one_of(self._names(goal, line), program, goal)

    def change_statement(self, program: Program, goal: int, line: int) -> Program | None:
        """Likewise for the names that any statement at this line uses."""
        return self._change_one_of(self._used(goal, line), program, goal)

    def _change_one_of(self, names: frozenset[str], program: Program, goal: int) -> Program | None:
        if self._random.random() < _NAMED_THERE and (changed := self._changed(program, names)):
            return changed
        return self._changed(program, self._with_origins(goal, names))

    def _changed(self, program: Program, names: frozenset[str]) -> Program | None:
        changes = list(self._changes(program, names))
        if self._builder.is_stuck and (not changes or self._random.random() < _SET_FIELD):
            changes = list(self._new_fields(program, names)) or changes
        if not changes:
            return None
        place, change = self._random.choice(changes)
        return replace_at(program, place, change())

    def _changes(self, program: Program, names: frozenset[str]) -> Iterator[_Change]:
        builder = self._builder
        for place, term in walk(program):
            if isinstance(term, WithMembers):
                for name in term.members:
                    if name.lstrip("_") in names:
                        yield place, partial(vary_member, term, name, builder)
            elif isinstance(term, Assign) and last_name(term.ref).lstrip("_") in names:
                yield (*place, 1), partial(self._other_value, term)
            elif isinstance(term, Invocation) and (entry := self._catalog.entry_of(term)):
                for parameter in entry.parameters:
                    if parameter.name.lstrip("_") in names and not parameter.is_variadic:
                        depth = int(term is not main_call(program))
                        yield place, partial(builder.vary_parameter, term, entry, parameter, depth)

    def _other_value(self, step: Assign) -> Term:
        kind = class_made_by(step.receiver, self._catalog)
        member = member_of(kind, last_name(step.ref)) if kind else None
        return vary_answer(step.children[1], member.shape if member else ANY, self._builder, 1)

    def _new_fields(self, program: Program, names: frozenset[str]) -> Iterator[_Change]:
        for place, term in walk(program):
            if not place or not isinstance(term, Node) or isinstance(term, StandIn):
                continue
            parent = part_at(program, place[:-1])
            kind = class_made_by(term, self._catalog)
            is_whole = not isinstance(parent, After | Then | Subclass) and not (
                place[-2:] == (0, 0) and isinstance(part_at(program, place[:-2]), Then)
            )
            if is_whole and kind in self._catalog.classes:
                options = {p.name for p in self._constructor_parameters(kind)} | _assigned_in(term)
                for name in sorted(field for n in names - options for field in (n, f"_{n}")):
                    if is_assigned(kind, name) and name not in options:
                        yield place, partial(with_field, term, kind, name, self._builder)

    def _constructor_parameters(self, kind: type) -> list[Parameter]:
        entry = self._catalog.entry(Call, (kind.__module__, kind.__qualname__))
        return entry.parameters if entry else []

    def _names_at(self, goal: int, line: int) -> frozenset[str]:
        """Without leading underscores, since `self._size` tends to come from `size`."""
        heads = (head for node in ast.walk(self._definition(goal)) for head in _heads(node))
        before = [head for head in heads if head.lineno <= line]
        holding = [head for head in before if line <= (head.end_lineno or line)]
        latest = sorted(before, key=lambda head: head.lineno)[-1:]
        return frozenset(name for head in holding or latest for name in _mentioned(head))

    def _used_at(self, goal: int, line: int) -> frozenset[str]:
        """With the objects whose attributes are read, since one of those may be what is wrong."""
        nodes = ast.walk(self._definition(goal))
        used = (n for n in nodes if isinstance(n, ast.Name | ast.Attribute | ast.Call))
        here = [node for node in used if node.lineno == line]
        return frozenset(name for node in here for name in _mentioned(node)) - {"self", "cls"}

    def _and_origins(self, goal: int, names: frozenset[str]) -> frozenset[str]:
        for _ in range(_STEPS):
            names |= {origin for name in names for origin in self._origins(goal).get(name, ())}
        return names

    def _origins_in(self, goal: int) -> dict[str, set[str]]:
        """For each name, those that go into it: here, or for an attribute anywhere in the class."""
        goals = self._catalog.loader.job.goals
        owner = goals[goal].file, goals[goal].graph.name.rpartition(".")[0]
        origins: dict[str, set[str]] = {}
        for index, other in enumerate(goals):
            home, _, name = other.graph.name.rpartition(".")
            if index != goal and not (home and (other.file, home) == owner):
                continue
            for node in ast.walk(self._definition(index)):
                for target, value in _bindings(node):
                    if index == goal or isinstance(target, ast.Attribute):
                        bound = getattr(target, "attr", None) or getattr(target, "id", "")
                        origins.setdefault(bound.lstrip("_"), set()).update(_mentioned(value))
                if index != goal and isinstance(node, ast.Return | ast.If):
                    value = node.test if isinstance(node, ast.If) else node
                    origins.setdefault(name.lstrip("_"), set()).update(_mentioned(value))
        return origins

    def names_at(self, goal: int, line: int) -> list[frozenset[str]]:
        """Sets of the names that bear on the decision at this line, the nearest first."""
        names = self._names(goal, line)
        return list(dict.fromkeys((names, self._with_origins(goal, names))))

    def _definition(self, goal: int) -> ast.AST:
        return self._catalog.loader.definition(goal)


def _assigned_in(term: Term) -> set[str]:
    """The fields that the steps on this object already set."""
    if not isinstance(term, Then):
        return set()
    own = {last_name(term.step.ref)} if isinstance(term.step, Assign) else set()
    return own | _assigned_in(term.step.receiver)


def _heads(node: ast.AST) -> Iterator[ast.expr]:
    """What decides where this node leads."""
    if isinstance(node, ast.If | ast.While | ast.IfExp | ast.Assert):
        yield node.test
    elif isinstance(node, ast.For | ast.AsyncFor | ast.comprehension):
        yield from (node.iter, *getattr(node, "ifs", ()))
    elif isinstance(node, ast.Match):
        yield node.subject
    elif isinstance(node, ast.BoolOp):
        yield node
    elif isinstance(node, ast.Try):
        yield from (n for part in node.body for n in ast.walk(part) if isinstance(n, ast.Call))


def _bindings(node: ast.AST) -> Iterator[tuple[ast.AST, ast.AST]]:
    if isinstance(node, ast.Assign):
        whole, value = node.targets, node.value
    elif isinstance(node, ast.AnnAssign | ast.AugAssign | ast.NamedExpr) and node.value:
        whole, value = [node.target], node.value
    elif isinstance(node, ast.For | ast.AsyncFor | ast.comprehension):
        whole, value = [node.target], node.iter
    else:
        return
    yield from ((part, value) for target in whole for part in getattr(target, "elts", [target]))


def _mentioned(tree: ast.AST) -> Iterator[str]:
    """Of `a.b.c` only `c`: to change `a` or `b` would be to change nearly everything."""
    nodes = list(ast.walk(tree))
    called = {node.func for node in nodes if isinstance(node, ast.Call)}
    owners = {n.value for n in nodes if isinstance(n, ast.Attribute) and n not in called}
    for node in nodes:
        if isinstance(node, ast.Name | ast.Attribute) and node not in owners:
            yield (node.id if isinstance(node, ast.Name) else node.attr).lstrip("_")
