"""Stand-ins and small subclasses. They start empty: `improviser.py` adds what the code asks for."""

from __future__ import annotations

from collections.abc import Mapping

from ...terms.clocks import StoppedClock
from ...terms.evaluation import resolve
from ...terms.nodes import Call, ListOf, Name, Node, Term, bare, last_name, rewrapped
from ...terms.stand_ins import (
    ABSENT,
    EFFECT,
    ITSELF,
    MODULES,
    NO_SPEC,
    RETURNS,
    STAND_INS,
    AsyncCallee,
    Callee,
    Patch,
    StandIn,
    Subclass,
    WithMembers,
    unspecified,
)
from ...terms.trees import children_of
from ..handlers import exception_for
from ..improviser import answer, shape_of_result
from ..known_apis import PLATFORMS, RESULTS
from ..members import member_of
from ..provider import KindProvider, Source
from ..shapes import ANY, Kind, Shape, class_of, fits
from .clocks import is_true_clock

#: How often a change replaces a whole stand-in, which may then be a real object.
_REPLACE = 0.08
#: Bounds on one roll for a function: it raises, or its answer becomes the first of a series.
_RAISE, _SERIES = 0.25, 0.33
#: Bounds on one roll for an answer: it is made up anew, or with no annotation is None.
_ANEW, _NOTHING = 0.35, 0.47
#: How often a function of unknown kind becomes a coroutine function, or the reverse.
_OTHER_KIND = 0.05


class StandIns(KindProvider):
    kinds, varies = (Kind.DUCK,), (*STAND_INS, Subclass)

    def make(self, shape: Shape, source: Source, depth: int) -> Term:
        return unspecified()

    def vary(self, term: WithMembers, shape: Shape, source: Source, depth: int) -> Term:
        random, names = source.random, list(term.members)
        if isinstance(term, Callee):
            return vary_callee(term, last_name(term.ref), source, depth)
        if isinstance(term, Subclass) and not (names and random.randrange(2)):
            return term.with_child(0, source.vary_call(Call(term.ref, term.arguments), depth))
        if not names or random.random() < _REPLACE:
            return source.value(shape, depth)
        return vary_member(term, random.choice(names), source, depth)


def vary_member(owner: WithMembers, name: str, source: Source, depth: int = 1) -> Term:
    value = owner.members[name]
    if isinstance(value, Callee):
        return owner.with_member(name, vary_callee(value, name, source, depth))
    if value in (ABSENT, ITSELF):
        return owner.without(name)
    return owner.with_member(name, vary_answer(value, shape_of_member(owner, name), source, depth))


def vary_callee(callee: Callee, name: str, source: Source, depth: int) -> Term:
    random, members = source.random, callee.members
    roll, unanswered = random.random(), callee.without(RETURNS, EFFECT)
    if callee.ref == NO_SPEC and source.scalars.near.awaits and random.random() < _OTHER_KIND:
        return (Callee if isinstance(callee, AsyncCallee) else AsyncCallee)(
            NO_SPEC, callee.children
        )
    if (roll < _RAISE or not members) and (error := exception_for(name, source)):
        return unanswered.with_member(EFFECT, error)
    shape, series = shape_of_result(callee.ref, name), members.get(EFFECT)
    if isinstance(series, ListOf) and series.children and roll > _SERIES:
        index = random.randrange(len(series.children))
        if callee.ref in RESULTS:
            return callee.with_member(EFFECT, ListOf(series.children[:index]))
        new = exception_for(name, source) if random.random() < _RAISE else None
        new = new or vary_answer(series.children[index], shape, source, depth)
        return callee.with_member(EFFECT, series.with_child(index, new))
    others = sorted(members.keys() - {RETURNS, EFFECT})
    if others and (RETURNS not in members or random.randrange(2)):
        return vary_member(callee, random.choice(others), source, depth)
    if RETURNS not in members or (callee.ref in RESULTS and random.random() < _ANEW):
        return unanswered  # the call's own arguments may bear on its answer
    if _RAISE < roll < _SERIES:
        return unanswered.with_member(EFFECT, ListOf((members[RETURNS],)))
    if callee.ref in RESULTS and isinstance(result := members[RETURNS], Call):
        return callee.with_member(RETURNS, _with_like_argument(result, source))
    return callee.with_member(RETURNS, vary_answer(members[RETURNS], shape, source, depth))


def _with_like_argument(result: Call, source: Source) -> Call:
    """A real result keeps the types of its fields, though its class does not declare them."""
    if not result.children:
        return result
    index = source.random.randrange(len(result.children))
    old = result.children[index]
    new = bare(old) if isinstance(bare(old), Node) else source.vary(bare(old), ANY, 2)
    return result.with_child(index, rewrapped(old, new))


def vary_answer(term: Term, shape: Shape, source: Source, depth: int) -> Term:
    roll = source.random.random()
    if type(term) is bool and roll > _ANEW / 2:
        return not term
    if isinstance(term, StandIn) and term.children:  # there is more to change inside it
        roll *= 1 + len(term.children)
    if roll < _ANEW or term is None or shape.kind is Kind.LITERAL:
        return answer(shape, source)
    if roll < _NOTHING and shape == ANY:
        return None
    return source.vary(term, shape, min(depth, 2))


def shape_of_member(owner: WithMembers, name: str) -> Shape:
    if isinstance(owner, Callee):
        return shape_of_result(owner.ref, last_name(owner.ref)) if name == RETURNS else ANY
    kind = None if owner.ref == NO_SPEC else resolve(owner.ref)
    member = member_of(kind, name) if isinstance(kind, type) else None
    return member.shape if member and not member.callee else ANY


def is_true_to_annotations(node: WithMembers | Patch, built: Mapping[Term, type]) -> bool:
    """Hints and crossing can put any value anywhere."""
    if isinstance(node, Patch):
        return _is_true_patch(node)
    for name, value in node.members.items():
        is_series = name == EFFECT and isinstance(value, ListOf)
        shape = shape_of_member(node, RETURNS if is_series else name)
        answers = children_of(value) if is_series else [value]
        if not all(a == ABSENT or _is_exception(a) or fits(a, shape, built) for a in answers):
            return False
    return True


def _is_true_patch(node: Patch) -> bool:
    new = node.children[0]
    if node.ref[0] == MODULES:
        return new is None
    if node.ref[1] == "sys":
        return isinstance(new, StandIn) and any(new.members == {"platform": p} for p in PLATFORMS)
    return is_true_clock(new) if isinstance(new, StoppedClock) else isinstance(new, StandIn | bool)


def _is_exception(term: Term) -> bool:
    kind = class_of(Call(term.ref)) if isinstance(term, Call | Name) else None
    return kind is not None and issubclass(kind, BaseException)
