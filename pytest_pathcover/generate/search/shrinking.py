"""Make a program lighter while it goes on doing its job.

Each accepted step lowers the weight, or an integer at equal weight, so shrinking ends. A count of
attempts bounds it sooner.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from ..programs.expression import ref_of
from ..programs.terms import (
    CALLS,
    DISPLAYS,
    ON_RECEIVER,
    Node,
    Place,
    Term,
    kind_of,
    replace,
    walk,
    weight,
)
from .catalog import Catalog
from .shapes import ANY, class_of

_TOKEN = re.compile(r"\w+|\s+|.", re.DOTALL)
_SHORT_EXAMPLE = 40
_DATES = (("datetime", "date"), ("datetime", "datetime"))


class Stock(NamedTuple):
    """Material from outside the program being shrunk."""

    #: Strings from real code. A short one reads better than anything shorter.
    real_strings: frozenset[str] = frozenset()
    #: Light terms for objects, which may do in the place of a heavy one.
    objects: tuple[Node, ...] = ()


_NO_STOCK = Stock()


def shrink(
    program: Node,
    catalog: Catalog,
    holds: Callable[[Node], bool],
    attempts: int,
    stock: Stock = _NO_STOCK,
) -> Node:
    improved = True
    while improved:
        improved, position = False, 0
        while position < len(parts := list(walk(program))):
            place, term = parts[position]
            position += 1
            if type(term) is str and len(term) <= _SHORT_EXAMPLE and term in stock.real_strings:
                continue
            if place[-1:] == (0,) and _parent(program, place).label in _DATES:
                continue  # 2020 is a plainer year than 1
            heavy = _size(term)
            is_operand = bool(place) and _parent(program, place).kind not in ("then", "after")
            for lighter in _alternatives(term, catalog, stock.objects if is_operand else None):
                if _size(lighter) >= heavy:
                    continue
                attempts -= 1
                if attempts < 0:
                    return program
                if changed := next(filter(holds, _replaced(program, place, term, lighter)), None):
                    program, improved, position = changed, True, position - 1
                    break
    plain = _with_own_class(program, catalog)
    return plain if plain and holds(plain) else program


def _size(term: Term) -> tuple[int, int]:
    """Among integers of one weight the smaller wins, which leads to a comparison's boundary."""
    return weight(term), abs(term) if type(term) is int and abs(term) > 9 else 0


def _replaced(program: Node, place: Place, old: Term, new: Term) -> Iterator[Node]:
    """In one place and then, since the copies of a scalar may have to agree, in all."""
    yield replace(program, place, new)
    if type(old) is not Node:
        twins = [where for where, term in walk(program) if type(term) is type(old) and term == old]
        if len(twins) > 1:
            for where in twins:
                program = replace(program, where, new)
            yield program


def _with_own_class(program: Node, catalog: Catalog) -> Node | None:
    """The program with its receiver made by the class that defines the method, not a subclass."""
    entry = catalog.entry(program.kind, program.label) if program.kind in ON_RECEIVER else None
    ref = ref_of(entry.owner) if entry and entry.owner else None
    if ref is None:
        return None
    place: Place = (0,)
    receiver = program.children[0]
    while kind_of(receiver) == "then":
        place, receiver = (*place, 0, 0), receiver.children[0].children[0]
    if kind_of(receiver) != "call" or class_of(receiver) is None:
        return None
    changed: Node = replace(program, place, receiver._replace(label=ref))
    return changed


def _parent(program: Term, place: Place) -> Term:
    return _parent(program.children[place[0]], place[1:]) if len(place) > 1 else program


def _alternatives(term: Term, catalog: Catalog, objects: Sequence[Node] | None) -> Iterator[Term]:
    """With no `objects`, the term is a step or the main call, and must stay the same call."""
    kind = kind_of(term)
    if objects is not None and (kind in CALLS or kind == "then"):
        yield from objects
        yield from (
            child for child in term.children if kind_of(child) in ("call", "method", "then")
        )
    if kind == "str":
        yield from _texts(term)
    elif kind == "bytes":
        yield from (text.encode("latin-1") for text in _texts(term.decode("latin-1")))
    elif kind == "int":
        yield from (1, 2, 3, 5, 0, -1, 10, 100, 1000, -term)
        yield from (sign * 10 ** len(str(abs(term))) // 10**n for n in (1, 0) for sign in (1, -1))
        yield from (round(term, -n) for n in range(len(str(term)) - 1, 0, -1))
        yield from (term // 1000, term // 10)
        if 9 < abs(term) < 10**6:
            yield from (term - int(term / 2**n) for n in range(1, term.bit_length()))
    elif kind == "float":
        yield from (1.5, 0.5, 2.0, 0.0, -1.5, *(float(f"{term:.{n}g}") for n in range(1, 8)))
    elif kind in DISPLAYS:
        yield from (term.having(*rest) for rest in _shorter(term.children))
    elif kind == "lambda" and term.children:
        yield from (term._replace(label=parameters) for parameters in ("", "x", "x, y"))
        yield from (term.having(truth) for truth in (True, False))
    elif kind == "then":
        yield term.children[0].children[0]
    elif kind == "after":
        yield term.children[1]
    elif kind in CALLS:
        yield from _calls(term, catalog)


def _calls(node: Node, catalog: Catalog) -> Iterator[Node]:
    entry = catalog.entry(node.kind, node.label)
    for index, child in reversed(list(enumerate(node.children))):
        parameter = entry.parameter(node, index) if entry else None
        is_keyword = kind_of(child) == "keyword"
        if is_keyword or (parameter and (parameter.optional or parameter.is_variadic)):
            yield node.with_child(index)
        value = child.children[0] if is_keyword else child
        if parameter is not None:
            is_free = parameter.declared == ANY and not parameter.guessed
            plain = ["abc", 1] if is_free or type(value) is Node else []
            for other in [*sorted(parameter.examples, key=weight)[:3], *plain]:
                if other not in (None, ""):
                    yield node.with_child(index, child.having(other) if is_keyword else other)


def _shorter(items: Sequence[Term]) -> Iterator[list[Term]]:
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
