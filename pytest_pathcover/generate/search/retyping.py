"""Put right the parts of a program that go against their annotations.

Hints, crossing and shrinking can put any value anywhere. In an object that is only built on the
way to the call, such a value does no harm until the search gets as far as its first use. Then it
ends every run, and it would be an eyesore in the test.
"""

from __future__ import annotations

from typing import cast

from ..inputs.builder import Builder
from ..inputs.catalog import Parameter
from ..inputs.members import can_stand_in_for, stand_in_for
from ..inputs.shapes import ANY, Kind, fits
from ..terms.nodes import Invocation, Node, Program, Term, bare, main_call, rewrapped
from ..terms.stand_ins import NO_SPEC, StandIn


def retyped(program: Program, builder: Builder) -> Program:
    """The main call's own arguments keep their values, which may be meant for its checks."""
    main = main_call(program)

    def visit(term: Term) -> Term:
        if not isinstance(term, Node) or not term.children:
            return term
        children = [visit(child) for child in term.children]
        if isinstance(term, Invocation) and (entry := builder.catalog.entry_of(term)):
            for index, child in enumerate(children):
                parameter, value = entry.parameter(term, index), bare(child)
                if parameter is None or parameter.declared == ANY:
                    continue
                if not fits(value, parameter.declared, builder.pools.built):
                    other = _with_spec(value, parameter)
                    if other is value and term is not main:
                        other = builder.argument(parameter, 1)
                    children[index] = rewrapped(child, other)
        is_same = all(new is old for new, old in zip(children, term.children, strict=True))
        return term if is_same else term.having(*children)

    return cast(Program, visit(program))


def _with_spec(value: Term, parameter: Parameter) -> Term:
    """A stand-in for nothing in particular becomes one for the class, with the same answers."""
    if type(value) is not StandIn or value.ref != NO_SPEC:
        return value
    declared = parameter.declared
    shapes = declared.parts if declared.kind is Kind.UNION else (declared,)
    kinds = [s.wanted_class for s in shapes if s.wanted_class and can_stand_in_for(s.wanted_class)]
    return stand_in_for(kinds[0]).having(*value.children) if kinds else value
