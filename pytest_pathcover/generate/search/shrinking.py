"""Make a program lighter while it goes on doing its job.

Each accepted step lowers the weight, or an integer at equal weight, so shrinking ends. A count of
attempts bounds it sooner.
"""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import NamedTuple, TypeVar

from ..inputs.catalog import Catalog
from ..inputs.shapes import class_of
from ..terms.from_values import ref_of
from ..terms.nodes import (
    After,
    Attribute,
    Call,
    Display,
    Flags,
    Invocation,
    Keyword,
    Lambda,
    ListOf,
    Method,
    Node,
    OnReceiver,
    Pair,
    Program,
    Term,
    Then,
    bare,
    preludes,
    rewrapped,
)
from ..terms.programs import is_closed, without_prelude
from ..terms.stand_ins import EFFECT, RETURNS, StandIn, WithMembers
from ..terms.trees import Place, children_of, part_at, replace_at, walk
from ..terms.weights import weight
from .file_names import with_part_renamed

_Item = TypeVar("_Item")

_TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)
#: A name that a file may be given: one part of a path.
_PLAIN_NAME = re.compile(r"\w[\w.-]*", re.ASCII)
_DATES = (("datetime", "date"), ("datetime", "datetime"))


class Stock(NamedTuple):
    """Material from outside the program being shrunk."""

    #: Strings from real code, which are plausible however they look.
    real_strings: frozenset[str] = frozenset()
    #: Light terms for objects, which may do in the place of a heavy one.
    objects: tuple[Node, ...] = ()
    #: Calls that real code made.
    programs: Sequence[Program] = ()


_NO_STOCK = Stock()


def shrink(
    program: Program,
    catalog: Catalog,
    holds: Callable[[Program], bool],
    attempts: int,
    stock: Stock = _NO_STOCK,
    keeps_values: bool = False,
) -> Program:
    """With `keeps_values` it only drops and exchanges parts, and leaves scalars as they are."""
    if isinstance(program, After):
        holds = partial(_is_closed_and, holds)
        program = with_fewer_preludes(program, holds)
    improved = True
    while improved:
        improved, position = False, 0
        while position < len(parts := list(walk(program))):
            place, term = parts[position]
            parent = part_at(program, place[:-1])
            position += 1
            if keeps_values and not isinstance(term, Node):
                continue
            if place[-1:] == (0,) and isinstance(parent, Call) and parent.ref in _DATES:
                continue  # 2020 is a plainer year than 1
            heavy = _size(term)
            is_operand = bool(place) and not isinstance(parent, Then | After)
            for lighter in _alternatives(term, catalog, stock.objects if is_operand else None):
                if _size(lighter) >= heavy:
                    continue
                attempts -= 1
                if attempts < 0:
                    return program
                if changed := next(
                    filter(holds, replacements(program, place, term, lighter)), None
                ):
                    program, improved, position = changed, True, position - 1
                    break
    plain = _with_own_class(program, catalog)
    return plain if plain and holds(plain) else program


def _is_closed_and(holds: Callable[[Program], bool], program: Program) -> bool:
    return is_closed(program) and holds(program)


def with_fewer_preludes(program: Program, holds: Callable[[Program], bool]) -> Program:
    """This comes first: a whole statement is the most that one attempt can save."""
    for index in reversed(range(len(preludes(program)))):
        if (shorter := without_prelude(program, index)) and holds(shorter):
            program = shorter
    return program


def _size(term: Term) -> tuple[int, int]:
    """Among integers of one weight the smaller wins, which leads to a comparison's boundary."""
    return weight(term), abs(term) if type(term) is int and not 0 <= term <= 9 else 0


def replacements(program: Program, place: Place, old: Term, new: Term) -> Iterator[Program]:
    """In one place and then, since copies of a scalar may have to agree, in all: also where it
    is a word of a text, or a part of a file's path."""
    yield (alone := replace_at(program, place, new))
    if isinstance(old, ListOf) and isinstance(new, ListOf):
        yield from _with_same_rows(program, old, new)
    if isinstance(old, Node):
        return
    copies = [where for where, term in walk(program) if type(term) is type(old) and term == old]
    keys = [where for where in copies if is_key(program, where)]
    if place in keys and 1 < len(keys) < len(copies):
        yield _with_each(program, keys, new)
    everywhere = _with_each(program, copies, new)
    for where, term in (
        walk(program) if type(old) is type(new) is str and str(old).isalpha() else ()
    ):
        if type(term) is str and term != old and (words := _TOKEN.findall(term)).count(old):
            sentence = "".join(str(new) if word == old else word for word in words)
            everywhere = replace_at(everywhere, where, sentence)
    if type(old) is str and type(new) is str and _PLAIN_NAME.fullmatch(new):
        everywhere = with_part_renamed(everywhere, old, new)
    if everywhere != alone:
        yield everywhere


def is_key(program: Program, place: Place) -> bool:
    return place[-1:] == (0,) and isinstance(part_at(program, place[:-1]), Pair)


def _with_each(program: Program, places: Sequence[Place], new: Term) -> Program:
    for place in places:
        program = replace_at(program, place, new)
    return program


def _with_same_rows(program: Program, old: ListOf, new: ListOf) -> Iterator[Program]:
    """Every list of that length loses the same run of items, as the columns of a table must."""
    size, lost = len(old.children), len(old.children) - len(new.children)
    start = len(list(takewhile(bool, map(operator.eq, old.children, new.children))))
    alike = [p for p, t in walk(program) if isinstance(t, ListOf) and len(t.children) == size]
    if len(alike) > 1:
        for place in reversed(alike):  # inner lists first, so that no place is lost
            items = children_of(part_at(program, place))
            program = replace_at(program, place, ListOf(items[:start] + items[start + lost :]))
        yield program


def _with_own_class(program: Program, catalog: Catalog) -> Program | None:
    """The program with its receiver made by the class that defines the method, not a subclass."""
    if not isinstance(program, OnReceiver):
        return None
    entry = catalog.entry_of(program)
    ref = ref_of(entry.owner) if entry and entry.owner else None
    if ref is None:
        return None
    place: Place = (0,)
    receiver = program.children[0]
    while isinstance(receiver, Then):
        place, receiver = (*place, 0, 0), receiver.step.receiver
    if not isinstance(receiver, Call) or class_of(receiver) is None:
        return None
    return replace_at(program, place, Call(ref, receiver.children))


def _alternatives(term: Term, catalog: Catalog, objects: Sequence[Node] | None) -> Iterator[Term]:
    """With no `objects`, the term is a step or the main call, and must stay the same call."""
    if objects is not None and isinstance(term, Invocation | Then):
        yield from [term.step.receiver] if isinstance(term, Then) else ()
        inner = children_of(term.receiver) if isinstance(term, Attribute) else ()  # as in `A(b).b`
        parts = map(bare, (*term.children, *inner))
        yield from (part for part in parts if isinstance(part, Call | Method | Then | WithMembers))
        yield from (other for other in objects if _are_kin(term, other))
    if not isinstance(term, Node):
        yield from lighter_forms(term)
    elif isinstance(term, Display):
        yield from (term.having(*rest) for rest in _shorter(term.children))
    elif isinstance(term, Flags):
        yield from term.children
        yield from (term.having(*rest) for rest in _shorter(term.children) if len(rest) != 1)
    elif isinstance(term, Lambda) and term.children:
        yield from (Lambda(parameters, term.value) for parameters in ("x", "", "x, y"))
    elif isinstance(term, WithMembers):
        yield from _stand_ins(term, objects or ())
    elif isinstance(term, Then):
        yield term.step.receiver
    elif isinstance(term, After):
        yield term.rest
    elif isinstance(term, Invocation):
        yield from _calls(term, catalog)


def _are_kin(term: Term, other: Term) -> bool:
    """Might one do for the other? Not if their classes are known, and share no base."""
    first, second = class_of(term), class_of(other)
    return not (first and second) or bool(set(first.__mro__[:-1]) & set(second.__mro__))


def lighter_forms(value: Term) -> Iterator[Term]:
    """Of a scalar."""
    heavy = _size(value)
    return (form for form in _forms(value) if _size(form) < heavy)


def _forms(value: Term) -> Iterator[Term]:
    if type(value) is str:
        yield from _texts(value)
    elif type(value) is bytes:
        yield from (text.encode("latin-1") for text in _texts(value.decode("latin-1")))
    elif type(value) is int:
        digits = len(str(abs(value)))
        yield from (1, 2, 3, 5, 0, -1, 10, 100, 1000, -value)
        yield from (sign * 10**digits // 10**n for n in (1, 0) for sign in (1, -1))
        yield from (round(value, -n) for n in range(digits - 1, 0, -1))
        yield from (value // 1000, value // 10)
        if 9 < abs(value) < 10**6:
            yield from (value - int(value / 2**n) for n in range(1, value.bit_length()))
    elif type(value) is float:
        yield from (1.5, 0.5, 2.0, 0.0, -1.5, *(float(f"{value:.{n}g}") for n in range(1, 8)))


def _stand_ins(node: WithMembers, objects: Sequence[Node]) -> Iterator[Term]:
    """One that lacks an answer which the code asks for does not hold, so only unused ones go."""
    if not isinstance(node, StandIn):
        yield node.children[0]
    elif not node.children:
        yield "abc"
        yield from objects
    yield from (node.without(*names) for names in _runs(list(node.members)))
    series = node.members.get(EFFECT)
    if isinstance(series, Display) and series.children:
        first = series.children[0]
        yield from (node.without(EFFECT).with_member(name, first) for name in (RETURNS, EFFECT))


def _runs(names: list[str]) -> Iterator[set[str]]:
    return (set(names) - set(rest) for rest in _shorter(names))


def _calls(node: Invocation, catalog: Catalog) -> Iterator[Node]:
    entry = catalog.entry_of(node)
    for index, child in reversed(list(enumerate(node.children))):
        parameter = entry.parameter(node, index) if entry else None
        is_keyword = isinstance(child, Keyword)
        if is_keyword or (parameter and (parameter.optional or parameter.is_variadic)):
            yield node.with_child(index)
        value = bare(child)
        if parameter is not None:
            examples = sorted(parameter.examples, key=weight)[:3]
            for other in [*examples, "abc", 1] if isinstance(value, Node) else ():
                if other not in (None, ""):
                    yield node.with_child(index, rewrapped(child, other))


def _shorter(items: Sequence[_Item]) -> Iterator[list[_Item]]:
    size = len(items)
    while size:
        for start in range(0, len(items), size):
            yield [*items[:start], *items[start + size :]]
        size //= 2


def _texts(text: str) -> Iterator[str]:
    yield from ("abc", "1", "0")
    yield from (plain * len(text) for plain in "a1" if len(text) > 25)
    tokens = _TOKEN.findall(text)
    yield from ("".join(rest) for rest in _shorter(tokens))
    for index, token in enumerate(tokens):
        for plain in ("1", "a", "abc", " ") if len(token) > 1 or not token.isalnum() else "a":
            yield "".join([*tokens[:index], plain, *tokens[index + 1 :]])
    if len(text) <= 80:
        yield from ("".join(rest) for rest in _shorter(text))
        odd = [i for i, c in enumerate(text) if not (c.isascii() and c.isalnum())]
        yield from (text[:i] + plain + text[i + 1 :] for i in odd for plain in "a1-é")
